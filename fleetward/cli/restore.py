import contextlib
import csv
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleetward.cli._service import Service, counting, open_service, service_options

if TYPE_CHECKING:
    from fleetward.operations.archive import Backup
    from fleetward.operations.restore import Restore


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@service_options
@click.option(
    "--replace",
    is_flag=True,
    help="Restore into a stack that is in use. Its table is first saved to the current folder.",
)
@click.option("--check", is_flag=True, help="Only check that FILE is sound. Needs no stack.")
@click.option(
    "--iot-rate",
    type=click.FloatRange(0.1, 10_000),
    help="Devices to connect each second, if AWS has raised your IoT quotas.  [default: 9]",
)
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
def command(
    file: Path,
    stage: str | None,
    profile: str | None,
    region: str | None,
    folder: Path | None,
    replace: bool,
    check: bool,
    iot_rate: float | None,
    yes: bool,
) -> None:
    """Load a backup into a newly deployed stack, or with --replace take one back in time."""
    if check:
        _only_check(file)
        return
    with open_service(stage, profile, region, folder) as service:
        from fleetward.operations.archive import open_backup

        with open_backup(file) as backup:
            click.echo(_description(file, backup))
            _restore(backup, service, replace=replace, ask=not yes, iot_rate=iot_rate)


def _only_check(file: Path) -> None:
    from fleetward.cli._sandbox import plain_errors
    from fleetward.operations.archive import open_backup

    with plain_errors(), open_backup(file) as backup:
        click.echo(_description(file, backup))


def _description(file: Path, backup: "Backup") -> str:
    manifest = backup.manifest
    lacking = f" Left out as unreadable: {manifest.unreadable:,}." if manifest.unreadable else ""
    return (
        f"{file} is a sound backup of {manifest.stack} as of {manifest.taken_at:%Y-%m-%d %H:%M} "
        f"UTC, in format {manifest.format}. "
        f"Items: {manifest.items:,}. Files: {len(manifest.files):,}.{lacking}"
    )


def _restore(
    backup: "Backup", service: Service, *, replace: bool, ask: bool, iot_rate: float | None
) -> None:
    from fleetward.operations import restore, things

    restoration = restore.Restore(backup, iot_rate=iot_rate or things.CALLS_PER_SECOND)
    stem = f"{service.stack.name}-{datetime.now(UTC):%Y%m%dT%H%M%S}"
    if restoration.resumes:
        click.echo("Going on with a restore of this backup that was cut short.")
    else:
        _make_way(service, stem, replace=replace, ask=ask)
    with _if_cut_short("Run it again, with --replace."), counting() as progress:
        operator = service.stack.operator()
        new_ids = restoration.bring_back_access(operator, service.sandbox_password, progress)
    click.echo("People and access are back. Certificates, files and history follow.")
    _report_ids(new_ids, Path(f"{stem}-user-ids.csv"), service)
    _finish(restoration)


def _make_way(service: Service, stem: str, *, replace: bool, ask: bool) -> None:
    from fleetward.operations import restore
    from fleetward.operations.backup import back_up

    used = restore.in_use()
    if used and not replace:
        raise click.ClickException(
            f"Nothing was changed, because {service.title} is in use. Restore into a newly "
            "deployed stage, or add --replace to undo every change made since the backup."
        )
    if ask:
        warning = " Everyone is locked out until people and access are back." if used else ""
        click.confirm(f"Replace the data of {service.title}?{warning}", abort=True)
    if used:
        with counting() as progress:
            back_up(Path(f"{stem}-before-restore.zip"), with_files=False, progress=progress)
        click.echo(f"The table as it was is in {stem}-before-restore.zip.")


@contextlib.contextmanager
def _if_cut_short(advice: str) -> Iterator[None]:
    try:
        yield
    except BaseException:
        click.echo(f"The restore did not finish. {advice}", err=True)
        raise


def _report_ids(new_ids: dict[str, str], ids_file: Path, service: Service) -> None:
    if new_ids:
        with ids_file.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([("old_id", "new_id"), *new_ids.items()])
        how = "the sandbox's password" if service.sandbox_password else '"forgot password"'
        click.echo(
            f"Users with a new id: {len(new_ids):,}, listed in {ids_file}. "
            f"Those new to the pool get in with {how}."
        )


def _finish(restoration: "Restore") -> None:
    with _if_cut_short("Run it again, and it goes on from here."), counting() as progress:
        outcome = restoration.bring_back_the_rest(progress)
    click.echo(
        f"Restored {outcome.items:,} items, and made their links again. Now run `fleetward doctor`."
    )
    if outcome.certificates_left_out:
        click.echo(
            f"Certificates left out: {outcome.certificates_left_out:,}. They were revoked since "
            "the backup, AWS refused them, or another stage in this account uses them."
        )

import csv
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleetward.cli._service import Service, counting, open_service, service_options

if TYPE_CHECKING:
    from fleetward.operations.archive import Backup
    from fleetward.operations.restore import Outcome


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@service_options
@click.option(
    "--replace",
    is_flag=True,
    help="Restore into a stack that is in use. Its table is first saved to the current folder.",
)
@click.option("--check", is_flag=True, help="Only check that FILE is sound. Needs no stack.")
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
def command(
    file: Path,
    stage: str | None,
    profile: str | None,
    region: str | None,
    folder: Path | None,
    replace: bool,
    check: bool,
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
            _restore(backup, service, replace=replace, ask=not yes)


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


def _restore(backup: "Backup", service: Service, *, replace: bool, ask: bool) -> None:
    from fleetward.operations import restore
    from fleetward.operations.backup import back_up

    used = restore.in_use()
    if used and not replace:
        raise click.ClickException(
            f"Nothing was changed, because {service.title} is in use. Restore into a newly "
            "deployed stage, or add --replace to undo every change made since the backup."
        )
    restoration = restore.Restore(backup)
    if ask:
        warning = " Everyone is locked out until it is done." if used else ""
        click.confirm(f"Replace the data of {service.title}?{warning}", abort=True)
    stem = f"{service.stack.name}-{datetime.now(UTC):%Y%m%dT%H%M%S}"
    if used:
        with counting() as progress:
            back_up(Path(f"{stem}-before-restore.zip"), with_files=False, progress=progress)
        click.echo(f"The table as it was is in {stem}-before-restore.zip.")
    try:
        with counting() as progress:
            outcome = restoration.run(service.stack.operator(), service.sandbox_password, progress)
    except BaseException:
        click.echo("The restore did not finish. Run it again, with --replace.", err=True)
        raise
    _report(outcome, Path(f"{stem}-user-ids.csv"), service)


def _report(outcome: "Outcome", ids_file: Path, service: Service) -> None:
    click.echo(
        f"Restored {outcome.items:,} items, and made their links again. Now run `fleetward doctor`."
    )
    if outcome.new_ids:
        with ids_file.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([("old_id", "new_id"), *outcome.new_ids.items()])
        how = "the sandbox's password" if service.sandbox_password else '"forgot password"'
        click.echo(
            f"Users with a new id: {len(outcome.new_ids):,}, listed in {ids_file}. "
            f"Those new to the pool get in with {how}."
        )
    if outcome.certificates_left_out:
        click.echo(
            f"Certificates left out: {outcome.certificates_left_out:,}. They were revoked since "
            "the backup, or another stage in this account uses them."
        )

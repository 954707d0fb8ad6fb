import os
from pathlib import Path

import click

from fleetward.cli._service import counting, open_service, service_options


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@service_options
@click.option("--files/--no-files", default=True, help="Whether to include the devices' files.")
@click.option("--table", help="Read this table instead: one made by point-in-time recovery.")
@click.option("--force", is_flag=True, help="Overwrite FILE.")
def command(
    file: Path,
    stage: str | None,
    profile: str | None,
    region: str | None,
    folder: Path | None,
    files: bool,
    table: str | None,
    force: bool,
) -> None:
    """Save a stack's data to FILE, a zip. The service keeps running meanwhile."""
    if file.exists() and not (force and file.is_file()):
        raise click.ClickException(f"{file} exists. Name another file, or add --force.")
    if not file.parent.is_dir():
        raise click.ClickException(f"There is no folder {file.parent}.")
    with open_service(stage, profile, region, folder) as service:
        from chalicelib import process
        from fleetward.operations.backup import back_up

        if table:
            os.environ["FLEETWARD_TABLE"] = table
            process.forget()
        click.echo(f"Backing up {service.title}.", err=True)
        with counting() as progress:
            manifest = back_up(file, with_files=files, progress=progress)
    click.echo(
        f"Wrote {file} ({file.stat().st_size / 1e6:,.1f} MB, format {manifest.format}). "
        f"Items: {manifest.items:,}. Files: {len(manifest.files):,}.\n"
        "It holds every tenant's data and is not encrypted, so keep it as safe as the table."
    )
    if manifest.unreadable:
        raise click.ClickException(
            f"Items that this release cannot read, and would not restore: {manifest.unreadable:,}. "
            "They are in the zip's unreadable.json. Check that this is the release that the stack "
            "runs, and see `fleetward doctor`."
        )

import os
from pathlib import Path

import click

from fleetward.cli._service import counting, open_service, service_options


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@service_options
@click.option("--files/--no-files", default=True, help="Whether to include the devices' files.")
@click.option("--table", help="Read this table instead: one made by point-in-time recovery.")
@click.option("--export", metavar="S3_URL", help="Read this export by DynamoDB, and not the table.")
@click.option(
    "--from-lost-stack", is_flag=True, help="The --table or --export is not of this stage."
)
@click.option("--force", is_flag=True, help="Overwrite FILE.")
def command(
    file: Path,
    stage: str | None,
    profile: str | None,
    region: str | None,
    folder: Path | None,
    files: bool,
    table: str | None,
    export: str | None,
    from_lost_stack: bool,
    force: bool,
) -> None:
    """Save a stack's data to FILE, a zip. The service keeps running meanwhile."""
    if table and export:
        raise click.UsageError("Name a --table or an --export, not both.")
    if from_lost_stack and not (table or export):
        raise click.UsageError("--from-lost-stack goes with --table or --export.")
    if file.exists() and not (force and file.is_file()):
        raise click.ClickException(f"{file} exists. Name another file, or add --force.")
    if not file.parent.is_dir():
        raise click.ClickException(f"There is no folder {file.parent}.")
    with open_service(stage, profile, region, folder) as service:
        from chalicelib import process
        from fleetward.operations.backup import back_up
        from fleetward.operations.export import Export

        if table:
            os.environ["FLEETWARD_TABLE"] = table
            process.forget()
            _require_table(table)
        exported = Export(export) if export else None
        source = f", from an export of {exported.table}" if exported else ""
        click.echo(f"Backing up {service.title}{f', from {table}' if table else source}.", err=True)
        with counting() as progress:
            manifest = back_up(
                file,
                with_files=files,
                progress=progress,
                export=exported,
                of_this_stack=not from_lost_stack,
            )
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


def _require_table(name: str) -> None:
    import boto3

    dynamodb = boto3.Session().client("dynamodb")
    try:
        status = dynamodb.describe_table(TableName=name)["Table"]["TableStatus"]
    except dynamodb.exceptions.ResourceNotFoundException:
        raise click.ClickException(f"There is no table {name} in this region.") from None
    if status == "CREATING":
        raise click.ClickException(f"DynamoDB is still making {name}. Try again when it is active.")

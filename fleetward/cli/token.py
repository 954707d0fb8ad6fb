from pathlib import Path

import click

from fleetward.cli._sandbox import folder_option, plain_errors


@click.command()
@click.argument("email")
@folder_option
@click.option("--password", help="For a user who has chosen their own.")
def command(email: str, folder: Path, password: str | None) -> None:
    """Print a sandbox user's bearer token, good for an hour."""
    from fleetward.sandbox.running import read_sandbox

    with plain_errors():
        click.echo(read_sandbox(folder).token(email, password))

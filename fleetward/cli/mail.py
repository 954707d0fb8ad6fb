import json
from pathlib import Path

import click

from fleetward.cli._output import say
from fleetward.cli._sandbox import folder_option, plain_errors


@click.command()
@click.argument("email", required=False)
@folder_option
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
def command(email: str | None, folder: Path, as_json: bool) -> None:
    """Read the mail that the sandbox has sent, to EMAIL or to anyone. None of it leaves."""
    from fleetward.sandbox.running import read_sandbox

    with plain_errors():
        messages = read_sandbox(folder).mail(email)
    if as_json:
        click.echo(json.dumps([message.model_dump(mode="json") for message in messages], indent=2))
        return
    if not messages:
        click.echo(f"No mail to {email or 'anyone'} yet.")
    for message in messages:
        text = (
            f"To:      {', '.join(message.to)}\n"
            f"Date:    {message.sent_at:%Y-%m-%d %H:%M:%S} UTC\n"
            f"Subject: {message.subject}\n\n{message.text.strip()}\n"
        )
        # Mail quotes names that users chose, and those must not steer the terminal.
        for line in text.replace("\r\n", "\n").split("\n"):
            say(line)

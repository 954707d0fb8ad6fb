from pathlib import Path

import click

from fleetward.cli._output import say
from fleetward.cli._sandbox import folder_option, plain_errors


@click.command()
@folder_option
def command(folder: Path) -> None:
    """Play the whole story against the sandbox.

    A role is proposed, approved and granted, a device publishes, and the grant is revoked. Then a
    rule raises an alert, which goes out by mail and by webhook.
    """
    from fleetward.sandbox.running import read_sandbox
    from fleetward.sandbox.tour import Tour

    def announce(number: int, heading: str) -> None:
        say()
        say(f"{number}. {heading}", bold=True)

    with plain_errors():
        sandbox = read_sandbox(folder)
        Tour(sandbox, tell=lambda words: say(f"   {words}")).play(announce)
    say()
    say(f"Every step went as it should. See it all at {sandbox.api_url}/console", fg="green")

import dataclasses
from collections import Counter
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleetward.cli._api import as_configured
from fleetward.cli._broker import broker_for, broker_options, public_url
from fleetward.cli._output import json_option, printed_json, say
from fleetward.cli._service import use_settings_of
from fleetward.cli._stack import account_options, open_stack

if TYPE_CHECKING:
    from fleetward.verification.report import Result

_COLOURS = {"ok": "green", "failed": "red", "not tried": "yellow"}


@click.command()
@click.option("--stage", required=True, help="A stage on AWS, such as staging.")
@account_options
@broker_options
@json_option
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
def command(
    stage: str,
    profile: str | None,
    region: str | None,
    mqtt: str | None,
    ca_file: Path | None,
    yes: bool,
) -> None:
    """Try a deployed stack for real, in a company of its own, and print a report to pass on.

    It takes AWS credentials, and a Super Admin's `fleetward login`.
    """
    results: list[Result] = []

    with open_stack(stage, profile, region) as stack:
        url = public_url(stack)
        broker = broker_for(url, mqtt, ca_file)
        with as_configured(url) as root, use_settings_of(stack):
            from chalicelib.settings import settings
            from fleetward.verification.run import verify
            from fleetward.verification.site import Site

            if not root.access.check("device:purge", "tenant:platform"):
                raise click.ClickException(f"Sign in as a Super Admin: fleetward login --url {url}")
            if not yes:
                words = (
                    f"Make a company with a few users and devices in {stack.name}, and remove it?"
                )
                click.confirm(words, abort=True, err=True)
            where = "an emulator" if stack.parameters()["EmulatorUrl"] else settings().region
            say("This takes a few minutes.", err=True)
            try:
                verify(Site(url, root, broker), results.append)
            finally:
                _show(results, where)
    if any(result.verdict == "failed" for result in results):
        raise click.exceptions.Exit(1)


def _show(results: list["Result"], where: str) -> None:
    about = {"release": version("fleetward"), "on": where}
    if printed_json(about | {"results": list(map(dataclasses.asdict, results))}):
        return
    say(f"Fleetward {about['release']} on {where}")
    for result in results:
        say(f"{result.verdict:9} {result.subject}", fg=_COLOURS.get(result.verdict))
        if result.detail:
            say(f"{'':11} {result.detail}")
    counts = Counter(result.verdict for result in results)
    say(", ".join(f"{count} {verdict}" for verdict, count in counts.items()), bold=True)

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fleetward.cli._service import counting, open_service, service_options

if TYPE_CHECKING:
    from fleetward.operations.findings import Finding

_SHOWN_OF_EACH = 20


@click.command()
@service_options
@click.option("--json", "as_json", is_flag=True, help="Print every finding, as JSON.")
@click.option("--every-device", is_flag=True, help="Ask AWS IoT about each, at nine a second.")
def command(
    stage: str | None,
    profile: str | None,
    region: str | None,
    folder: Path | None,
    as_json: bool,
    every_device: bool,
) -> None:
    """Check a stack and its table, changing nothing. Exits 1 if it finds a fault."""
    with open_service(stage, profile, region, folder) as service:
        from fleetward.operations.health import examine

        click.echo(f"Checking {service.title}.", err=True)
        with counting() as progress:
            results = examine(service.stack, progress, every_device=every_device)
    findings = [finding for found in results.values() for finding in found]
    faults = sum(not finding.warning for finding in findings)
    if as_json:
        listed = [dataclasses.asdict(finding) for finding in findings]
        click.echo(json.dumps({"checks": list(results), "findings": listed}, indent=2))
    else:
        for name, found in results.items():
            _show(name, found)
        click.echo(f"\nFaults: {faults}. Warnings: {len(findings) - faults}.")
    raise click.exceptions.Exit(1 if faults else 0)


def _show(check: str, findings: list["Finding"]) -> None:
    word, colour = ("warn", "yellow") if findings else ("ok", "green")
    if not all(finding.warning for finding in findings):
        word, colour = "FAULT", "red"
    click.echo(f"{click.style(f'{word:5}', fg=colour)}  {check}")
    for finding in findings[:_SHOWN_OF_EACH]:
        line = f"{finding.subject}: {finding.detail}"
        click.echo(f"         {line if line.isprintable() else ascii(line)}")
    if len(findings) > _SHOWN_OF_EACH:
        click.echo(f"         ... and {len(findings) - _SHOWN_OF_EACH:,} more, which --json lists.")

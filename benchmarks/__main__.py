import os
import platform
from collections.abc import Callable

import click

from benchmarks import (
    checks,
    cold_start,
    decision,
    fleet,
    history,
    ingest,
    load,
    report,
    scale,
    units,
)
from benchmarks.report import Findings
from benchmarks.setting import Setting
from benchmarks.workload import TINY, Size

MEASURES: dict[str, Callable[[Setting], Findings]] = {
    "decision": decision.measure,
    "round-trips": checks.round_trips,
    "check": checks.overhead,
    "batch": checks.batch,
    "ingest": ingest.measure,
    "history": history.measure,
    "load": load.measure,
    "units": units.measure,
    "import": cold_start.measure,
    "scale": scale.measure,
    "fleet": fleet.measure,
}


@click.command()
@click.argument("measures", nargs=-1, type=click.Choice(list(MEASURES)))
@click.option("--tiny", is_flag=True, help="Only show that it all runs: the figures mean nothing.")
def main(measures: tuple[str, ...], tiny: bool) -> None:
    """Run some measures, or all, and print their tables as Markdown."""
    found = []
    with Setting(TINY if tiny else Size()) as setting:
        for name in measures or MEASURES:
            click.echo(f"Measuring: {name}", err=True)
            found.append(MEASURES[name](setting))
    rows = [row for findings in found for row in findings.rows]
    tables = [table for findings in found for table in findings.tables]
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    click.echo("\n\n".join([*([report.summary(rows)] if rows else []), *tables]))
    click.echo(f"\nMeasured on {machine}, Python {platform.python_version()}.")


if __name__ == "__main__":
    main(prog_name="scripts/bench")

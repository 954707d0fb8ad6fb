"""Running an import's plan, and telling what came of each row."""

from collections import Counter
from collections.abc import Callable

import click

from fleetward.cli._output import count, printed_json, progress, say, show_table
from fleetward.importing.plan import Plan


def import_options(verb: Callable[..., None]) -> Callable[..., None]:
    verb = click.option("--skip-errors", is_flag=True, help="Import the good rows anyway.")(verb)
    return click.option("--dry-run", is_flag=True, help="Show the plan, and change nothing.")(verb)


def run_import(plan: Plan, place: str, *, dry_run: bool, skip_errors: bool) -> None:
    for note in plan.notes:
        say(note, err=True)
    goes_ahead = not dry_run and (skip_errors or not plan.errors)
    if goes_ahead and plan.to_do:
        with progress("Importing", len(plan.to_do)) as on_done:
            plan.carry_out(on_done)

    rows = sorted(plan.steps, key=lambda step: step.line)
    report = [
        {"line": row.line, "subject": row.subject, "outcome": row.outcome, "detail": row.detail}
        for row in rows
    ]
    if not printed_json({"applied": goes_ahead, "rows": report}):
        shown = report if dry_run else [row for row in report if row["outcome"] == "error"]
        if shown:
            cells = [list(map(str, row.values())) for row in shown]
            show_table(["LINE", "SUBJECT", "OUTCOME", "DETAIL"], cells)
        tally = Counter(row.outcome for row in rows)
        parts = [
            count(number, "error") if outcome == "error" else f"{number:,} {outcome}"
            for outcome, number in tally.items()
        ]
        say(f"{place}: {', '.join(parts)}.{'' if goes_ahead else ' Nothing was changed.'}")
    if plan.errors:
        advice = "" if skip_errors else ", or leave them out with --skip-errors"
        raise click.ClickException(f"Fix the rows with errors and run this again{advice}.")

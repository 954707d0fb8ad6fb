import functools

import click

from fleetward.cli._names import Names
from fleetward.cli._output import say
from fleetward.cli._questions import question, reason_in_words
from fleetward.client.models.access import Answer


@click.command()
@question
def command(names: Names, answer: Answer) -> None:
    """Show why a permission holds on a tenant or device, or why not.

    It draws the path from the grant to the resource, and exits as `check` does.
    """
    reason, label = answer.reason, functools.cache(names.label)
    verdict = "Allowed" if answer else "Refused"
    say(f"{verdict} ({reason.code}).", fg="green" if answer else "red")
    say(reason_in_words(answer, label))
    if reason.path:
        say()
    for depth, ref in enumerate(reason.path):
        marks = []
        if ref == reason.scope:
            role = reason.role and f"role {reason.role}"
            marks.append(f"grant: {', '.join(filter(None, [role, reason.permission])) or 'here'}")
        if ref == reason.blocked_at:
            marks.append(reason.code)
        mark = f"  <- {'; '.join(marks)}" if marks else ""
        say(f"{'  ' * depth}{label(ref)} ({ref.partition(':')[0]}){mark}", bold=bool(marks) or None)

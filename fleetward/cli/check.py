import click

from fleetward.cli._names import Names
from fleetward.cli._output import say
from fleetward.cli._questions import question, reason_in_words
from fleetward.client.models.access import Answer


@click.command()
@question
def command(names: Names, answer: Answer) -> None:
    """Ask whether a permission holds on a tenant or device.

    Exits 0 for yes, 1 for no, and 2 if the question could not be asked.
    """
    words = f"{'Allowed' if answer else 'Refused'}. {reason_in_words(answer, names.label)}"
    say(words, fg="green" if answer else "red")

"""Tells a reader whether data from an earlier release may still be in its earlier form.

Writers do not ask: they always write today's form. `fleetward.operations.steps` converts the rest.
"""

from chalicelib.process import kept
from chalicelib.store import table
from chalicelib.store.items.migrations import MigrationState


@kept
def known_done() -> set[str]:
    return set()


def is_done(step: str) -> bool:
    """Costs a read until the answer is yes, and none after that."""
    if step not in known_done() and (state := table.get(MigrationState, MigrationState.KEY)):
        known_done().update(state.done)
    return step in known_done()

"""Tells a reader whether data from an earlier release may still be in its earlier form.

Writers use today's form at once, and `fleetward.operations.steps` converts the rest. They ask only
where an earlier release's functions would miss that form: once a step is done, none is running.
"""

from chalicelib.process import kept
from chalicelib.store import table
from chalicelib.store.items.migrations import MigrationState

BUSY_CALLERS = "busy_callers"
FLEET_INDEX = "fleet_index"
ROLLUPS = "rollups"  # before it, an earlier release may be writing readings, or reading them


@kept
def known_done() -> set[str]:
    return set()


def is_done(step: str) -> bool:
    """Costs a read until the answer is yes, and none after that."""
    if step not in known_done() and (state := table.get(MigrationState, MigrationState.KEY)):
        known_done().update(state.done)
    return step in known_done()

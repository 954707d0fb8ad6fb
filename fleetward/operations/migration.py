"""Runs the steps that a table has not had yet, in one parallel scan that notes how far it is."""

from collections.abc import Callable, Sequence
from typing import Any

from chalicelib import parallel, process
from chalicelib.store import migrations, table
from chalicelib.store.connection import expressions, send
from chalicelib.store.item import Item, RawItem
from chalicelib.store.items.migrations import MigrationState
from chalicelib.store.transaction import Stale, Transaction
from fleetward.operations import steps
from fleetward.operations.errors import OperationError
from fleetward.operations.patience import patiently
from fleetward.operations.snapshot import readable
from fleetward.operations.steps import Step

_SEGMENTS = 8
_PAGE_ITEMS = 2000


def pending() -> list[Step]:
    state = table.get(MigrationState, MigrationState.KEY)
    return [step for step in steps.every_step() if state is None or step.name not in state.done]


def start_over() -> None:
    """Make every step pending, because data in an earlier form is about to arrive."""
    table.delete(MigrationState.KEY)
    process.forget(migrations.known_done)


def migrate(on_items: Callable[[int], object] = lambda count: None) -> list[str]:
    """Returns the steps that it finished. No function of an earlier release may still be running,
    for the scan would miss what that wrote behind it."""
    state, todo = table.get(MigrationState, MigrationState.KEY), pending()
    names = [step.name for step in todo]
    if state is not None and not todo:
        return []
    done = state.done if state else []
    positions: dict[str, RawItem | None] = {str(n): None for n in range(_SEGMENTS if todo else 0)}
    if state is not None and state.running == names:
        positions = state.positions

    def advance(segment: str) -> dict[str, Any]:
        return patiently(lambda: _migrate_page(todo, int(segment), positions[segment]))

    while positions:
        pages = dict(zip(positions, parallel.each(advance, list(positions)), strict=True))
        on_items(sum(page["ScannedCount"] for page in pages.values()))
        ends = {segment: page.get("LastEvaluatedKey") for segment, page in pages.items()}
        if positions := {segment: end for segment, end in ends.items() if end}:
            state = _note(state, MigrationState(done=done, running=names, positions=positions))
    _note(state, MigrationState(done=[*done, *names]))
    return names


def _migrate_page(todo: Sequence[Step], segment: int, start: RawItem | None) -> dict[str, Any]:
    kinds = dict.fromkeys(kind for step in todo for kind in step.kinds)
    request = expressions(FilterExpression=Item.type.is_in(*kinds))
    request.update(ConsistentRead=True, Segment=segment, TotalSegments=_SEGMENTS, Limit=_PAGE_ITEMS)
    page = send("Scan", request | ({"ExclusiveStartKey": start} if start else {}))
    apply(todo, [item for item in map(readable, page.pop("Items")) if item is not None])
    return page


def apply(todo: Sequence[Step], items: Sequence[Item]) -> None:
    for step in todo:
        if own := [item for item in items if isinstance(item, step.kinds)]:
            step.apply(own)


def _note(old: MigrationState | None, new: MigrationState) -> MigrationState:
    transaction = Transaction()
    transaction.save(old, new)
    try:
        patiently(transaction.commit)
    except Stale:
        raise OperationError(
            "Another migration or a restore is at work on this table. "
            "When it has ended, run this command again."
        ) from None
    return new

"""Each field's newest value, whatever order readings come in and however many writers race."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from chalicelib import clock, exact_json, limits
from chalicelib.store import table
from chalicelib.store.items.telemetry import Latest, Reading
from chalicelib.store.transaction import Transaction
from chalicelib.store.work import until_fresh
from chalicelib.telemetry import overtaken
from chalicelib.telemetry.crossings import Crossings
from chalicelib.telemetry.readings import Specs

# One value can clear one event and raise another, and the latest data goes with them.
_EVENTS_AT_ONCE = limits.TRANSACTION_ITEMS - 3
# Late readings change no value, so they move `last_seen_at` only this often.
_LAST_SEEN_STEP = clock.MINUTE


def of(device: str) -> Latest | None:
    return table.get(Latest, Latest.key_of(device))


def last_seen(device: str) -> int | None:
    """When a reading last came from the device itself, to within a minute."""
    latest = of(device)
    return latest.last_seen_at if latest else None


def advance(device: str, readings: list[Reading], specs: Specs) -> None:
    """Fold in readings. Safe to repeat: events commit with the values that caused them, and a
    value that is there already is not newer than itself."""

    def step() -> bool:
        transaction, old = Transaction(), of(device)
        if old and _stage_missed_events(transaction, old, readings, specs):
            finished = False
        else:
            finished = stage(transaction, device, old, readings, specs, _EVENTS_AT_ONCE)
        transaction.commit_plainly()
        return finished

    while not until_fresh(step):
        pass


def _stage_missed_events(
    transaction: Transaction, old: Latest, readings: list[Reading], specs: Specs
) -> bool:
    for event in islice(overtaken.missed_events(old, readings, specs), _EVENTS_AT_ONCE):
        transaction.create(event)
    if transaction.writes:
        transaction.save(old, old.but())  # so that two writers cannot each raise one crossing
    return transaction.writes


def stage(
    transaction: Transaction,
    device: str,
    old: Latest | None,
    readings: list[Reading],
    specs: Specs,
    most_events: int | None = None,
) -> bool:
    """Stage the new latest data and its events. False if `most_events` left values for later."""
    before = old or Latest(device=device)
    fields, crossings = dict(before.fields), Crossings(before.alarms, specs)
    finished = True
    for reading, name in _oldest_first(readings):
        if name in fields and fields[name]["position"] >= reading.position:
            continue
        if most_events is not None and crossings.changes >= most_events:
            finished = False
            break
        fields[name] = _entry(reading, name)
        crossings.see(reading, name)

    fields = _within_bounds(fields, specs)
    heard = [reading.received_at for reading in readings if reading.source == "device"]
    seen_at = max([before.last_seen_at or 0, *heard])
    if fields != before.fields or seen_at - (before.last_seen_at or 0) >= _LAST_SEEN_STEP:
        alarms = {name: alarm for name, alarm in crossings.alarms.items() if name in fields}
        transaction.save(
            old, before.but(fields=fields, alarms=alarms, last_seen_at=seen_at or None)
        )
        crossings.stage(transaction)
    return finished


def _oldest_first(readings: Iterable[Reading]) -> Iterator[tuple[Reading, str]]:
    for reading in sorted(readings, key=lambda reading: reading.position):
        for name in reading.data:
            yield reading, name


def _entry(reading: Reading, name: str) -> dict[str, Any]:
    entry = {"value": reading.data[name], "position": reading.position, "source": reading.source}
    return entry | {"by": reading.by} if reading.by else entry


def _within_bounds(fields: dict[str, Any], specs: Specs) -> dict[str, Any]:
    """Forget the undeclared fields that were reported longest ago, then leave out the largest
    values. A field without its value keeps its position, so an older reading cannot replace it."""
    undeclared = sorted((fields[name]["position"], name) for name in fields if name not in specs)
    forgotten = {name for _, name in undeclared[: -limits.UNDECLARED_FIELDS]}
    kept = {name: entry for name, entry in fields.items() if name not in forgotten}

    sizes = sorted(
        (len(exact_json.dumps(entry["value"])), name)
        for name, entry in kept.items()
        if "value" in entry
    )
    total = sum(size for size, _ in sizes)
    while total > limits.LATEST_VALUES_BYTES:
        size, name = sizes.pop()
        kept[name] = {member: each for member, each in kept[name].items() if member != "value"}
        total -= size
    return kept

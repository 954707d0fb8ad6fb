"""Each field's newest value, whatever order readings come in and however many writers race."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from chalicelib import clock, exact_json, limits
from chalicelib.store import fleet_index, table
from chalicelib.store.announcing import announce, announce_alerts
from chalicelib.store.items.fleet import Standing
from chalicelib.store.items.telemetry import Event, Latest, Reading
from chalicelib.store.items.tree import Device
from chalicelib.store.transaction import Transaction
from chalicelib.store.work import until_fresh
from chalicelib.telemetry import overtaken, sealing, silence
from chalicelib.telemetry.crossings import Crossings, Ledger, is_simulated
from chalicelib.telemetry.readings import Specs
from chalicelib.telemetry.rules import InForce
from chalicelib.telemetry.watches import Watches

# One value can clear one event and raise another, and the latest data, the announcement, the end
# of a silence, the two links of a wait and the index go too.
_EVENTS_AT_ONCE = limits.TRANSACTION_ITEMS - 7 - fleet_index.MOST_ITEMS
# Late readings change no value, so they move `last_seen_at` only this often.
_LAST_SEEN_STEP = clock.MINUTE


@dataclass(frozen=True)
class Change:
    """What one transaction does to a device's latest data and events. Ingest and people's writes
    both make theirs in `_stage_change`, and one that commits is never made again."""

    before: Latest | None
    after: Latest
    raised: list[Event]
    cleared: list[Event]


class Staged(NamedTuple):
    change: Change | None
    finished: bool  # False if values were left for another transaction


def of(device: str) -> Latest | None:
    return table.get(Latest, Latest.key_of(device))


def of_each(devices: list[str]) -> dict[str, Latest | None]:
    found = table.get_many(map(Latest.key_of, devices))
    stored = (table.expect(Latest, item) for item in found.values())
    return dict.fromkeys(devices) | {each.device: each for each in stored}


def last_seen(device: str) -> int | None:
    """When a reading last came from the device itself, to within a minute."""
    latest = of(device)
    return latest.last_seen_at if latest else None


def advance(
    device: str,
    readings: list[Reading],
    specs: Specs,
    in_force: InForce,
    known: Mapping[str, Latest | None],
    require_time: Callable[[], None],
    node: Device | None = None,
) -> list[Change]:
    """Fold in readings that are in history, starting from what is `known` if the device is there.
    Safe to repeat: events commit with the values that caused them, and a value that is there
    already is not newer than itself."""
    in_hand = [known[device]] if device in known else []

    def step() -> Staged:
        is_first = in_hand == [None]
        transaction, old = Transaction(), in_hand.pop() if in_hand else of(device)
        transaction.located[device] = in_force.tenants
        missed = overtaken.missed_events(old, readings, specs, in_force) if old else ()
        if old and (events := list(islice(missed, _EVENTS_AT_ONCE))):
            for event in events:
                transaction.create(event)
            # Saved unchanged, so that two writers cannot each raise one crossing.
            staged = Staged(_stage_change(transaction, old, old.but(), events, events), False)
        else:
            staged = stage(transaction, device, old, readings, specs, in_force, _EVENTS_AT_ONCE)
        if is_first and node:  # it most likely has no standing yet, so save the read
            fleet_index.follow(transaction, {Standing.key_of(device): None, node.key(): node})
        transaction.commit_plainly()
        return staged

    steps = [until_fresh(step)]
    while not steps[-1].finished:
        require_time()
        steps.append(until_fresh(step))
    return [each.change for each in steps if each.change]


def settle(
    device: str, in_force: InForce, known: Mapping[str, Latest | None], *, live: bool
) -> None:
    """Bring a device's watches up to date with its rules and the clock. Safe to repeat."""
    in_hand = [known[device]] if device in known else []

    def step() -> bool:
        transaction, old = Transaction(), in_hand.pop() if in_hand else of(device)
        if old is None:
            return True
        ledger, now = Ledger(), clock.now()
        watches = Watches(
            device, old.watches, in_force, ledger, lambda: ledger.changes < _EVENTS_AT_ONCE
        )
        if not live:
            watches.stop_waiting()
        finished = watches.end_outdated(now) and watches.raise_due(now)
        if watches.by_rule != (old.watches or {}):
            transaction.located[device] = in_force.tenants
            after = old.but(watches=watches.by_rule or None)
            _stage_change(transaction, old, after, *ledger.stage(transaction))
            transaction.commit()
        return finished

    while not until_fresh(step):
        pass


def _stage_change(
    transaction: Transaction,
    before: Latest | None,
    after: Latest,
    raised: list[Event],
    cleared: list[Event],
) -> Change:
    if before and before.silence and not after.silence:
        at = (after.last_seen_at != before.last_seen_at and after.last_seen_at) or clock.now()
        cleared = [*cleared, *silence.stage_clearing(transaction, before, at)]
        announce(transaction, "device.online", after.device, at=at, event_id=before.silence)
    announce_alerts(transaction, raised, cleared)
    return Change(before, transaction.save(before, after), raised, cleared)


def stage_silence(transaction: Transaction, old: Latest, seconds: int, now: int) -> None:
    """The device is offline, having said nothing for this long."""
    event = transaction.create(silence.raised(old, seconds, now))
    announce(transaction, "device.offline", old.device, at=event.raised_at, event_id=event.id)
    _stage_change(transaction, old, old.but(silence=event.id), [event], [])


def stage_end_of_silence(transaction: Transaction, old: Latest) -> None:
    """With no reading. One that comes ends it in `stage`."""
    _stage_change(transaction, old, old.but(silence=None), [], [])


def stage(
    transaction: Transaction,
    device: str,
    old: Latest | None,
    readings: list[Reading],
    specs: Specs,
    in_force: InForce,
    most_events: int | None = None,
) -> Staged:
    """Stage the new latest data and its events."""
    before = old or Latest(device=device)
    fields, ledger = dict(before.fields), Ledger()

    def has_room() -> bool:
        return most_events is None or ledger.changes < most_events

    crossings = Crossings(before.alarms, specs, ledger)
    watches = Watches(device, before.watches, in_force, ledger, has_room)
    finished = watches.end_outdated(clock.now())
    for reading, name in _oldest_first(readings):
        entry = _next_entry(fields.get(name), reading, name, (crossings, watches))
        if entry is None:
            continue
        if entry["position"] == reading.position:
            finished = finished and watches.see(reading, name) and has_room()
            if not finished:
                break
            crossings.see(reading, name)
        fields[name] = entry

    fields = _within_bounds(fields, specs)
    heard = [reading.received_at for reading in readings if reading.source == "device"]
    seen_at = max([before.last_seen_at or 0, *heard])
    step = 1 if before.silence else _LAST_SEEN_STEP
    same = fields == before.fields and watches.by_rule == (before.watches or {})
    if same and seen_at - (before.last_seen_at or 0) < step:
        return Staged(None, finished)
    alarms = {name: alarm for name, alarm in crossings.alarms.items() if name in fields}
    unrolled, _ = sealing.note(before.unrolled, readings)
    after = before.but(
        fields=fields,
        alarms=alarms,
        watches=watches.by_rule or None,
        last_seen_at=seen_at or None,
        unrolled=unrolled,
    )
    if seen_at > (before.last_seen_at or 0):
        after.silence = None
    return Staged(_stage_change(transaction, old, after, *ledger.stage(transaction)), finished)


def _oldest_first(readings: Iterable[Reading]) -> Iterator[tuple[Reading, str]]:
    for reading in sorted(readings, key=lambda reading: reading.position):
        for name in reading.data:
            yield reading, name


def _next_entry(
    held: dict[str, Any] | None,
    reading: Reading,
    name: str,
    judges: tuple[Crossings, Watches],
) -> dict[str, Any] | None:
    """What the field's entry becomes, or None if it stays. The newest value wins, except that a
    simulated one never hides a real one that is alarming, whichever of them is stored first. So a
    simulated entry notes, as `hides`, the position of the newest real value."""
    if held is None:
        return _entry(reading, name)
    is_newer = reading.position > held["position"]
    if reading.source == "simulation":
        if not is_newer or any(judge.is_real_on(name) for judge in judges):
            return None
        if is_simulated(held):
            return _entry(reading, name) | {"hides": held.get("hides", "")}
        alarming = any(judge.is_met(name, held.get("value")) for judge in judges)
        return None if alarming else _entry(reading, name) | {"hides": held["position"]}
    if not is_newer and is_simulated(held) and reading.position > held.get("hides", ""):
        alarming = any(judge.is_met(name, reading.data[name]) for judge in judges)
        return _entry(reading, name) if alarming else held | {"hides": reading.position}
    return _entry(reading, name) if is_newer else None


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
    # The item has room for names of one byte a character, here and among the alarms.
    wider = sum(2 * (len(name.encode()) - len(name)) for name in kept)
    total = sum(size for size, _ in sizes) + wider
    while sizes and total > limits.LATEST_VALUES_BYTES:
        size, name = sizes.pop()
        kept[name] = {member: each for member, each in kept[name].items() if member != "value"}
        total -= size
    return kept

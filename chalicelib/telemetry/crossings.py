"""The events that a blueprint's thresholds raise and clear: one for each crossing."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from chalicelib.blueprints.fields import FieldSpec, is_number
from chalicelib.ids import dated_id
from chalicelib.store import fleet_index, table
from chalicelib.store.item import Key
from chalicelib.store.items.telemetry import Event, Reading
from chalicelib.store.transaction import Transaction
from chalicelib.telemetry import retention
from chalicelib.telemetry.readings import Specs, time_of

Side = Literal["above", "below"]


def breach(spec: FieldSpec | None, value: Any) -> tuple[Side | None, Any]:
    if spec and spec.alert_above is not None and value > spec.alert_above:
        return "above", spec.alert_above
    if spec and spec.alert_below is not None and value < spec.alert_below:
        return "below", spec.alert_below
    return None, None


def is_simulated(noted: Mapping[str, Any] | None) -> bool:
    """Of a field's entry, an alarm or a watch."""
    return noted is not None and noted.get("source") == "simulation"


class Clearing(NamedTuple):
    at: int
    by: str | None
    noticed_at: int

    @classmethod
    def by_reading(cls, reading: Reading) -> "Clearing":
        return cls(time_of(reading.position), reading.by, reading.received_at)


class Ledger:
    """The events that one transaction is to raise and clear."""

    def __init__(self) -> None:
        self.raised: dict[Key, Event] = {}
        self.cleared: dict[Key, Clearing] = {}

    @property
    def changes(self) -> int:
        return len(self.raised.keys() | self.cleared.keys())

    def add(self, event: Event) -> None:
        self.raised[event.key()] = event

    def clear(self, key: Key, clearing: Clearing) -> None:
        self.cleared[key] = clearing

    def stage(self, transaction: Transaction) -> tuple[list[Event], list[Event]]:
        """Returns the events that this raises, and those that it clears. One may be both."""
        raises: list[Event] = []
        clears: list[Event] = []
        stored = fleet_index.read_events(transaction, [*self.raised, *self.cleared])
        for key in sorted(self.raised.keys() | self.cleared.keys()):
            old = table.expect(Event, stored[key]) if key in stored else None
            event = old or self.raised.get(key)
            if event is None:  # it outlasted its retention
                continue
            if key in self.cleared and event.cleared_at is None:
                event = cleared(event, self.cleared[key])
                clears.append(event)
            if old is None:
                raises.append(event)
            if event is not old:
                transaction.save(old, event)
        return raises, clears


class Crossings:
    """Is shown each value that becomes its field's latest, oldest first, and no other."""

    def __init__(self, alarms: dict[str, Any], specs: Specs, ledger: Ledger) -> None:
        self.alarms = dict(alarms)
        self._specs, self._ledger = specs, ledger

    def is_met(self, name: str, value: Any) -> bool:
        return is_number(value) and breach(self._specs.get(name), value)[0] is not None

    def is_real_on(self, name: str) -> bool:
        return name in self.alarms and not is_simulated(self.alarms[name])

    def see(self, reading: Reading, name: str) -> None:
        value, alarm = reading.data[name], self.alarms.get(name)
        if not is_number(value):
            return
        side, threshold = breach(self._specs.get(name), value)
        turns_real = is_simulated(alarm) and reading.source != "simulation"
        if side == (alarm["side"] if alarm else None) and not turns_real:
            return
        if alarm:
            key = Event.key_of(reading.device, alarm["event"])
            self._ledger.clear(key, Clearing.by_reading(reading))
            del self.alarms[name]
        if side:
            event = raised(reading, name, side, threshold)
            self._ledger.add(event)
            self.alarms[name] = {"side": side, "event": event.id, "source": reading.source}


def raised(reading: Reading, name: str, side: Side, threshold: Any) -> Event:
    at = time_of(reading.position)
    return Event(
        device=reading.device,
        id=dated_id(at, f"{reading.device} {reading.position} {name}"),
        source=reading.source,
        title=f"{name} is {side} {threshold}",
        severity="warning",
        crossing={"field": name, "side": side, "threshold": threshold, "value": reading.data[name]},
        raised_at=at,
        raised_by=reading.by,
        changed_at=reading.received_at,
        ttl=retention.ttl(reading.received_at),
    )


def cleared(event: Event, clearing: Clearing) -> Event:
    changed_at = max(event.changed_at, clearing.noticed_at)
    return event.but(
        cleared_at=max(event.raised_at, clearing.at),
        cleared_by=clearing.by,
        changed_at=changed_at,
        ttl=retention.ttl(changed_at),
    )

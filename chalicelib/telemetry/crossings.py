"""The events that a blueprint's thresholds raise and clear: one for each crossing."""

from typing import Any, Literal

from chalicelib.blueprints.fields import FieldSpec, is_number
from chalicelib.ids import dated_id
from chalicelib.store import table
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


class Crossings:
    """Is shown each value that becomes its field's latest, oldest first, and no other."""

    def __init__(self, alarms: dict[str, Any], specs: Specs) -> None:
        self.alarms = dict(alarms)
        self._specs = specs
        self._raised: dict[Key, Event] = {}
        self._cleared: dict[Key, Reading] = {}

    @property
    def changes(self) -> int:
        return len(self._raised.keys() | self._cleared.keys())

    def see(self, reading: Reading, name: str) -> None:
        value, alarm = reading.data[name], self.alarms.get(name)
        if not is_number(value):
            return
        if alarm and reading.source == "simulation" and alarm.get("source") != "simulation":
            return  # a made-up value must not silence a real alarm
        side, threshold = breach(self._specs.get(name), value)
        if side == (alarm["side"] if alarm else None):
            return
        if alarm:
            self._cleared[Event.key_of(reading.device, alarm["event"])] = reading
            del self.alarms[name]
        if side:
            event = raised(reading, name, side, threshold)
            self._raised[event.key()] = event
            self.alarms[name] = {"side": side, "event": event.id, "source": reading.source}

    def stage(self, transaction: Transaction) -> tuple[list[Event], list[Event]]:
        """Returns the events that this raises, and those that it clears. One may be both."""
        raises: list[Event] = []
        clears: list[Event] = []
        stored = table.get_many([*self._raised, *self._cleared])
        for key in sorted(self._raised.keys() | self._cleared.keys()):
            old = table.expect(Event, stored[key]) if key in stored else None
            event = old or self._raised.get(key)
            if event is None:  # it outlasted its retention
                continue
            if key in self._cleared and event.cleared_at is None:
                event = cleared(event, self._cleared[key])
                clears.append(event)
            if old is None:
                raises.append(event)
            if event is not old:
                transaction.save(old, event)
        return raises, clears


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


def cleared(event: Event, reading: Reading) -> Event:
    changed_at = max(event.changed_at, reading.received_at)
    return event.but(
        cleared_at=time_of(reading.position),
        cleared_by=reading.by,
        changed_at=changed_at,
        ttl=retention.ttl(changed_at),
    )

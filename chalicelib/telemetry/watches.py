"""The events that alert rules raise and clear.

From the value that meets a rule until the one that ends it, the device's latest data holds a watch.
A watch has a `due` time while it waits out `for_seconds`, and after that its `event`.
"""

from collections.abc import Callable
from typing import Any

from chalicelib import clock
from chalicelib.ids import dated_id
from chalicelib.store.items.telemetry import Event, Reading, time_of
from chalicelib.telemetry import retention
from chalicelib.telemetry.crossings import Clearing, Ledger, is_simulated
from chalicelib.telemetry.rules import InForce, Rule

Watch = dict[str, Any]


class Watches:
    """Is shown each value that becomes its field's latest, oldest first, and no other.

    One value may bear on more rules than a transaction holds events. Where `has_room` says no, a
    method stops and returns False, and calling it again later does the rest.
    """

    def __init__(
        self,
        device: str,
        stored: dict[str, Watch] | None,
        in_force: InForce,
        ledger: Ledger,
        has_room: Callable[[], bool] = lambda: True,
    ) -> None:
        self.by_rule = dict(stored or {})
        self._device, self._ledger, self._has_room = device, ledger, has_room
        self._editions = in_force.editions
        # A watch from a later edition of a book than was read here is left for others to judge.
        self._ahead = {
            rule_id
            for rule_id, watch in self.by_rule.items()
            if watch["edition"] > self._editions.get(watch["tenant"], watch["edition"])
        }
        self._rules = {rule.id: rule for rule in in_force.rules if rule.id not in self._ahead}
        self._by_field: dict[str, list[Rule]] = {}
        for rule in self._rules.values():
            self._by_field.setdefault(rule.field, []).append(rule)

    def is_met(self, name: str, value: Any) -> bool:
        return any(rule.is_met_by(value) for rule in self._by_field.get(name, ()))

    def is_real_on(self, name: str) -> bool:
        return any(w["field"] == name and not is_simulated(w) for w in self.by_rule.values())

    def end_outdated(self, now: int) -> bool:
        """Those whose rule is deleted, has another condition, or does not cover the device."""
        for rule_id, watch in list(self.by_rule.items()):
            rule = self._rules.get(rule_id)
            if rule_id not in self._ahead and (rule is None or rule.edition != watch["edition"]):
                if not self._has_room():
                    return False
                self._end(rule_id, Clearing(now, None, now))
        return True

    def raise_due(self, now: int) -> bool:
        for rule in self._rules.values():
            if self.by_rule.get(rule.id, {}).get("due", now + 1) <= now:
                if not self._has_room():
                    return False
                self._raise(rule, now)
        return True

    def stop_waiting(self) -> None:
        self.by_rule = {key: watch for key, watch in self.by_rule.items() if "due" not in watch}

    def see(self, reading: Reading, name: str) -> bool:
        for rule in self._by_field.get(name, ()):
            if rule.judges(reading.data[name]):
                if not self._has_room():
                    return False
                self._judge(rule, reading)
        return True

    def _judge(self, rule: Rule, reading: Reading) -> None:
        value, at = reading.data[rule.field], time_of(reading.position)
        if is_simulated(self.by_rule.get(rule.id)) and reading.source != "simulation":
            self._end(rule.id, Clearing.by_reading(reading))
        if rule.id not in self.by_rule:
            if not rule.is_met_by(value):
                return
            self.by_rule[rule.id] = begun(rule, reading)
        watch = self.by_rule[rule.id]
        if "due" in watch:
            # A value stands until the next, so even one that ends the wait may show it was over.
            waited = at - time_of(watch["since"]) - rule.for_seconds * clock.SECOND
            if waited > 0 or (waited == 0 and rule.is_met_by(value)):
                self._raise(rule, reading.received_at)
        holds = rule.is_met_by if "due" in self.by_rule[rule.id] else rule.is_kept_up_by
        if not holds(value):
            self._end(rule.id, Clearing.by_reading(reading))

    def _raise(self, rule: Rule, noticed_at: int) -> None:
        watch = self.by_rule[rule.id]
        event = raised(self._device, rule, watch, noticed_at)
        self._ledger.add(event)
        kept = ("tenant", "edition", "field", "source")
        self.by_rule[rule.id] = {name: watch[name] for name in kept} | {"event": event.id}

    def _end(self, rule_id: str, clearing: Clearing) -> None:
        if event_id := self.by_rule.pop(rule_id).get("event"):
            self._ledger.clear(Event.key_of(self._device, event_id), clearing)


def begun(rule: Rule, reading: Reading) -> Watch:
    # From its receipt, so that the rest of a backlog has time to come.
    waits_from = max(time_of(reading.position), reading.received_at)
    return {
        "tenant": rule.tenant,
        "edition": rule.edition,
        "field": rule.field,
        "source": reading.source,
        "by": reading.by,
        "since": reading.position,
        "value": None if rule.test == "equals" else reading.data[rule.field],
        "due": waits_from + rule.for_seconds * clock.SECOND,
    }


def raised(device: str, rule: Rule, watch: Watch, noticed_at: int) -> Event:
    at = time_of(watch["since"]) + rule.for_seconds * clock.SECOND
    event = Event(
        device=device,
        id=dated_id(at, f"{device} {watch['since']} {rule.id} {rule.edition}"),
        rule_id=rule.id,
        restricted=rule.restricted,
        source=watch["source"],
        title=rule.name,
        severity=rule.severity,
        raised_at=at,
        raised_by=watch["by"],
        changed_at=noticed_at,
        ttl=retention.ttl(noticed_at),
    )
    if rule.test == "equals":
        return event.but(match={"field": rule.field, "value": rule.operand})
    passed = {"field": rule.field, "side": rule.test, "threshold": rule.operand}
    return event.but(crossing=passed | {"value": watch["value"]})

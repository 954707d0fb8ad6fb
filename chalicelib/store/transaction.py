"""The one way to write several items at once."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from pynamodb.expressions.condition import Condition
from pynamodb.expressions.update import Action

from chalicelib import limits, parallel
from chalicelib.errors import OverLimit, Problem
from chalicelib.ids import new_id
from chalicelib.store import alert_lists, fleet_index, grant_marks, latches, sizes, table
from chalicelib.store.connection import ConditionFailed, expressions, send
from chalicelib.store.item import Item, Key, Link
from chalicelib.store.items.access import Grant, Principal
from chalicelib.store.items.announcements import Announcement
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.clients import Client
from chalicelib.store.items.networks import Network
from chalicelib.store.items.system import Latch
from chalicelib.store.items.telemetry import Event
from chalicelib.store.items.tree import Device
from chalicelib.store.table import ItemT

_ANY = "any"  # expected of a key that is written whatever it holds


class Stale(Exception):
    """Something that the work had read changed before it committed. Do the work again."""


@dataclass
class _Step:
    verb: Literal["ConditionCheck", "Put", "Delete", "Update"]
    expected: str | None  # the revision that must be there, None for no item, or _ANY
    item: Item | None = None
    actions: list[Action] | None = None
    otherwise: Problem | None = None  # what a failed condition means, if not "read again"
    was: Item | None = None  # what a write replaces
    provided: Condition | None = None  # of a step that expects _ANY


class Transaction:
    """Stages writes and guards, at most one for each key, and commits all or none.

    Every write is conditional on the item being as it was read, and brings its links along.
    """

    def __init__(self, too_late_to_hold: Container[Key] = ()) -> None:
        self.id = new_id()
        self.announcement: Announcement | None = None  # see `store.announcing`
        self.located: dict[str, list[str]] = {}  # the tenants over a device, to save reading them
        self.read_ahead: dict[Key, Item | None] = {}  # see `fleet_index.read_events`
        self.afterwards: list[Callable[[], None]] = []  # once committed. They must not raise.
        self._steps: dict[Key, _Step] = {}
        self._to_confirm: dict[Key, str | None] = {}
        self._stood_in_for: set[Key] = set()
        self._too_late_to_hold = too_late_to_hold

    @property
    def writes(self) -> bool:
        return any(step.verb != "ConditionCheck" for step in self._steps.values())

    @property
    def changes_access(self) -> bool:
        """Whether it changes who holds what. A device counts only when it changes place."""
        return any(
            old.parent != new.parent
            if isinstance(old, Device) and isinstance(new, Device)
            else not isinstance(new or old, Device | Client)
            for old, new in self.access_changes()
        )

    def changes(self) -> list[tuple[Item | None, Item | None]]:
        """Each item that it writes: as stored, and as it will be."""
        return [(step.was, step.item) for step in self._steps.values() if step.was or step.item]

    def access_changes(self) -> list[tuple[Item | None, Item | None]]:
        """Its `changes` to the kinds that decide access."""
        pairs = self.changes()
        return [(old, new) for old, new in pairs if (item := new or old) and item.decides_access]

    def has_room(self, items: int) -> bool:
        return len(self._steps) + items <= limits.TRANSACTION_ITEMS

    def changed_keys(self) -> list[Key]:
        """Of the items that it creates, replaces or deletes. Their links follow from them."""
        steps = self._steps.items()
        staged = [key for key, s in steps if s.verb != "ConditionCheck" and s.expected != _ANY]
        added = (new for old, new in self.access_changes() if old is None)
        marked = [Principal.key_of(new.principal) for new in added if isinstance(new, Grant)]
        return list(dict.fromkeys(staged + marked))  # the commit marks those, if nothing else has

    def staged(self, kind: type[ItemT], key: Key) -> ItemT | None:
        """The item as this transaction will write it, if it does."""
        step = self._steps.get(key)
        return table.expect(kind, step.item) if step and step.item else None

    def create(self, item: ItemT, *, taken: Problem | None = None) -> ItemT:
        """`taken` is raised if the key is in use."""
        self._change(None, item, taken)
        return item

    def save(self, old: ItemT | None, new: ItemT) -> ItemT:
        """Replace `old`, as it was read, with `new`. With no `old`, create."""
        self._change(old, new, None)
        return new

    def delete(self, old: Item) -> None:
        self._change(old, None, None)

    def guard(self, item: Item) -> None:
        """Commit only if this item is still as it was read."""
        if item.key() not in self._stood_in_for:
            self._guard(item.key(), item.revision or "")

    def guard_absent(self, key: Key) -> None:
        self._guard(key, None)

    def confirm(self, key: Key, item: Item | None) -> None:
        """A guard for what never changes without an item or a latch that is guarded here.

        Separate reads may show half of another transaction: its write to that item, and not yet
        to this one. Any later transaction sees all of it, so those that do not fit go just before.
        """
        self._to_confirm[key] = None if item is None else item.revision or ""

    def trip_latches(self) -> None:
        """Those over the listings that it changes."""
        for key, step in list(self._steps.items()):
            if step.expected == _ANY and (
                latch := latches.tripped_by(key, added=step.verb == "Put")
            ):
                self.trip(latch)
        self._require_lanes()

    def _require_lanes(self) -> None:
        """The commit cannot take these itself: a lane goes by the item as it was read."""
        latched = {key.pk for key in self._steps if key.sk.startswith(latches.of_users("").sk)}
        for key, step in self._steps.items():
            if step.verb == "Put" and latches.over_users(key) and key.pk not in latched:
                raise RuntimeError(f"A new user of {key.pk} takes lanes.use")
            if isinstance(step.was, Blueprint | Network):
                latch = latches.of_users(key.pk)
                held = latch in self._steps and self._steps[latch].verb == "Put"
                if not held and (step.item is None or latch in self._too_late_to_hold):
                    raise RuntimeError(f"A change that rests on who uses {key.pk} takes lanes.hold")

    def trip(
        self, key: Key, provided: Condition | None = None, also: Iterable[Action] = ()
    ) -> None:
        """Fail whoever holds this latch, without failing others who only trip it."""
        if key not in self._steps and key not in self._stood_in_for:
            actions: list[Action] = [Latch.revision.set(self.id), *also]
            self._steps[key] = _Step("Update", _ANY, actions=actions, provided=provided)

    def stand_in(self, lane: Key, provided: Condition, keys: Iterable[Key]) -> None:
        """Check this lane, instead of guarding or tripping these."""
        self._steps[lane] = _Step("ConditionCheck", _ANY, provided=provided)
        self._stood_in_for.update(keys)

    def hold_displaced(self) -> None:
        """The latches of the devices whose place it changes or ends, so that no lane stands for
        what they were."""
        for old, new in self.access_changes():
            if isinstance(old, Device) and not (isinstance(new, Device) and new.stands_as(old)):
                self.hold(latches.of_device(old.ref))

    def hold(self, key: Key) -> None:
        """Commit only if nobody trips or holds this latch from now on. Call it before reading."""
        if key in self._steps and self._steps[key].verb == "Put":
            return  # reading it again would forgive whoever tripped it since
        if key in self._too_late_to_hold:
            raise RuntimeError(f"Hold the latch of {key.pk} before reading what it stands for")
        latch = table.get(Latch, key)
        if latch is not None and latch.has_lanes:  # from here on, every arrival trips the latch
            table.write_many(deletes=latches.lanes_of(key.pk))
        self._steps.pop(key, None)
        self.save(latch, Latch(pk=key.pk, sk=key.sk))

    def _guard(self, key: Key, expected: str | None) -> None:
        step = self._steps.setdefault(key, _Step("ConditionCheck", expected))
        if expected not in (step.expected, self.id) and step.expected != _ANY:
            raise Stale(f"{key} was read twice and differed")

    def _change(self, old: Item | None, new: Item | None, taken: Problem | None) -> None:
        subject = new or old
        assert subject is not None
        key = subject.key()
        if old is not None and old.key() != key:
            raise ValueError(f"An item cannot change its key: {old.key()} to {key}")
        earlier = self._steps.get(key)
        if earlier is not None and earlier.verb != "ConditionCheck":
            if old is not earlier.item:
                raise ValueError(f"{key} is already written here: change what `staged` returns")
        else:
            self._guard(key, None if old is None else old.revision or "")
            self._steps[key].was = old
        step = self._steps[key]
        step.verb, step.item = ("Put" if new else "Delete"), new
        step.otherwise = taken or step.otherwise
        if new is not None:
            new.version = 1 if old is None else old.version + (old.revision != self.id)
            new.revision = self.id
        self._relink(old, new)

    def _relink(self, old: Item | None, new: Item | None) -> None:
        had = set(old.links()) if old else set()
        has = set(new.links()) if new else set()
        for key in had - has:
            self._steps[key] = _Step("Delete", _ANY)
        if new is not None:
            for key in has - had if old is None or old.ttl == new.ttl else has:
                self._steps[key] = _Step("Put", _ANY, Link.at(key, new))

    def _mark_grants(self) -> None:
        """A removal's mark may stay, if its principal's item is not written anyway."""
        added: dict[str, list[str]] = defaultdict(list)
        removed: dict[str, list[str]] = defaultdict(list)
        for old, new in self.access_changes():
            if isinstance(new, Grant) and old is None:
                added[new.principal].append(new.scope)
            elif isinstance(old, Grant) and new is None:
                removed[old.principal].append(old.scope)
        for principal in added | removed:
            key = Principal.key_of(principal)
            account = self.staged(Principal, key)
            if account is None and added[principal] and (stored := table.get(Principal, key)):
                account = self.save(stored, stored.but())
            if account is not None:
                note = account.grant_marks
                account.grant_marks = grant_marks.changed(
                    note, added[principal], removed[principal]
                )

    def _list_events(self) -> None:
        """An entry too many is harmless. So those that do not fit are put first, or not deleted."""
        written = [
            (table.expect(Event, step.was) if step.was else None, step.item)
            for step in self._steps.values()
            if isinstance(step.item, Event)
        ]
        if written:
            changes = alert_lists.changes(written, self.located)
            room = limits.TRANSACTION_ITEMS - len(self._steps)
            for key, entry in changes[:room]:
                self._steps[key] = _Step("Put" if entry else "Delete", _ANY, entry)
            table.write_many(entry for _, entry in changes[room:] if entry)

    def commit(self) -> None:
        """Raises Stale, or the problem that labels the condition which failed."""
        if not self.writes:
            return
        self._mark_grants()
        fleet_index.follow(self)
        if len(self._steps) > limits.TRANSACTION_ITEMS:
            raise OverLimit(
                "That changes too many records at once. Do it in smaller parts.",
                limit="transaction_items",
            )
        self._list_events()
        apart = []
        for key, expected in self._to_confirm.items():
            if key in self._steps or len(self._steps) < limits.TRANSACTION_ITEMS:
                self._guard(key, expected)
            else:
                apart.append((key, expected))
        parallel.each(_confirm_apart, table.chunks(apart, limits.TRANSACTION_ITEMS))
        self._send()
        for then in self.afterwards:
            then()

    def _send(self) -> None:
        steps = list(self._steps.items())
        actions: list[dict[str, Any]] = [{step.verb: _request(key, step)} for key, step in steps]
        sizes.check_transaction(actions)
        request = {"TransactItems": actions, "ClientRequestToken": self.id}
        try:
            send("TransactWriteItems", request)
        except ConditionFailed as failure:
            if failure.in_doubt and self._landed():
                return
            failed = [steps[position] for position in failure.positions]
            # A label is trusted only when everything that was read still stands.
            for key, step in failed:
                if step.otherwise is None:
                    raise Stale(f"{key} changed") from None
            raise failed[0][1].otherwise or failure from None

    def commit_plainly(self) -> None:
        """As `commit`, but a lone put is sent as a plain write, which costs half as much. After a
        lost reply it may raise Stale although it landed, so the work must be safe to repeat."""
        fleet_index.follow(self)
        match list(self._steps.items()):
            case [(key, step)] if step.verb == "Put":
                try:
                    send("PutItem", _request(key, step))
                except ConditionFailed:
                    raise step.otherwise or Stale(f"{key} changed") from None
            case _:
                self.commit()

    def _landed(self) -> bool:
        written = [key for key, step in self._steps.items() if step.item and step.expected != _ANY]
        return any(item.revision == self.id for item in table.get_many(written).values())


def _confirm_apart(expectations: Iterable[tuple[Key, str | None]]) -> None:
    checks = Transaction()
    for key, expected in expectations:
        checks._guard(key, expected)
    checks._send()


def _request(key: Key, step: _Step) -> dict[str, Any]:
    condition: Condition | None
    if step.expected == _ANY:
        condition = step.provided
    elif step.expected is None:
        condition = Item.pk.does_not_exist()
    elif step.expected:
        condition = Item.revision == step.expected
    else:  # written outside a transaction
        condition = Item.pk.exists() & Item.revision.does_not_exist()
    actions = step.actions and [*step.actions, *table.upsert_actions(Latch)]
    request = expressions(ConditionExpression=condition, UpdateExpression=actions)
    return request | ({"Item": step.item.raw()} if step.item else {"Key": key.raw()})

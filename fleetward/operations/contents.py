"""The table's items, sorted for checking. History and links are looked at once and let go."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from chalicelib import clock
from chalicelib.authz.facts import Facts
from chalicelib.errors import Unavailable
from chalicelib.store.item import Item, Key, Link, RawItem, from_raw
from chalicelib.store.items.access import Grant, Principal, Suspension
from chalicelib.store.items.alerts import AlertEntry
from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.items.telemetry import Command, Event, Reading, RejectedMessage, Rollup
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.table import ItemT
from fleetward.operations.findings import Fault
from fleetward.operations.snapshot import key_of

_NOT_KEPT = (Link, AuditEntry, Reading, Rollup, Event, AlertEntry, Command, RejectedMessage)


def name_of(key: Key) -> str:
    return f"{key.pk} / {key.sk}"


class Contents:
    def __init__(self, items: Iterable[Item | RawItem], now: int) -> None:
        self.now = now
        self.unreadable: list[Fault] = []
        # Each is (where the link is, what it points at). A pair that matches is dropped from both.
        self.links_stored: set[tuple[Key, Key]] = set()
        self.links_wanted: set[tuple[Key, Key]] = set()
        self.approved_at: dict[str, int] = {}
        self._items: dict[Key, Item] = {}
        self._by_kind: dict[type[Item], list[Any]] = defaultdict(list)
        for given in items:
            if (item := self._read(given)) is not None:
                self._take(item)
        self.facts = self._facts()

    def all(self, kind: type[ItemT]) -> list[ItemT]:
        return self._by_kind[kind]

    def get(self, kind: type[ItemT], key: Key) -> ItemT | None:
        item = self._items.get(key)
        return item if isinstance(item, kind) else None

    def node(self, ref: str) -> Tenant | Device | None:
        return self.get(Tenant, node_key(ref)) or self.get(Device, node_key(ref))

    def present_devices(self) -> list[Device]:
        return [device for device in self.all(Device) if device.released_at is None]

    def _read(self, given: Item | RawItem) -> Item | None:
        if isinstance(given, Item):
            stored_at, item = Key(given.pk, given.sk) if given.pk else given.key(), given
        else:
            stored_at = key_of(given)
            try:
                item = from_raw(given)
                item.serialize()  # fails if a required attribute is absent
            except Exception as error:
                cause = error.detail if isinstance(error, Unavailable) else repr(error)
                self.unreadable.append((name_of(stored_at), f"It cannot be read. {cause}"))
                return None
        if item.key() != stored_at:
            self.unreadable.append((name_of(stored_at), f"It belongs at {name_of(item.key())}."))
            return None
        return item

    def _take(self, item: Item) -> None:
        # DynamoDB removes an expired item and its links each in its own time.
        if item.ttl is None or item.ttl * clock.SECOND > self.now:
            if isinstance(item, Link):
                _pair_off((item.key(), item.target), self.links_stored, self.links_wanted)
            for key in set(item.links()):
                _pair_off((key, item.key()), self.links_wanted, self.links_stored)
        if isinstance(item, AuditEntry) and item.action == "request.approve" and not item.refusal:
            self.approved_at[item.subject] = item.at
        if not isinstance(item, _NOT_KEPT):
            self._items[item.key()] = item
            self._by_kind[type(item)].append(item)

    def _facts(self) -> Facts:
        """The tenants and who is in them, as decisions would see that."""
        facts = Facts()
        for tenant in self.all(Tenant):
            facts.add_node(tenant.node())
        pausing = {(each.ref, scope) for each in self.all(Principal) for scope in each.pausing}
        for account in self.all(Principal):
            if account.deleted_at is None:
                facts.add_principal(account.ref)
        for grant in self.all(Grant):
            paused = grant.deleted_at is not None or (grant.principal, grant.scope) in pausing
            if grant.principal in facts.principals and not paused:
                facts.add_grant(grant.fact())
        for suspension in self.all(Suspension):
            if suspension.principal in facts.principals:
                facts.principals[suspension.principal].suspended_at.add(suspension.tenant)
        return facts


def _pair_off(
    link: tuple[Key, Key], own: set[tuple[Key, Key]], other: set[tuple[Key, Key]]
) -> None:
    if link in other:
        other.remove(link)
    else:
        own.add(link)

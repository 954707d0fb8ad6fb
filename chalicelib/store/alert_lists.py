"""Lists each event under every tenant above its device, so that a page of a subtree's alerts costs
the same however many tenants and devices it has. `Transaction.commit` does this for what it writes.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from chalicelib import clock
from chalicelib.authz.facts import Facts
from chalicelib.authz.refs import is_device
from chalicelib.store import table
from chalicelib.store.item import Item, Key
from chalicelib.store.items.alerts import EVERY, UNCLEARED, AlertEntry
from chalicelib.store.items.telemetry import Event
from chalicelib.store.items.tree import Device, Tenant
from chalicelib.store.reader import Reader

FOLLOW_MOVE = "alerts.follow_move"  # the intent, handled in `alerts.following`
FOLLOWED_AT_ONCE = 5  # each takes a query, so more are left to the sweeper

_DAY_SECONDS = clock.DAY // clock.SECOND


def tenants_over(facts: Facts, ref: str) -> list[str]:
    """Nearest first, and beginning with `ref` if that is a tenant."""
    return [node.ref for node in facts.path(ref) if not is_device(node.ref)]


def locate(refs: Iterable[str]) -> dict[str, list[str]]:
    wanted, read = set(refs), Reader()
    read.load((None, ref) for ref in wanted)
    return {ref: tenants_over(read.facts, ref) for ref in wanted}


def entries(event: Event, tenants: Iterable[str]) -> Iterator[AlertEntry]:
    # To the end of a day, so that most changes to an event leave its entries as they are.
    ttl = event.ttl and (event.ttl // _DAY_SECONDS + 1) * _DAY_SECONDS
    for tenant in tenants:
        for listing in (EVERY, UNCLEARED) if event.cleared_at is None else (EVERY,):
            yield AlertEntry(
                tenant=tenant, listing=listing, device=event.device, event_id=event.id, ttl=ttl
            )


def changes(
    written: Sequence[tuple[Event | None, Event]], located: Mapping[str, list[str]]
) -> list[tuple[Key, AlertEntry | None]]:
    """For events as they are stored and as they will be: the entries to delete, then to put."""
    tenants = {**located, **locate(new.device for _, new in written if new.device not in located)}
    had = {e.key(): e.ttl for old, _ in written if old for e in entries(old, tenants[old.device])}
    has = {e.key(): e for _, new in written for e in entries(new, tenants[new.device])}
    return [
        *((key, None) for key in had if key not in has),
        *((key, entry) for key, entry in has.items() if had.get(key, -1) != entry.ttl),
    ]


def enter(events: Sequence[Event], *, leaving: str | None = None) -> None:
    """List events that are stored already, and take them off the lists at and above `leaving`
    where their device is not. Safe to repeat."""
    tenants = locate([*(event.device for event in events), *filter(None, [leaving])])
    former = tenants[leaving] if leaving else []
    left = (
        entry.key()
        for event in events
        for entry in entries(event.but(cleared_at=None), former)
        if entry.tenant not in tenants[event.device]
    )
    table.write_many((e for event in events for e in entries(event, tenants[event.device])), left)


def pages(tenant: str, listing: str, **options: Any) -> Iterator[list[tuple[str, Event | None]]]:
    """The events proposed for a list, each with its position. None for one that has gone."""
    for page in table.merged_pages(AlertEntry.partitions(tenant), listing, **options):
        listed = (table.expect(AlertEntry, item) for item in page)
        keys = {entry.sk: Event.key_of(entry.device, entry.event_id) for entry in listed}
        found = table.get_many(keys.values())
        yield [
            (position, table.expect(Event, found[key]) if key in found else None)
            for position, key in keys.items()
        ]


def moved(changed: Iterable[tuple[Item | None, Item | None]]) -> list[list[str]]:
    """The devices and tenants that these writes put under another tenant, each with its last."""
    found = []
    for old, new in changed:
        if isinstance(old, Device) and isinstance(new, Device) and old.tenant != new.tenant:
            found.append([old.ref, old.tenant])
        elif isinstance(old, Tenant) and isinstance(new, Tenant) and old.parent != new.parent:
            found.append([old.ref, old.parent or old.ref])
    return found

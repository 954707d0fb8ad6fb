"""Keeps each device's `Standing` in step with its node, its latest data and its events.

Every commit calls `follow`, so no writer can forget to. Whatever changes a standing writes it, even
if that means creating it. So a reading and a move that race meet on that item, and the loser reads
again. A reading that changes neither status nor alerts costs nothing here.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from chalicelib import clock, limits
from chalicelib.authz.refs import device_ref, id_of
from chalicelib.ids import new_id
from chalicelib.store import table
from chalicelib.store.item import Item, Key
from chalicelib.store.items.fleet import Standing, Watch
from chalicelib.store.items.telemetry import Event, Latest
from chalicelib.store.items.tree import Device, node_key

if TYPE_CHECKING:
    from chalicelib.store.transaction import Transaction

MOST_ITEMS = 6  # that following one device adds to a transaction


def status_of(latest: Latest | None) -> str:
    if latest is None or latest.last_seen_at is None:
        return "never_seen"
    return "offline" if latest.silence else "online"


def with_events(alerts: Mapping[str, list[int]], events: Iterable[Event]) -> dict[str, list[int]]:
    changed = dict(alerts)
    for event in events:
        if event.cleared_at is None:
            changed[event.id] = [event.changed_at, event.ttl or 0, int(event.restricted)]
        else:
            changed.pop(event.id, None)
    return dict(sorted(changed.items())[-limits.OPEN_ALERTS_COUNTED :])


def _bears_on(old: Item | None, new: Item | None) -> str | None:
    """The device whose standing this write may change."""
    if isinstance(new, Device) and isinstance(old, Device):
        return new.ref if (old.tenant, old.entry) != (new.tenant, new.entry) else None
    if isinstance(new, Latest):
        before = old if isinstance(old, Latest) else None
        return new.device if status_of(before) != status_of(new) else None
    if isinstance(new, Event):
        was_open = isinstance(old, Event) and old.cleared_at is None
        return new.device if was_open or new.cleared_at is None else None
    return None


def read_events(transaction: "Transaction", keys: Collection[Key]) -> dict[Key, Item]:
    """For events that are about to change. The same call reads what `follow` will then need."""
    refs = {device_ref(id_of(key.pk)) for key in keys}
    ahead = [key for ref in refs for key in (Standing.key_of(ref), node_key(ref))]
    found = table.get_many([*keys, *ahead])
    transaction.read_ahead |= {key: found.pop(key, None) for key in ahead}
    return found


def follow(transaction: "Transaction", known: Mapping[Key, Item | None] | None = None) -> None:
    """Safe to repeat. Call it ahead of the commit to save reads, with the standings and devices
    that are `known` or can be guessed: the commit fails if a standing was not so."""
    written: dict[str, list[Item]] = defaultdict(list)
    for old, new in transaction.changes():
        if new is not None and (device := _bears_on(old, new)):
            written[device].append(new)
    keys = [
        key
        for ref in written
        if transaction.staged(Standing, Standing.key_of(ref)) is None
        for key in (Standing.key_of(ref), node_key(ref))
    ]
    found = {key: item for key in keys if (item := transaction.staged(Item, key))}
    in_hand = {**(known or {}), **transaction.read_ahead, **found}
    in_hand |= table.get_many(key for key in keys if key not in in_hand)
    for ref, items in written.items():
        key = Standing.key_of(ref)
        stored = transaction.staged(Standing, key) or in_hand.get(key)
        node = in_hand.get(node_key(ref))
        if isinstance(stored, Standing):
            save(transaction, stored, _after(stored, items))
        elif isinstance(node, Device):
            save(transaction, None, _after(placed(Standing(device=ref), node), items))


def placed(standing: Standing, device: Device) -> Standing:
    return standing.but(tenant=device.tenant, entry=device.entry)


def _after(standing: Standing, written: list[Item]) -> Standing:
    for item in written:
        if isinstance(item, Device):
            standing = placed(standing, item)
        elif isinstance(item, Latest):
            standing = standing.but(status=status_of(item))
    events = (item for item in written if isinstance(item, Event))
    return standing.but(alerts=with_events(standing.alerts, events))


def save(transaction: "Transaction", old: Standing | None, new: Standing) -> None:
    """With the watches that it needs. The first look for silence asks the blueprint how long to
    wait, so a reading need not know."""
    due = {}
    if new.status == "online" and (old is None or old.status != "online"):
        due["silence"] = clock.now() + limits.SHORTEST_SILENCE_SECONDS * clock.SECOND
    if new.alerts and new.recheck_at is None:
        new.recheck_at = min(ttl for _, ttl, *_ in new.alerts.values()) * clock.SECOND
        due["expiry"] = new.recheck_at
    for reason, due_at in due.items():
        watch = transaction.create(Watch(id=new_id(), due_at=due_at, devices=[id_of(new.device)]))
        new.watches = new.watches | {reason: list(watch.key())}
    transaction.save(old, new)

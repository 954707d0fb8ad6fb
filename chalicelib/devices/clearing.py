"""Housekeeping after a release, a purge or a move. All that it removes has already ended."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

from chalicelib.devices import placing
from chalicelib.networks import records as networks
from chalicelib.store import outbox, table
from chalicelib.store.item import Item
from chalicelib.store.items.access import HOLDER, Grant
from chalicelib.store.items.devices import Maintenance
from chalicelib.store.items.networks import ALIAS, GATEWAY, Alias, GatewayBinding
from chalicelib.store.items.tree import CHILD, Device, node_key
from chalicelib.store.work import Work, until_fresh

AFTER_END = "devices.clear_ended"

_ITEMS_AT_ONCE = 20  # with their links, these fit one transaction


def _tied_to_a_stay(ref: str) -> Iterator[Grant | GatewayBinding]:
    yield from (grant for _, grant in table.follow(Grant, ref, HOLDER))
    yield from table.query(GatewayBinding, ref, GATEWAY)


def _clear_some(stage: Callable[[Work], None]) -> bool:
    """Whether there was anything to clear."""

    def once() -> bool:
        work = Work("system:sweeper")
        stage(work)
        work.write.commit()  # not a change, so it has no audit entry
        return work.write.writes

    return until_fresh(once)


def clear_earlier_stays(ref: str) -> bool:
    """Remove some of what ended when a device changed tenant. False when none was left."""

    def stage(work: Work) -> None:
        found = list(_tied_to_a_stay(ref))  # before the device, so none is newer than its stay
        device = work.read.get(Device, node_key(ref))
        ended = (item for item in found if device is None or item.stay != device.stay)
        for item in islice(ended, _ITEMS_AT_ONCE):
            work.write.delete(item)

    return _clear_some(stage)


@outbox.handles(AFTER_END)
def clear_ended(payload: outbox.Payload) -> outbox.Payload | None:
    ref = payload["device"]

    def stage(work: Work) -> None:
        found: Iterator[Item] = chain(
            (child for _, child in table.follow(Device, ref, CHILD) if child.parent == ref),
            table.query(Alias, ref, ALIAS),
            _tied_to_a_stay(ref),
            table.query(Maintenance, *Maintenance.key_of(ref)),
        )
        for item in islice(found, _ITEMS_AT_ONCE):
            if isinstance(item, Device):
                work.write.save(item, item.but(**placing.at_top(work, item.tenant)))
                continue
            work.write.delete(item)
            if isinstance(item, Alias):
                networks.free_target(work.read, work.write, item)

    if _clear_some(stage):
        return payload
    # The node goes last: until its children hang from their tenant, their paths lead through it.
    table.write_many(deletes=[placing.latch(ref), *([node_key(ref)] if payload["purge"] else [])])
    return None

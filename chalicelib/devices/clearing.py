"""Housekeeping after a release or a purge. All that it removes has already ended."""

from collections.abc import Iterator
from itertools import chain, islice

from chalicelib.devices import placing
from chalicelib.networks import records as networks
from chalicelib.store import jobs, outbox, table
from chalicelib.store.item import Item
from chalicelib.store.items.access import HOLDER, Grant
from chalicelib.store.items.devices import Maintenance
from chalicelib.store.items.networks import ALIAS, GATEWAY, Alias, GatewayBinding
from chalicelib.store.items.tree import CHILD, Device, node_key
from chalicelib.store.work import Work, until_fresh

ERASE = "device.erase"  # the job, which goes on to the device's data

_ITEMS_AT_ONCE = 20  # with their links, these fit one transaction


def clear_some(work: Work, ref: str, *, purge: bool) -> int:
    """Stage the removal of some of what hung on an ended device, and count it. 0 at the end."""
    size = {"page_size": _ITEMS_AT_ONCE}
    found: Iterator[Item] = chain(
        (child for _, child in table.follow(Device, ref, CHILD, **size) if child.parent == ref),
        table.query(Alias, ref, ALIAS, **size),
        (grant for _, grant in table.follow(Grant, ref, HOLDER, **size)),
        table.query(GatewayBinding, ref, GATEWAY, **size),
        table.query(Maintenance, *Maintenance.key_of(ref)),
    )
    items = list(islice(found, _ITEMS_AT_ONCE))
    for item in items:
        if isinstance(item, Device):
            work.write.save(item, item.but(**placing.at_top(work, item.tenant)))
            continue
        work.write.delete(item)
        if isinstance(item, Alias):
            networks.free_target(work.read, work.write, item)
    if not items:
        # The node goes last: its children's paths lead through it until they are detached.
        table.write_many(deletes=[placing.latch(ref), *([node_key(ref)] if purge else [])])
    return len(items)


@outbox.handles("devices.clear_ended")
def _finish_earlier_clearing(payload: outbox.Payload) -> outbox.Payload | None:
    """Format 1 left these where a job stands today."""

    def once() -> int:
        work = Work(jobs.SYSTEM)
        cleared = clear_some(work, payload["device"], purge=payload["purge"])
        work.write.commit()  # not a change, so it has no audit entry
        return cleared

    return payload if until_fresh(once) else None

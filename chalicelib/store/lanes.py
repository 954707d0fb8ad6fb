"""A latch for an item that many changes use at once: a blueprint, a network, or a parent device.

Transactions that name the same item collide, even if they only check it. So each user takes one of
many lanes, which stands in for both the item and its latch, and a holder takes them all.
"""

import zlib
from collections.abc import Sequence

from chalicelib import clock
from chalicelib.store import latches, migrations, table
from chalicelib.store.item import Item, Key
from chalicelib.store.items.system import Latch
from chalicelib.store.items.tree import Device
from chalicelib.store.work import Work

LANES = latches.LANES
ARRIVALS_FOR_LANES = 8  # most devices never have so many beneath them, and are spared the cost
_HELD_FOR = clock.DAY  # far longer than any work that read the item can last


def _lane(work: Work, item: Item) -> Key:
    """The same number for every item, so that taking several makes a collision no likelier."""
    return latches.lanes_of(item.key().pk)[zlib.crc32(work.write.id.encode()) % LANES]


def _before_lanes(item: Item) -> Key:
    """The only latch that format 1's functions know."""
    return latches.of_users(item.key().pk)


def use(work: Work, item: Item) -> None:
    """Commit only if no holder has changed the item since it was read, and fail any that has
    yet to commit."""
    if migrations.is_done(migrations.BUSY_CALLERS):
        lane = _lane(work, item)
        work.write.trip(lane, provided=Latch.floor.does_not_exist() | (Latch.floor <= item.version))
    else:
        work.write.guard(item)
        work.write.trip(_before_lanes(item))


def hold(work: Work, item: Item) -> None:
    """For work that goes on to save or delete the item. Call it before looking for its users."""
    work.write.hold(_before_lanes(item))
    keys = latches.lanes_of(item.key().pk)
    stored = table.get_many(keys)
    ttl = (work.now + _HELD_FOR) // clock.SECOND
    for key in keys:
        work.write.save(
            stored.get(key), Latch(pk=key.pk, sk=key.sk, floor=item.version + 1, ttl=ttl)
        )


def go_beneath(work: Work, devices: Sequence[Device]) -> None:
    """For a new device: as guarding each of these and tripping its latch.

    After enough arrivals a device gets lanes, each standing for one revision of it. Whoever holds
    its latch deletes them first, and whoever makes them again trips it. An arrival that finds no
    lane takes the device and the latch themselves, which is always safe.
    """
    lanes = [_lane(work, device) for device in devices]
    own = [latches.of_device(device.ref) for device in devices]
    stored = {key: table.expect(Latch, item) for key, item in table.get_many(lanes + own).items()}
    may_open = migrations.is_done(migrations.BUSY_CALLERS)
    for device, lane, latch in zip(devices, lanes, own, strict=True):
        revision = device.revision or "none"
        if lane in stored and stored[lane].stands_for == revision:
            work.write.stand_in(lane, Latch.stands_for == revision, [device.key(), latch])
            continue
        work.write.guard(device)
        arrivals = (stored[latch].arrivals or 0) if latch in stored else 0
        if may_open and arrivals >= ARRIVALS_FOR_LANES and not work.write.staged(Latch, latch):
            may_open = False  # a transaction has room for one device's
            work.write.trip(latch, also=[Latch.arrivals.remove(), Latch.has_lanes.set(True)])
            for key in latches.lanes_of(device.ref):
                work.write.trip(key, also=[Latch.stands_for.set(revision)])
        else:
            work.write.trip(latch, also=[Latch.arrivals.add(1)])

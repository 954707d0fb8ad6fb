"""A latch for an item that many changes use at once: a blueprint, or a network.

Transactions that name the same item collide, even if they only check it. So each user takes one of
many lanes, which stands in for both the item and its latch, and a holder takes them all.
"""

import zlib

from chalicelib import clock
from chalicelib.store import latches, migrations, table
from chalicelib.store.item import Item, Key
from chalicelib.store.items.system import Latch
from chalicelib.store.work import Work

LANES = 32
_HELD_FOR = clock.DAY  # far longer than any work that read the item can last


def _lane(item: Item, number: int) -> Key:
    return Key(item.key().pk, f"LATCH#{number}")


def _before_lanes(item: Item) -> Key:
    """The only latch that format 1's functions know."""
    return latches.of_users(item.key().pk)


def use(work: Work, item: Item) -> None:
    """Commit only if no holder has changed the item since it was read, and fail any that has
    yet to commit."""
    if migrations.is_done(migrations.BUSY_CALLERS):
        lane = _lane(item, zlib.crc32(work.write.id.encode()) % LANES)
        work.write.trip(lane, provided=Latch.floor.does_not_exist() | (Latch.floor <= item.version))
    else:
        work.write.guard(item)
        work.write.trip(_before_lanes(item))


def hold(work: Work, item: Item) -> None:
    """For work that goes on to save or delete the item. Call it before looking for its users."""
    work.write.hold(_before_lanes(item))
    keys = [_lane(item, number) for number in range(LANES)]
    stored = table.get_many(keys)
    ttl = (work.now + _HELD_FOR) // clock.SECOND
    for key in keys:
        work.write.save(
            stored.get(key), Latch(pk=key.pk, sk=key.sk, floor=item.version + 1, ttl=ttl)
        )

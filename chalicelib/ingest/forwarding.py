"""Names stored readings to the delivery queue, where some endpoint wants them.

It writes nothing: a message whose readings could not be named goes back to its own queue.
"""

from collections.abc import Collection, Mapping

from chalicelib import clock
from chalicelib.ingest.sorting import Reporter
from chalicelib.process import kept
from chalicelib.settings import settings
from chalicelib.store import delivery_queue, table
from chalicelib.store.announcing import News
from chalicelib.store.delivery_queue import Message
from chalicelib.store.items.endpoints import Roster
from chalicelib.store.items.telemetry import Reading

_REMEMBERED_FOR = 30 * clock.SECOND
_MOST_REMEMBERED = 50_000
_READINGS_PER_MESSAGE = 150  # ten such fit one call


@kept
def wishes() -> dict[str, tuple[bool, int]]:
    """By tenant: whether an endpoint there takes readings, and when that was read."""
    return {}


def forward(readings: list[Reading], reporters: Mapping[str, Reporter]) -> None:
    if "readings" not in settings().bus_topics:
        wanting = _wanting({t for each in readings for t in reporters[each.device].tenants})
        readings = [r for r in readings if not wanting.isdisjoint(reporters[r.device].tenants)]
    news = sorted(set(map(News.of_reading, readings)))
    chunks = table.chunks(news, _READINGS_PER_MESSAGE)
    delivery_queue.send(Message({"readings": list(chunk)}, "readings") for chunk in chunks)


def _wanting(tenants: Collection[str]) -> set[str]:
    known, now = wishes(), clock.now()
    if len(known) > _MOST_REMEMBERED:
        known.clear()
    unknown = [t for t in tenants if t not in known or now - known[t][1] > _REMEMBERED_FOR]
    found = table.get_many(map(Roster.key_of, unknown))
    for tenant in unknown:
        roster = found.get(Roster.key_of(tenant))
        taken = roster.topics.values() if isinstance(roster, Roster) else ()
        known[tenant] = any("readings" in topics for topics in taken), now
    return {tenant for tenant in tenants if known[tenant][0]}

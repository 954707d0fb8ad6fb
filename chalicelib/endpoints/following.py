"""The topic `audit` follows the log itself, so a change pays nothing for it."""

from itertools import chain, islice

from chalicelib import clock
from chalicelib.endpoints import deliveries
from chalicelib.store import table
from chalicelib.store.announcing import News
from chalicelib.store.item import position_at
from chalicelib.store.items.audit import tenant_feed
from chalicelib.store.items.endpoints import Endpoint

# An entry is listed by when its work began, and no function runs for longer than this.
_SETTLED_AFTER = 65 * clock.SECOND
_ENTRIES_AT_ONCE = 500


def catch_up(endpoint: Endpoint, position: str | None) -> tuple[str, bool]:
    """Makes deliveries of the entries after `position`. Returns where it got, and if more wait."""
    now = clock.now()
    until = now - _SETTLED_AFTER
    start = endpoint.audit_from or (0 if position else until - 2 * clock.MINUTE)
    position = max(position or "", position_at(max(start, now - deliveries.STALE_AFTER)))
    pages = table.merged_pages(
        tenant_feed(endpoint.tenant),
        between=(position, position_at(until)),
        page_size=_ENTRIES_AT_ONCE,
    )
    later = (link.sk for link in chain.from_iterable(pages) if link.sk > position)
    found = list(islice(later, _ENTRIES_AT_ONCE))
    news = [News("audit", "", int(at), id) for at, id in (each.split("#") for each in found)]
    deliveries.add([deliveries.new(endpoint.id, "audit", [each], each.at) for each in news])
    return found[-1] if found else position, len(found) == _ENTRIES_AT_ONCE

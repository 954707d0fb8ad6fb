"""After a tenant moves, its subtree's entries are listed under its new ancestors.

Whether a reader may see an entry is decided from the tree as it is at that moment. So the old
ancestors lose the entries with the move itself, and the new ones gain them as this catches up.
"""

import contextlib

from chalicelib import clock, limits
from chalicelib.store import outbox, table
from chalicelib.store.item import Key, Link, position_at
from chalicelib.store.items.audit import AuditEntry, tenant_feed
from chalicelib.store.transaction import Stale, Transaction
from chalicelib.store.work import Work

FOLLOW_MOVE = "audit.follow_move"
_ENTRIES_PER_PART = 100
_ENTRIES_PER_TRANSACTION = 10  # entries can be large, and a transaction holds 4 MB
# No call lasts this long. One that began before the move may still commit after it.
_LONGEST_CALL = clock.MINUTE


@outbox.handles(FOLLOW_MOVE)
def follow_move(payload: outbox.Payload) -> outbox.Payload | None:
    """Newest first. `since` marks the second pass, for entries that were on their way."""
    since = payload.get("since")
    if since is None and "after" not in payload:
        again = payload | {"since": clock.now() - 2 * _LONGEST_CALL}
        table.put(outbox.intend(FOLLOW_MOVE, again, clock.now() + _LONGEST_CALL))
    pages = table.merged_pages(
        tenant_feed(payload["tenant"]),
        between=(position_at(since or 0), ""),
        after=payload.get("after"),
        descending=True,
        page_size=_ENTRIES_PER_PART,
    )
    links = [table.expect(Link, item) for item in next(pages, ())]
    # Until a fresh look finds nothing to do, because another move may overtake this one.
    while _relist([link.target for link in links]):
        pass
    return payload | {"after": links[-1].sk} if len(links) == _ENTRIES_PER_PART else None


def _relist(keys: list[Key]) -> bool:
    """Returns whether any of these entries was listed in the wrong places."""
    work = Work("system:audit", for_change=False)
    entries = [table.expect(AuditEntry, item) for item in table.get_many(keys).values()]
    work.read.load((None, place) for entry in entries for place in entry.places)
    batch: list[tuple[AuditEntry, AuditEntry]] = []
    size, wrong = 0, False
    for entry in entries:
        feeds = work.feeds_of(entry.places)
        if changed_links := len(set(feeds) ^ set(entry.feeds)):
            wrong = True
            size += 1 + changed_links
            if len(batch) == _ENTRIES_PER_TRANSACTION or size > limits.TRANSACTION_ITEMS:
                _commit(batch)
                batch, size = [], 1 + changed_links
            batch.append((entry, entry.but(feeds=feeds)))
    _commit(batch)
    return wrong


def _commit(batch: list[tuple[AuditEntry, AuditEntry]]) -> None:
    transaction = Transaction()
    for old, new in batch:
        transaction.save(old, new)
    with contextlib.suppress(Stale):  # the next look finds what is left
        transaction.commit()

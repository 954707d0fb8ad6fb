from collections.abc import Iterator

from chalicelib.audit import records, searching
from chalicelib.audit.names import Names
from chalicelib.audit.schemas import AuditQuery, AuditRecord
from chalicelib.authz.refs import tenant_ref
from chalicelib.store import table
from chalicelib.store.item import position_at
from chalicelib.store.items.audit import (
    AuditEntry,
    actor_feed,
    subject_feed,
    tenant_feed,
)
from chalicelib.web.call import Call, Raw
from chalicelib.web.csv_replies import CSV, csv_reply
from chalicelib.web.guards import TENANT, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Audit")

_EXACT_FILTERS = ("actor", "subject", "outcome")


def _narrowest_feed(top: str, query: AuditQuery) -> list[str]:
    if query.subject:
        return subject_feed(query.subject)
    return actor_feed(query.actor) if query.actor else tenant_feed(top)


def _matches(entry: AuditEntry, query: AuditQuery) -> bool:
    if query.request_id not in (None, entry.request_id, *entry.under):
        return False
    return query.action in (None, entry.action, entry.action.partition(".")[0]) and all(
        getattr(query, name) in (None, getattr(entry, name)) for name in _EXACT_FILTERS
    )


@api.get("/v1/tenants/{tenant_id}/audit", needs("audit:read", on=TENANT), raw_type=CSV)
def list_audit_entries(call: Call, tenant_id: str, query: AuditQuery) -> Page[AuditRecord] | Raw:
    """The changes and refusals in a tenant and all that is now beneath it, newest first.

    With `format=csv` the reply is one page, and the header `X-Next-Cursor` says if more follow.
    """
    top, names = tenant_ref(tenant_id), Names(call)
    between = (position_at(query.from_ or 0), "" if query.to is None else position_at(query.to - 1))

    def place_of(entry: AuditEntry) -> str | None:
        # From the tree as it is now, whichever list the entry was found in.
        inside = (place for place in entry.places if top in call.access.path(place))
        return next(inside, None) if _matches(entry, query) else None

    def rows(after: str | None) -> Iterator[tuple[str, AuditRecord | None]]:
        for page in table.follow_pages(
            AuditEntry,
            _narrowest_feed(top, query),
            between=between,
            after=after,
            descending=True,
            page_size=max(query.limit + 1, 50),
        ):
            call.read.load((None, place) for _, entry in page for place in entry.places)
            placed = [(position, entry, place_of(entry)) for position, entry in page]
            call.read.fetch(filter(None, (records.move_in(entry) for _, entry in page)))
            names.load(
                ref for _, entry, place in placed if place for ref in records.named_in(entry)
            )
            for position, entry, place in placed:
                shown = records.record(call, entry, place, names) if place else None
                if shown and query.search and not searching.mentions(shown, query.search):
                    shown = None
                yield position, shown

    found: Page[AuditRecord] = call.page(query, rows)
    if query.format == "json":
        return found
    heading = None if query.cursor else searching.COLUMNS
    lines = map(searching.as_row, found.items)
    return csv_reply(f"audit-{tenant_id}", heading, lines, found.next_cursor)

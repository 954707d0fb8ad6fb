"""The fleet as CSV: a row for each device."""

from types import SimpleNamespace

from chalicelib import limits, timestamps
from chalicelib.errors import OverLimit
from chalicelib.fleet.schemas import FleetQuery
from chalicelib.web.call import Raw
from chalicelib.web.csv_replies import Cell, csv_reply, field_headings, json_cell
from chalicelib.web.schemas import Page

Row = SimpleNamespace  # not a reply, so that a page is not measured by its JSON

_HEADER = ("id", "name", "tenant_id", "parent_id", "blueprint", "description")
_OWN_COLUMNS = (*_HEADER, "status", "last_seen_at", "open_alerts", "simulated")


def _is_whole(query: FleetQuery) -> bool:
    return not query.model_fields_set & {"limit", "cursor"}


def rows_wanted(query: FleetQuery) -> FleetQuery:
    return query.model_copy(update={"limit": limits.FLEET_CSV_ROWS}) if _is_whole(query) else query


def reply(tenant_id: str, query: FleetQuery, page: Page[Row]) -> Raw:
    """A whole file has a column for each field. A page cannot know what fields the next will
    bring, so it has one column of JSON."""
    if _is_whole(query) and page.next_cursor:
        raise OverLimit(
            "This fleet does not fit one reply. Filter it, or give a limit and follow "
            "X-Next-Cursor.",
            limit="fleet_csv_rows",
        )
    names = sorted({name for row in page.items for name in row.fields or ()})
    apart = _is_whole(query) and len(names) <= limits.READING_FIELDS

    def cells(row: Row) -> list[Cell]:
        seen_at = row.last_seen_at and timestamps.rfc3339(row.last_seen_at)
        own = [*(getattr(row, name) for name in _HEADER), row.status, seen_at, row.open_alerts]
        values = {name: each.value for name, each in (row.fields or {}).items()}
        data = map(values.get, names) if apart else [None if row.fields is None else values]
        simulated = [n for n, each in (row.fields or {}).items() if each.source == "simulation"]
        return [*own, ",".join(simulated), *map(json_cell, data)]

    fields = field_headings(names, _OWN_COLUMNS)
    heading = None if query.cursor else [*_OWN_COLUMNS, *(fields if apart else ["data"])]
    return csv_reply(f"fleet-{tenant_id}", heading, map(cells, page.items), page.next_cursor)

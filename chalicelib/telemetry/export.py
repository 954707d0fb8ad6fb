"""History as CSV: a row for each reading."""

from chalicelib import limits, timestamps
from chalicelib.errors import OverLimit
from chalicelib.telemetry.schemas import HistoryQuery, Point
from chalicelib.web.call import Raw
from chalicelib.web.csv_replies import csv_reply, field_headings, json_cell
from chalicelib.web.schemas import Page

_OWN_COLUMNS = ("timestamp", "source", "by", "received_at")
_MOST_FIELD_COLUMNS = limits.READING_FIELDS


def _is_whole(query: HistoryQuery) -> bool:
    return query.format == "csv" and not query.model_fields_set & {"limit", "cursor"}


def rows_wanted(query: HistoryQuery) -> HistoryQuery:
    """The query, with room for a whole file if it asks for one."""
    return (
        query.model_copy(update={"limit": limits.HISTORY_CSV_ROWS}) if _is_whole(query) else query
    )


def reply(device_id: str, query: HistoryQuery, page: Page[Point]) -> Raw:
    if _is_whole(query) and page.next_cursor:
        raise OverLimit(
            "This history does not fit one reply. Narrow it with from and to, or give a limit and "
            "follow X-Next-Cursor.",
            limit="history_csv_rows",
        )
    fields = _columns(query, page.items)
    heading = field_headings(fields or ["data"], _OWN_COLUMNS)
    rows = (
        [
            timestamps.rfc3339(point.timestamp),
            *(map(json_cell, map(point.data.get, fields)) if fields else [json_cell(point.data)]),
            point.source,
            point.by,
            timestamps.rfc3339(point.received_at),
        ]
        for point in page.items
    )
    columns = [_OWN_COLUMNS[0], *heading, *_OWN_COLUMNS[1:]]
    return csv_reply(
        f"history-{device_id}", None if query.cursor else columns, rows, page.next_cursor
    )


def _columns(query: HistoryQuery, points: list[Point]) -> list[str]:
    """The fields that get one each. With none, one column holds each reading's data as JSON: a
    page cannot know what fields the next will bring."""
    names: list[str] = []
    if query.field:
        names = list(dict.fromkeys(query.field.split(",")))
    elif _is_whole(query):
        names = sorted({name for point in points for name in point.data})
    return names if len(names) <= _MOST_FIELD_COLUMNS else []

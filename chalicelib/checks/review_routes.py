import csv
import io
import re

from chalicelib import limits
from chalicelib.authz.refs import tenant_ref
from chalicelib.checks import review
from chalicelib.checks.review_schemas import ReviewQuery, ReviewRow
from chalicelib.errors import OverLimit
from chalicelib.web.call import Call, Raw
from chalicelib.web.guards import TENANT, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Access")

_CSV = "text/csv"
# A spreadsheet skips leading blanks, and some take the full-width signs for the plain ones.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")


@api.get("/v1/tenants/{tenant_id}/access-review", needs("access:review", on=TENANT), raw_type=_CSV)
def review_access(call: Call, tenant_id: str, query: ReviewQuery) -> Page[ReviewRow] | Raw:
    """Every grant on a tenant, on all beneath it, and above it.

    With `format=csv` the reply is the whole review, or an error if that does not fit. Given a
    `limit` or a `cursor` it is one page, and the header `X-Next-Cursor` says if more follow.
    """
    whole = query.format == "csv" and not query.model_fields_set & {"limit", "cursor"}
    if whole:
        query = query.model_copy(update={"limit": limits.REVIEW_CSV_ROWS})
    page: Page[ReviewRow] = call.page(
        query, lambda after: review.rows(call, tenant_ref(tenant_id), after)
    )
    if query.format == "json":
        return page
    if whole and page.next_cursor:
        raise OverLimit(
            "This review does not fit one reply. Give a limit, and follow X-Next-Cursor.",
            limit="review_csv_rows",
        )
    headers = {"Content-Disposition": f'attachment; filename="access-review-{tenant_id}.csv"'}
    if page.next_cursor:
        headers["X-Next-Cursor"] = page.next_cursor
    text = _as_csv(page.items, first=query.cursor is None)
    return Raw(text, f"{_CSV}; charset=utf-8", headers=headers)


def _as_csv(rows: list[ReviewRow], *, first: bool) -> str:
    """Only the first page has the heading, so that pages can be joined."""
    text = io.StringIO()
    # Quoting everything keeps a ; inside its cell where that is the spreadsheet's separator.
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    if first:
        text.write("\N{BYTE ORDER MARK}")  # without it, Excel misreads UTF-8
        writer.writerow(ReviewRow.model_fields)
    writer.writerows(map(_cell, row.model_dump().values()) for row in rows)
    return text.getvalue()


def _cell(value: str | bool | list[str] | None) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = " ".join(value) if isinstance(value, list) else value or ""
    return f"'{text}" if _FORMULA.match(text) else text

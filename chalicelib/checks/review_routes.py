from chalicelib import limits
from chalicelib.authz.refs import tenant_ref
from chalicelib.checks import review
from chalicelib.checks.review_schemas import ReviewQuery, ReviewRow
from chalicelib.errors import OverLimit
from chalicelib.web.call import Call, Raw
from chalicelib.web.csv_replies import CSV, csv_reply
from chalicelib.web.guards import TENANT, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Access")


@api.get("/v1/tenants/{tenant_id}/access-review", needs("access:review", on=TENANT), raw_type=CSV)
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
    heading = None if query.cursor else ReviewRow.model_fields
    rows = (row.model_dump().values() for row in page.items)
    return csv_reply(f"access-review-{tenant_id}", heading, rows, page.next_cursor)

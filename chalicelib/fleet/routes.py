from collections.abc import Callable
from functools import partial
from typing import TypeVar

from chalicelib.authz.refs import tenant_ref
from chalicelib.fleet import counting, export, rows
from chalicelib.fleet.reach import LIST
from chalicelib.fleet.schemas import (
    FleetQuery,
    FleetRow,
    FleetSearch,
    FleetSummary,
    FoundDevice,
    SummaryFilter,
)
from chalicelib.fleet.selection import READ_ALERTS, READ_STATUS, Selection
from chalicelib.web.call import Call, Raw
from chalicelib.web.csv_replies import CSV
from chalicelib.web.guards import decided, signed_in
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

T = TypeVar("T")

api = Router("Fleet")

_COUNTED_AT_ONCE = 800
_LISTS = decided(
    LIST,
    *READ_STATUS,
    READ_ALERTS,
    how="It covers the devices on which `device:list` holds. On each, the status takes "
    "`device:readData` or `device:readInformation`, the fields `device:readData`, and the alerts "
    "`device:readEvents`.",
)


def _page(call: Call, selection: Selection, query: PageQuery, make: Callable[..., T]) -> Page[T]:
    return call.page(query, partial(rows.rows, selection, make), enough=selection.end_early())


@api.get("/v1/tenants/{tenant_id}/fleet", _LISTS, raw_type=CSV)
def list_fleet(call: Call, tenant_id: str, query: FleetQuery) -> Page[FleetRow] | Raw:
    """The devices in a tenant and beneath it, each with its status, latest data and open alerts.

    They come tenant by tenant, and within one in natural order of name. With `format=csv` the
    reply is all of them, or an error if they do not fit. Given a `limit` or a `cursor` it is one
    page, and the header `X-Next-Cursor` says if more follow.
    """
    tenant = tenant_ref(tenant_id)
    call.access.require_sight(tenant)
    if query.format == "json":
        return _page(call, Selection(call, tenant, query, query.limit + 1), query, FleetRow)
    paged = export.rows_wanted(query)
    selection = Selection(call, tenant, paged, paged.limit + 1)
    page = call.page(paged, partial(rows.rows, selection, export.Row))
    return export.reply(tenant_id, query, page)


@api.get("/v1/tenants/{tenant_id}/fleet/summary", _LISTS)
def summarize_fleet(call: Call, tenant_id: str, query: SummaryFilter) -> FleetSummary:
    """How many of the fleet's rows there are, by status, and how many have an open alert."""
    tenant = tenant_ref(tenant_id)
    call.access.require_sight(tenant)
    selection = Selection(call, tenant, query, _COUNTED_AT_ONCE)
    return counting.summary(selection, filtered=bool(query.model_dump(exclude_none=True)))


@api.get(
    "/v1/fleet",
    signed_in("It shows the devices on which the caller holds any permission, as a fleet's rows."),
)
def find_devices(call: Call, query: FleetSearch) -> Page[FoundDevice]:
    """Search all the devices on which the caller holds anything, in whatever tenant.

    Those whose header the caller may not read come last, and no search by name finds them.
    """
    within = tenant_ref(query.tenant_id) if query.tenant_id else None
    if within:
        call.access.require_sight(within)
    selection = Selection(call, within, query, query.limit + 1, any_permission=True)
    return _page(call, selection, query, FoundDevice)

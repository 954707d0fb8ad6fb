from collections.abc import Iterator

from chalicelib import clock, limits
from chalicelib.approvals import opening, proposals, records, settling, temporary
from chalicelib.approvals.schemas import (
    AccessRequestsQuery,
    NewAccessRequest,
    PendingRequest,
    RequestRecord,
)
from chalicelib.audit.names import Names
from chalicelib.authz.refs import PLATFORM, tenant_ref
from chalicelib.authz.rules.temporary_access import RULE
from chalicelib.errors import Conflict
from chalicelib.store import table
from chalicelib.store.items.approvals import (
    ALL_REQUESTS,
    OPEN_REQUESTS,
    RUNNING_REQUESTS,
    Request,
    requests_by,
)
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Requests")

_LISTS = {"waiting": OPEN_REQUESTS, "running": RUNNING_REQUESTS}


@api.post(
    "/v1/access-requests",
    decided(how="A user with a live membership at the scope or above it."),
    action="request.create",
    rule=RULE,
)
def request_access(call: Call, body: NewAccessRequest) -> PendingRequest:
    """Ask for temporary access. Anyone else who could make that grant may approve it.

    It runs from then, beside your own grants. It reads things and works on devices: whatever else
    a role carries is left out, and `added` in the reply is what it would give.
    """
    call.access.require_sight(body.scope)
    call.access.require_active_account()
    proposal = proposals.of_temporary_access(call, body)
    call.limit_rate(
        "access_requests_per_hour", call.actor, limits.ACCESS_REQUESTS_PER_HOUR, clock.HOUR
    )
    return opening.ask(call, proposal)


@api.get(
    "/v1/access-requests",
    decided(
        "request:read",
        how="Shows one's own, those that one could approve, and all where one has `request:read`.",
    ),
)
def list_access_requests(call: Call, query: AccessRequestsQuery) -> Page[RequestRecord]:
    """Requests for temporary access, newest first."""
    call.access.require_active_account()
    top = tenant_ref(query.tenant_id) if query.tenant_id else PLATFORM
    if top != PLATFORM:
        call.access.require_sight(top)
    source = requests_by(call.actor) if query.mine else _LISTS.get(query.status or "", ALL_REQUESTS)
    names = Names(call)

    def rows(after: str | None) -> Iterator[tuple[str, RequestRecord | None]]:
        for page in table.follow_pages(Request, source, after=after, descending=True):
            asked = [request for _, request in page if request.temporary]
            call.access.load(*{each.tenant for each in asked})
            near = {
                each.id: each
                for each in asked
                if top in call.access.path(each.tenant) and temporary.sees(call, each)
            }
            temporary.load(call, near.values())
            for position, request in page:
                shown = (
                    request.id in near
                    and records.may_read(call, request)
                    and query.status in (None, temporary.status_of(call, request))
                )
                yield position, records.record(call, request, names) if shown else None

    return call.page(query, rows)


@api.post(
    "/v1/requests/{request_id}/end",
    decided(
        "request:manage",
        how="Its holder, anyone who could approve it, or `request:manage` on its tenant.",
    ),
    action="temporary_access.end",
    rule=RULE,
)
def end_temporary_access(call: Call, request_id: str) -> RequestRecord:
    """End temporary access before its time. The next check refuses what it gave."""
    request = records.find(call, request_id)
    if not temporary.is_party_to(call, request):
        records.require(call, "request:manage", request)
    call.access.require_active_account()
    call.access.focus = request.tenant
    if not request.gives_access or request.access_until <= call.now:
        raise Conflict("No temporary access is running under this request.", code="not_running")
    return records.record(call, settling.end_access(call, request, call.now, call.actor))

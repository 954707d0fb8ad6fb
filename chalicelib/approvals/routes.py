from collections.abc import Callable, Iterator

from chalicelib.approvals import approvers, records, settling, temporary
from chalicelib.approvals.schemas import Rejection, RequestRecord, RequestsQuery
from chalicelib.audit.names import Names
from chalicelib.authz.refs import tenant_ref
from chalicelib.authz.rules import requests
from chalicelib.errors import Conflict, Forbidden
from chalicelib.grants.temporary import check_approver
from chalicelib.store import outbox, table
from chalicelib.store.items.approvals import ALL_REQUESTS, OPEN_REQUESTS, Request, requests_by
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, decided, needs, signed_in
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Requests")


def _list(
    call: Call, source: str, query: RequestsQuery, wanted: Callable[[Request], bool]
) -> Page[RequestRecord]:
    names = Names(call)

    def shown(request: Request) -> RequestRecord | None:
        if query.status not in (None, request.status_at(call.now)):
            return None
        if wanted(request) and records.may_read(call, request):
            return records.record(call, request, names)
        return None

    def rows(after: str | None) -> Iterator[tuple[str, RequestRecord | None]]:
        for page in table.follow_pages(Request, source, after=after, descending=True):
            call.access.load(*{request.tenant for _, request in page})
            temporary.load(call, (each for _, each in page if wanted(each)))
            yield from ((position, shown(request)) for position, request in page)

    return call.page(query, rows)


def _retire_if_stale(call: Call, request: Request) -> None:
    """Returns only if it still waits, and could be applied."""
    requests.check_pending(request.status_at(call.now))
    rechecked = settling.settle(request.id, recheck=True)
    if rechecked is not None and rechecked.status == "stale":
        raise Conflict(rechecked.reason or "", code="request_stale", rule="requests")


@api.get("/v1/tenants/{tenant_id}/requests", needs("request:read", on=TENANT))
def list_requests(call: Call, tenant_id: str, query: RequestsQuery) -> Page[RequestRecord]:
    """The requests from a tenant and all beneath it, newest first.

    A Super Admin's inbox is that of the tenant `platform`, with `status=pending`.
    """
    top = tenant_ref(tenant_id)
    source = OPEN_REQUESTS if query.status in ("pending", "applying") else ALL_REQUESTS
    return _list(call, source, query, lambda request: top in call.access.path(request.tenant))


@api.get(
    "/v1/me/requests",
    decided(
        "request:readOwn",
        how="Shows those for temporary access, and the others where one holds `request:readOwn`.",
    ),
)
def list_my_requests(call: Call, query: RequestsQuery) -> Page[RequestRecord]:
    """The caller's own requests, newest first."""
    call.access.require_active_account()
    return _list(call, requests_by(call.actor), query, lambda request: True)


@api.get(
    "/v1/requests/{request_id}",
    decided(
        "request:read",
        "request:readOwn",
        how="`request:read` on the request's tenant, or for one's own, `request:readOwn`. One for "
        "temporary access is also open to whoever asked, and to anyone who could approve it.",
    ),
)
def get_request(call: Call, request_id: str) -> RequestRecord:
    """One request, with the permissions that it would add and remove."""
    return records.record(call, records.readable(call, request_id))


@api.post(
    "/v1/requests/{request_id}/approve",
    decided(
        "request:approve",
        how="`request:approve`: a Super Admin other than the requester. "
        "For temporary access, anyone else who could make that grant.",
    ),
    action="request.approve",
)
def approve_request(call: Call, request_id: str) -> RequestRecord:
    """Approve a request.

    The reply has the status `applying`. The workflow then makes the change, and the request
    becomes `approved`, or `stale` if something changed in between. A request that is stale
    already is ended, and the reply is 409.
    """
    request = records.find(call, request_id)
    if request.temporary:
        temporary.require_sight(call, request)
        if not temporary.scope_is_there(call, request):
            _retire_if_stale(call, request)
            raise Conflict(
                "Its device has left this tenant.", code="request_stale", rule="requests"
            )
        check_approver(call, request.but(access_from=call.now))
    else:
        records.require(call, "request:approve", request)
        askers = approvers.askers(call, request)
        requests.check_approver(call.read.facts, call.actor, askers, call.now)
    _retire_if_stale(call, request)

    access_from = call.now if request.temporary else None
    approved = request.but(status="applying", decided_by=call.actor, access_from=access_from)
    call.write.save(request, approved)
    call.then("approvals.wake", {"request_id": request_id})
    call.then("approvals.settle", {"request_id": request_id}, at=call.now + outbox.GRACE)
    call.audit(
        "request.approve",
        request.ref,
        request.tenant,
        before={"status": request.status},
        after={"status": approved.status},
        request_id=request_id,
    )
    return records.record(call, approved)


@api.post(
    "/v1/requests/{request_id}/reject",
    decided(
        "request:manage",
        how="`request:manage` on the request's tenant. For temporary access, also anyone who could "
        "approve it.",
    ),
    action="request.reject",
)
def reject_request(call: Call, request_id: str, body: Rejection) -> RequestRecord:
    """Reject a request. The requester is told the reason."""
    request = records.find(call, request_id)
    if temporary.answers_for(call, request):
        call.access.require_sight(request.scope or "")
        call.access.rely_on(call.actor, request.scope or "")
    else:
        records.require(call, "request:manage", request)
    requests.check_pending(request.status_at(call.now))
    return records.record(call, settling.end_unapplied(call, request, "rejected", body.reason))


@api.post(
    "/v1/requests/{request_id}/withdraw", signed_in("The requester."), action="request.withdraw"
)
def withdraw_request(call: Call, request_id: str) -> RequestRecord:
    """Take back one's own request."""
    request = records.find(call, request_id)
    if request.requester != call.actor:
        call.access.require_sight(request.tenant, noun="request")
        raise Forbidden("Only whoever made a request can withdraw it.", rule="requests")
    requests.check_pending(request.status_at(call.now))
    return records.record(call, settling.end_unapplied(call, request, "withdrawn"))

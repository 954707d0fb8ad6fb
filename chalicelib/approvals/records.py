"""Reading requests, and showing them."""

from typing import Any

from chalicelib.approvals import temporary
from chalicelib.approvals.schemas import RequestRecord
from chalicelib.audit.names import Names
from chalicelib.authz.refs import PLATFORM, id_of, is_group
from chalicelib.errors import NotFound
from chalicelib.grants.records import who_is
from chalicelib.store.items.approvals import Request
from chalicelib.store.work import Work

_AS_STORED = (
    *("id", "action", "requester", "scope", "before", "after", "added", "removed"),
    *("benefits_requester", "created_at", "expires_at", "decided_by", "reason"),
)


def find(work: Work, request_id: str) -> Request:
    """This decides nothing: require something of the request before showing it."""
    request = work.read.get(Request, Request.key_of(request_id))
    if request is None:
        raise NotFound("request")
    return request


def require(work: Work, permission: str | tuple[str, ...], request: Request) -> None:
    """Ask it of the request's tenant. From the platform, requests outlive that tenant."""
    first = permission if isinstance(permission, str) else permission[0]
    place = PLATFORM if work.access.allows(first, PLATFORM) else request.tenant
    work.access.require(permission, place, noun="request")


def _to_read(work: Work, request: Request) -> tuple[str, ...]:
    own = request.requester == work.actor
    return ("request:readOwn", "request:read") if own else ("request:read",)


def readable(work: Work, request_id: str) -> Request:
    """The request, or 404 or 403."""
    request = find(work, request_id)
    if temporary.is_party_to(work, request):
        work.access.require_active_account()
    else:
        require(work, _to_read(work, request), request)
    return request


def may_read(work: Work, request: Request) -> bool:
    return temporary.is_party_to(work, request) or any(
        work.access.allows(permission, place)
        for permission in _to_read(work, request)
        for place in (request.tenant, PLATFORM)
    )


def fields(work: Work, request: Request, names: Names | None = None) -> dict[str, Any]:
    names = names or Names(work)
    # Nobody can decide whether to let in someone whom they may not know.
    who = (names.today if request.temporary else names.of)(request.requester, request.created_at)
    status = request.status_at(work.now)
    group = request.subject if is_group(request.subject) else None
    return {name: getattr(request, name) for name in _AS_STORED} | {
        "status": status,
        "ended_at": request.expires_at if status == "expired" else request.ended_at,
        "tenant_id": id_of(request.tenant),
        "tenant_name": work.access.tenant(request.tenant).name,
        "requester_name": who.name,
        "requester_email": who.email,
        "role_name": None if request.scope else id_of(request.subject),
        "temporary_access": temporary.state(work, request) if request.temporary else None,
        "group": group,
        "group_name": group and who_is(work, group)["name"],
    }


def record(work: Work, request: Request, names: Names | None = None) -> RequestRecord:
    return RequestRecord.model_validate(fields(work, request, names))

"""Requests for temporary access: how one stands, and what the caller may do with it."""

from collections.abc import Iterable
from typing import Literal

from chalicelib.approvals.schemas import TemporaryAccessState
from chalicelib.authz.refs import PLATFORM, temporary_ref
from chalicelib.authz.rules import temporary_access as rules
from chalicelib.errors import NotFound
from chalicelib.grants import records, temporary
from chalicelib.store.items.approvals import Request
from chalicelib.store.work import Work


def load(work: Work, requests: Iterable[Request]) -> None:
    """Read together all that it takes to show those of these that are for temporary access."""
    asked = [each for each in requests if each.temporary]
    places = [(each, at) for each in asked for at in (each.tenant, each.scope or "")]
    work.read.load(
        ((who, at) for each, at in places for who in (work.actor, each.requester)),
        (records.name_key(each.requester) for each in asked),
    )
    work.read.load_roles(each.after["role"] for each in asked)


def sees(work: Work, request: Request) -> bool:
    return any(map(work.access.sees, (request.tenant, PLATFORM)))


def scope_is_there(work: Work, request: Request) -> bool:
    """A request stays with the tenant that was asked, when its device leaves or is released."""
    scope = request.scope or ""
    return bool(work.access.path(scope)) and work.read.facts.nodes[scope].tenant == request.tenant


def require_sight(work: Work, request: Request) -> None:
    if not sees(work, request):
        raise NotFound("request")
    work.access.focus = request.tenant


def answers_for(work: Work, request: Request) -> bool:
    """Whether the caller may read, reject and end it with no permission over requests."""
    if request.temporary is None or not scope_is_there(work, request):
        return False
    asked = temporary.asked_by(work, request)
    if work.access.sees(asked.scope) and rules.answers_for(
        work.read.facts, work.actor, asked, work.now
    ):
        work.access.count_on(work.actor, asked.scope)
        return True
    return False


def is_party_to(work: Work, request: Request) -> bool:
    own = request.temporary is not None and request.requester == work.actor
    return sees(work, request) if own else answers_for(work, request)


def status_of(
    work: Work, request: Request
) -> Literal["waiting", "running", "ended", "never_started"]:
    status = request.status_at(work.now)
    if status != "approved":
        return "waiting" if status in ("pending", "applying") else "never_started"
    if request.access_ended_at is not None or request.access_until <= work.now:
        return "ended"
    # What is only switched off can come back, so it must stay where people look to end it.
    source = temporary_ref(request.id)
    stands = records.status_of(work, request.requester, request.scope or "", source)
    return "running" if stands else "ended"


def state(work: Work, request: Request) -> TemporaryAccessState:
    asked, status = temporary.asked_by(work, request), status_of(work, request)
    places = (request.tenant, PLATFORM)
    decides = answers_for(work, request) or any(
        work.access.allows("request:manage", place) for place in places
    )
    pending, began = request.status_at(work.now) == "pending", request.status == "approved"
    ran_out = began and request.access_until <= work.now
    is_open = began and not ran_out and request.access_ended_at is None
    there = work.read.facts.nodes.get(asked.scope)
    return TemporaryAccessState(
        **request.temporary,
        status=status,
        scope_name=records.scope_name(work, asked.scope) if there else None,
        starts_at=request.access_from if began else None,
        expires_at=request.access_until if began else None,
        ended_at=request.access_ended_at or (request.access_until if ran_out else None),
        ended_by=request.access_ended_by,
        may_approve=pending
        and scope_is_there(work, request)
        and rules.may_approve(work.read.facts, work.actor, asked, work.now),
        may_reject=pending and decides,
        may_end=is_open and (decides or request.requester == work.actor),
    )

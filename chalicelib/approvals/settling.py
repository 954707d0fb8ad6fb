"""Ending requests. Each end is a write conditional on the request as read, so there is one."""

from functools import partial
from itertools import islice

from chalicelib import timestamps
from chalicelib.approvals import notices, proposals
from chalicelib.authz.refs import id_of, kind_of
from chalicelib.authz.rules import requests
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.errors import Conflict, Forbidden, NotFound, Problem, Unauthenticated
from chalicelib.grants import members, temporary, writing
from chalicelib.grants import proposals as grant_proposals
from chalicelib.grants.schemas import Terms
from chalicelib.roles import changes
from chalicelib.store import endings, outbox, table
from chalicelib.store.item import Link
from chalicelib.store.items.access import Principal
from chalicelib.store.items.approvals import Request, open_requests_on
from chalicelib.store.temporary import CLOSE
from chalicelib.store.work import Work, perform, until_fresh

WORKFLOW = "system:workflow"
_RETIRED_AT_ONCE = 10
_ACTIONS = {
    "rejected": "request.reject",
    "withdrawn": "request.withdraw",
    "expired": "request.expire",
    "stale": "request.retire",
}


def _end(work: Work, request: Request, status: str, **more: str | None) -> Request:
    ended = work.write.save(request, request.but(status=status, ended_at=work.now, **more))
    notices.tell_requester(work, ended)
    return ended


def end_unapplied(work: Work, request: Request, status: str, reason: str | None = None) -> Request:
    decided_by = request.decided_by if work.actor == WORKFLOW else work.actor
    ended = _end(work, request, status, reason=reason, decided_by=decided_by)
    if request.status == "pending":
        work.then("approvals.wake", {"request_id": request.id})
    work.audit(
        _ACTIONS[status],
        request.ref,
        request.tenant,
        before={"status": request.status},
        after={"status": status, "reason": reason},
        request_id=request.id,
    )
    return ended


def _stage_change(work: Work, request: Request) -> None:
    """Ask for the change again, as the requester, under every rule that applied the first time."""
    roles = (id_of(name) for name in request.pins if kind_of(name) == "role")
    requests.check_as_seen(request.pins, proposals.role_pins(work, roles))
    if request.temporary:
        _stage_temporary_access(work, request)
        return
    if request.scope is None:
        name = id_of(request.subject)
        change = changes.draft(work, request.action, name, request.tenant, request.after)
        changes.apply(work, change, request_id=request.id)
        work.effects.exempt(Exemption.APPROVED_REQUEST, change.after.key())
        return
    if request.action == members.ADD:
        joining = members.to_add(work, request.subject, request.requester)
        requests.check_as_seen(request.pins, proposals.joining_pins(work, joining))
        members.apply(work, joining, request_id=request.id)
        work.effects.exempt(Exemption.APPROVED_REQUEST, Principal.key_of(request.requester))
        return
    if request.after is None:
        proposed = grant_proposals.to_remove(work, request.subject, request.scope)
    else:
        terms = Terms.model_construct(**request.after)
        proposed = grant_proposals.to_set(work, request.subject, request.scope, terms)
    requests.check_as_seen(request.pins, proposals.grant_pins(work, proposed))
    writing.apply(work, proposed, request_id=request.id)
    work.effects.exempt(Exemption.APPROVED_REQUEST, proposed.key)


def _stage_temporary_access(work: Work, request: Request) -> None:
    """Once it is approved, it is the approver's change."""
    membership = temporary.check_asking(work, request)
    requests.check_as_seen(request.pins, proposals.temporary_pins(work, request))
    if request.status != "applying":
        return
    if request.access_until <= work.now:
        raise Conflict("Its time was over before it could begin.")
    try:
        temporary.check_approver(work, request)
    except Forbidden:
        raise Conflict("Whoever approved it may no longer hand it out.") from None
    temporary.start(work, request, membership)


def end_access(work: Work, request: Request, at: int, by: str | None) -> Request:
    if at >= request.access_until:  # it ran out
        at, by = request.access_until, None
    ended = work.write.save(request, request.but(access_ended_at=at, access_ended_by=by))
    temporary.stop(work, request)
    if by not in (None, request.requester):
        notices.tell_of_early_end(work, ended)
    work.audit(
        temporary.END,
        request.requester,
        request.tenant,
        before={"scope": request.scope, "expires_at": timestamps.rfc3339(request.access_until)},
        after={"ended_at": timestamps.rfc3339(at), "ended_by": by},
        request_id=request.id,
    )
    return ended


def _obstacle(acting: Work, request: Request) -> str | None:
    """Stage the change, or say why it can no longer be made."""
    if endings.has_ended(acting, request.requester, request.tenant, request.created_at):
        return "The requester has left since asking, or was taken out."
    try:
        _stage_change(acting, request)
    except (Forbidden, NotFound, Unauthenticated):
        # The refusal's own words may name tenants that the request's readers cannot see.
        return "The requester may no longer ask for this."
    except Problem as problem:
        if problem.status >= 500:
            raise
        return problem.detail
    return None


def settle(request_id: str, *, recheck: bool = False) -> Request | None:
    """Do whatever the request is due: apply it, or expire it. Safe to repeat, and to race.

    With `recheck`, one that still waits is also ended if it could no longer be applied.
    """

    def once() -> Request | None:
        work = Work(WORKFLOW)
        request = work.read.get(Request, Request.key_of(request_id))
        if request is None or request.ended_at is not None:
            return request
        if request.status_at(work.now) == "expired":
            request = end_unapplied(work, request, "expired")
        elif recheck or request.status == "applying":
            approver = request.decided_by if request.temporary else None
            acting = Work(approver or request.requester)
            if (reason := _obstacle(acting, request)) is not None:
                request = end_unapplied(work, request, "stale", reason)
            elif request.status == "applying":
                work = acting
                request = _end(work, request, "approved")
        work.commit()
        return request

    return until_fresh(once)


@outbox.handles("approvals.settle")
def settle_unless_the_workflow_did(payload: outbox.Payload) -> None:
    settle(payload["request_id"])


@outbox.handles(CLOSE)
def close_temporary_access(payload: outbox.Payload) -> None:
    """Housekeeping and the record: it is over already, by its time or since `at`."""

    def close(request_id: str, work: Work) -> None:
        request = work.read.get(Request, Request.key_of(request_id))
        if request is not None and request.gives_access:
            end_access(work, request, payload.get("at", request.access_until), payload.get("by"))

    for request_id in payload["request_ids"]:  # in turn, since each may rewrite the one user
        perform(WORKFLOW, partial(close, request_id))


@outbox.handles("approvals.retire_stale")
def retire_stale(payload: outbox.Payload) -> outbox.Payload | None:
    links = table.query(Link, open_requests_on(payload["role"]), after=payload.get("after"))
    request_ids = [link.sk for link in islice(links, _RETIRED_AT_ONCE)]
    for request_id in request_ids:
        settle(request_id, recheck=True)
    return payload | {"after": request_ids[-1]} if len(request_ids) == _RETIRED_AT_ONCE else None

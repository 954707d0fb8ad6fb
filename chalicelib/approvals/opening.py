"""Turning a change into a request."""

from chalicelib import clock, exact_json, limits
from chalicelib.approvals import approvers, proposals, records
from chalicelib.approvals.schemas import PendingRequest
from chalicelib.authz.rules import requests
from chalicelib.grants import writing
from chalicelib.grants.drafts import Draft
from chalicelib.ids import digest, new_id
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.store.items.approvals import Request, open_requests_like
from chalicelib.web.call import Call

_IN_THE_LOG = {"action", "role_name", "scope", "after", "added", "removed", "expires_at"}


def check_approvable(call: Call, proposal: Request) -> None:
    found = approvers.of(call, proposal.but(requester=call.actor), most=1)
    requests.check_someone_could_approve(
        found, "an admin" if proposal.temporary else "a Super Admin"
    )


def ask(call: Call, proposal: Request) -> PendingRequest:
    """Stage the request. Asking again for one that still waits gives that one."""
    what = [getattr(proposal, name) for name in ("action", "tenant", "subject", "scope", "after")]
    what += [proposal.temporary] if proposal.temporary else []
    fingerprint = digest(exact_json.dumps([call.actor, what, proposal.pins]))
    for _, earlier in table.follow(Request, open_requests_like(fingerprint)):
        if earlier.status_at(call.now) != "expired":
            return PendingRequest.model_validate(records.fields(call, earlier))

    seconds = settings().request_ttl_seconds
    request = proposal.but(
        id=new_id(),
        requester=call.actor,
        fingerprint=fingerprint,
        created_at=call.now,
        expires_at=call.now + seconds * clock.SECOND,
    )
    check_approvable(call, request)
    call.limit_rate("requests_per_hour", call.actor, limits.REQUESTS_PER_HOUR, clock.HOUR)
    call.write.create(request)
    call.then("approvals.start", {"request_id": request.id, "timeout_seconds": seconds})
    # Whatever becomes of the workflow, the request ends.
    call.then("approvals.settle", {"request_id": request.id}, at=request.expires_at)
    reply = PendingRequest.model_validate(records.fields(call, request))
    call.audit(
        "request.create",
        request.ref,
        request.tenant,
        after=reply.model_dump(include=_IN_THE_LOG) | (request.temporary or {}),
        request_id=request.id,
    )
    return reply


def ask_for_own_grant(call: Call, proposed: Draft) -> PendingRequest:
    writing.rehearse(call, proposed)  # refuses now what no approval could allow
    return ask(call, proposals.of_grant(call, proposed))

"""The operations on temporary access. See `operations`."""

from tests.invariants.operations import Attempt, operation, path_of
from tests.invariants.state import hands_out

_ASKED = ("device:read", "device:updateData", "device:control/cow@location", "member:add")


def _request(pick, fits):
    """The latest, mostly."""
    requests = [each for each in pick.state.requests.values() if each.temporary]
    return pick.mostly(requests, lambda each: each in [r for r in requests if fits(r)][-1:], 0.9)


def _could_approve(pick, request):
    state = pick.state
    carried = state.carried(request.after["role"]).union(request.after["permissions"])

    def could(who):
        held = state.held(who, request.scope) if request.scope in state.nodes else ()
        return who != request.requester and all(hands_out(held, name) for name in carried)

    return pick.mostly(state.accounts, could, 0.75)


@operation
def ask_for_access(pick):
    state, membership = pick.state, pick.membership()
    scope = pick.mostly(state.tenants, lambda ref: membership.scope in state.path(ref), 0.9)
    if pick.chance(0.25):
        scope = pick.mostly(state.devices, lambda ref: membership.scope in state.path(ref), 0.9)
    body = {
        "scope": scope,
        "role": pick.one((*["company-admin"] * 4, "owner", "manager", "herder", None)),
        "permissions": [pick.one(_ASKED)] if pick.chance(0.4) else [],
        "duration_seconds": pick.one((3600, *[8 * 3600] * 6, 9 * 3600)),
        "reason": "A ticket",
    }
    return Attempt(membership.principal, "POST", "/v1/access-requests", body)


@operation
def approve_access(pick):
    request = _request(pick, lambda each: each.status == "pending")
    actor = request.requester if pick.chance(0.1) else _could_approve(pick, request)
    return Attempt(actor, "POST", f"/v1/requests/{request.id}/approve")


@operation
def end_access(pick):
    request = _request(pick, lambda each: each.gives_access)
    actor = request.requester if pick.chance(0.3) else _could_approve(pick, request)
    return Attempt(actor, "POST", f"/v1/requests/{request.id}/end")


@operation
def take_out_its_holder(pick):
    source = pick.one(pick.state.temporary.values())
    tenant = pick.one([source.tenant, *pick.state.path(pick.state.lent[source.ref].tenant)])
    if pick.chance(0.5):
        path = f"{path_of(tenant)}/suspensions/{source.user}"
        return Attempt(pick.actor("user:suspend", tenant), "PUT", path, {})
    path = f"{path_of(tenant)}/grants/{source.user}"
    return Attempt(pick.actor("member:remove", tenant), "DELETE", path)

"""Temporary access, through the routes."""

from tests.support import approvals
from tests.support.world import ok, ref_of


def ask(caller, scope, **body):
    asked = {"scope": ref_of(scope), "duration_seconds": 3600, "reason": "Ticket 4711"}
    return caller.post("/v1/access-requests", json=asked | body)


def let_in(approver, caller, scope, **body):
    """Returns the request, whose access is running."""
    request = ok(ask(caller, scope, **body), 202)
    assert approvals.approve(approver, request) == "approved"
    return request


def end(caller, request):
    return caller.post(f"/v1/requests/{request['id']}/end")


def state(caller, request):
    return approvals.fetch(caller, request)["temporary_access"]

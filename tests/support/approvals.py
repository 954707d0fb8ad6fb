"""Requests, for tests that do not run the state machine itself."""

import app
from tests.support.world import ok


def step(name, request, **more):
    """One step of the workflow, as Step Functions would invoke it. Returns the status."""
    return app.approval({"step": name, "request_id": request["id"], **more}, None)["status"]


def decide(caller, request, verb, **body):
    return caller.post(f"/v1/requests/{request['id']}/{verb}", json=body)


def approve(admin, request):
    """Approve a request and apply it. Returns the status that it ends in."""
    assert ok(decide(admin, request, "approve"))["status"] == "applying"
    return step("apply", request)


def propose(caller, name, permissions, tenant="acme", **more):
    body = {"tenant_id": tenant, "name": name, "permissions": permissions, **more}
    return caller.post("/v1/roles", json=body)


def edit(caller, name, permissions, tenant="acme", headers=None, **more):
    body = {"tenant_id": tenant, "permissions": permissions, **more}
    return caller.put(f"/v1/roles/{name}", json=body, headers=headers)


def mails(aws_calls):
    """Each message sent, as its recipient and its text."""
    sent = (parameters for name, parameters in aws_calls if name == "SendEmail")
    return [
        (*each["Destination"]["ToAddresses"], each["Content"]["Simple"]["Body"]["Text"]["Data"])
        for each in sent
    ]


def fetch(caller, request):
    return ok(caller.get(f"/v1/requests/{request['id']}"))

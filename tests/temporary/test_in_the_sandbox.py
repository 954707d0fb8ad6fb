"""The deployed functions and workflow, under their own IAM roles."""

import pytest

from fleetward.sandbox import demo
from tests.support.ministack import wait_for


@pytest.mark.deep
def test_the_demo_has_a_waiting_request_and_its_owner_can_let_someone_in(sandbox):
    with sandbox.client(demo.OWNER) as owner, sandbox.client(demo.TECHNICIAN) as technician:
        waiting = owner.routes.list_access_requests(status="waiting")
        [first] = [each for each in waiting if each.requester_email == demo.FARMHAND]
        assert first.temporary_access.may_approve

        asked = technician.routes.request_access(
            scope=first.scope, permissions=["device:service"], duration_seconds=60, reason="Gate"
        )
        assert wait_for(lambda: [m for m in sandbox.mail(demo.OWNER) if asked.id in m.text])
        assert owner.requests.approve(asked.id).status == "approved"
        technician.routes.get_maintenance(first.scope.removeprefix("device:"))
        owner.routes.end_temporary_access(asked.id)
        assert not technician.routes.check(
            permission="device:service", resource=first.scope
        ).allowed
        log = owner.routes.list_audit_entries(first.tenant_id, request_id=asked.id)
        assert "temporary_access.read" in [entry.action for entry in log]

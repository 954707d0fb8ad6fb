"""The deployed workflow and function, under their own IAM roles."""

import httpx

from tests.support.approvals import decide, fetch, propose
from tests.support.ministack import wait_for
from tests.support.world import ok


def test_the_deployed_workflow_mails_the_approver_and_then_the_requester(sandbox):
    def signed_in(email):
        headers = {"Authorization": f"Bearer {sandbox.token(email)}"}
        return httpx.Client(base_url=sandbox.api_url, headers=headers, timeout=60, trust_env=False)

    def mail_about(request, email):
        return [each.subject for each in sandbox.mail(email) if request["id"] in each.text]

    with signed_in("admin@example.com") as admin, signed_in("root@example.com") as root:
        tenant = ok(admin.get("/v1/me"))["tenants"][0]["tenant_id"]
        request = ok(propose(admin, "mailed-about", ["device:read"], tenant), 202)
        asking = wait_for(lambda: mail_about(request, "root@example.com"))
        assert asking == ["Approval needed: create the role mailed-about"]

        ok(decide(root, request, "approve"))
        answer = wait_for(lambda: mail_about(request, "admin@example.com"))
        assert answer == ["Request approved: create the role mailed-about"]
        assert fetch(admin, request)["status"] == "approved"

"""Ways through a route that its specimen does not take, and that make calls of their own."""

from unittest.mock import patch

import pytest

from chalicelib.people import letters
from tests.faults.trial import ThroughTheApi, Trial
from tests.support import people
from tests.support.world import ok


@pytest.fixture
def fail_each_call(rig, record_property):
    def run(caller, method, path, body=None, always_at=None):
        operation = ThroughTheApi(
            lambda once: caller.request(method, path, json=body, headers=once)
        )
        trial = Trial(rig, operation)
        trial.run(record_property, always_at)
        return trial

    return run


@pytest.fixture
def company(rig):
    return rig.company


@pytest.fixture
def root(company):
    return company.callers["root"]


def test_an_account_made_at_once(fail_each_call, company, root):
    body = {"email": "newcomer@example.com"}
    trial = fail_each_call(root, "POST", f"/v1/tenants/{company['tenant']}/users", body)
    assert trial.entries == ["user.create"]


def test_a_suspension_of_the_whole_account(fail_each_call, company, root):
    path = f"/v1/tenants/platform/suspensions/user:{company['member']}"
    assert "AdminDisableUser" in fail_each_call(root, "PUT", path, {}).operations


def test_an_invitation_that_reopens_a_deleted_account(fail_each_call, company):
    path, body = (
        f"/v1/tenants/{company['site']}/invitations",
        {"email": company["deleted_user_email"]},
    )
    assert "user.reopen" in fail_each_call(company.admin, "POST", path, body).entries


def test_a_new_address_that_an_unused_account_had(fail_each_call, company):
    member, address = company.callers["member"], "wanted@example.com"
    ok(people.invite(company.admin, company["site"], address))
    with patch.object(letters, "code_for_new_address", wraps=letters.code_for_new_address) as sent:
        ok(member.post("/v1/me/email-change", json={"email": address}))
    body = {"email": address, "code": sent.call_args.args[-1]}
    trial = fail_each_call(member, "POST", "/v1/me/email-change/confirm", body, "AdminDeleteUser")
    assert "AdminDeleteUser" in trial.operations


def test_an_edit_that_makes_a_request_stale(fail_each_call, company, root):
    body = {"tenant_id": company["tenant"], "permissions": ["device:read"]}
    trial = fail_each_call(root, "PUT", f"/v1/roles/{company['role']}", body)
    assert trial.entries == ["request.retire", "role.update"]


def test_a_purge_of_a_device_that_never_had_a_certificate(fail_each_call, company, root):
    trial = fail_each_call(root, "POST", f"/v1/devices/{company['calf']}/purge")
    assert "DeleteThing" in trial.operations
    assert "DeleteCertificate" not in trial.operations

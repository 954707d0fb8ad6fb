"""Rules 3 and 11, for changes to one's own grant."""

import re

import pytest

from chalicelib import clock
from chalicelib.settings import settings
from tests.support.approvals import approve, decide, edit, fetch, mails, step
from tests.support.clients import in_an_hour
from tests.support.world import ok, refused


def own(caller, where="tenants/acme", **terms):
    return caller.put(f"/v1/{where}/grants/{caller.ref}", json=terms)


@pytest.fixture
def bo(world, ada):
    world.role("auditor", ["audit:read"])
    return world.user("bo", "acme", "member", ["delegate:audit", "delegate:device"])


KEPT = {"permissions": ["delegate:audit", "delegate:device"]}


def test_a_change_to_ones_own_grant_takes_effect_only_once_approved(world, ada, bo):
    assert ok(own(bo, role="member", **KEPT), 200)["version"] == 1  # nothing to approve
    until = in_an_hour()
    asked = ok(own(bo, role="auditor", expires_at=until, **KEPT), 202)
    assert (asked["added"], asked["removed"], asked["scope"]) == (["audit:read"], [], "tenant:acme")
    assert (asked["before"]["role"], asked["after"]["expires_at"]) == ("member", until)
    assert not bo.may("audit:read", "acme")

    assert approve(world.root, asked) == "approved"
    assert bo.may("audit:read", "acme")
    granted = ok(ada.get(f"/v1/tenants/acme/grants/{bo.ref}"))
    assert {name: granted[name] for name in asked["after"]} == asked["after"]
    assert (world.audit()[-1].action, world.audit()[-1].request_id) == ("grant.set", asked["id"])


def test_its_mail_names_the_place_and_has_an_id_only_in_its_link(world, bo, aws_calls, monkeypatch):
    monkeypatch.setitem(vars(settings()), "public_url", "https://iot.example.com")
    world.change("acme", name="Hill Farm")
    asked = ok(own(bo, role="auditor", **KEPT), 202)
    step("wait", asked, task_token="a token")
    approve(world.root, asked)
    (_, asking), (_, answer) = mails(aws_calls)
    assert re.search(r"Expires: \d+ [A-Z][a-z]+ 20\d\d at \d\d:\d\d UTC", asking)
    for text in (asking, answer):
        assert 'to change a grant on "Hill Farm"' in text
        [with_id] = (word for word in text.split() if asked["id"] in word or "acme" in word)
        assert with_id == f"https://iot.example.com/console#/requests/{asked['id']}"


def test_what_one_could_not_give_another_is_refused_outright(world, ada, bo):
    before = world.snapshot()
    refused(own(bo, role="company-admin"), 403, "above_ceiling")
    refused(own(ada, role="member"), 409, "last_keeper")
    refused(own(world.root, "tenants/platform", role="super-admin", **KEPT), 409, "no_approver")
    assert world.snapshot() == before


def test_a_grant_on_a_device_is_asked_for_and_given_up_by_request(world, bo):
    pump = world.bare_device("pump", "acme")
    approve(world.root, ok(own(bo, "devices/pump", permissions=["device:reset"]), 202))
    assert bo.may("device:reset", pump)

    giving_up = ok(bo.delete(f"/v1/devices/pump/grants/{bo.ref}"), 202)
    assert (giving_up["action"], giving_up["removed"]) == ("grant.remove", ["device:reset"])
    assert bo.may("device:reset", pump)
    approve(world.root, giving_up)
    assert not bo.may("device:reset", pump)


CHANGES = {
    "the grant": lambda world, bo: world.grant(bo, "acme", None, KEPT["permissions"]),
    "the role asked for": lambda world, bo: ok(edit(world.root, "auditor", ["device:delete"])),
    "the requester's standing": lambda world, bo: world.suspend(bo, "acme"),
    "the time": lambda world, bo: world.advance(2 * clock.HOUR),
}


@pytest.mark.parametrize("changed", CHANGES)
def test_only_what_the_approver_saw_is_applied(world, bo, changed):
    asked = ok(own(bo, role="auditor", expires_at=in_an_hour(), **KEPT), 202)
    ok(decide(world.root, asked, "approve"))
    CHANGES[changed](world, bo)
    assert step("apply", asked) == "stale"
    assert ok(world.root.get(f"/v1/tenants/acme/grants/{bo.ref}"))["role"] != "auditor"


def test_a_request_for_a_device_does_not_survive_leaving_and_rejoining(world, ada, bo):
    world.bare_device("pump", "acme")
    asked = ok(own(bo, "devices/pump", permissions=["device:reset"]), 202)
    ok(ada.delete(f"/v1/tenants/acme/grants/{bo.ref}"))
    world.grant(bo, "acme", "member", KEPT["permissions"])
    refused(decide(world.root, asked, "approve"), 409, request_status="stale")


def test_two_approved_demotions_leave_one_admin(world, ada):
    other = world.user("other", "acme", "company-admin")
    first, second = (ok(own(admin, role="member"), 202) for admin in (ada, other))
    for asked in (first, second):
        ok(decide(world.root, asked, "approve"))
    assert (step("apply", first), step("apply", second)) == ("approved", "stale")
    assert "last Company Admin" in fetch(other, second)["reason"]

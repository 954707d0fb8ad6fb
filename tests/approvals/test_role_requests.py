"""Rule 11, for changes to roles."""

import pytest

from chalicelib import clock, limits
from chalicelib.approvals import settling
from tests.support.approvals import approve, decide, edit, fetch, mails, propose, step
from tests.support.clients import in_an_hour, new_client
from tests.support.world import ok, refused

IN_ACME = {"tenant_id": "acme"}


def role(world, name="farmhand"):
    return ok(world.root.get(f"/v1/roles/{name}", params={"tenant_id": "platform"}))


def test_each_kind_of_change_waits_and_is_then_applied_as_shown(world, ada):
    bo = world.user("bo", "acme", "member")
    give = lambda: ada.put(f"/v1/tenants/acme/grants/{bo.ref}", json={"role": "farmhand"})  # noqa: E731

    creating = ok(propose(ada, "farmhand", ["tenant:view"], title="Farmhand"), 202)
    assert (creating["before"], creating["added"]) == (None, ["tenant:list", "tenant:read"])
    refused(give(), 400, "unknown_role")
    assert approve(world.root, creating) == "approved"
    ok(give())
    assert bo.may("tenant:read", "acme")
    trail = [(e.action, e.actor) for e in world.audit() if e.request_id == creating["id"]]
    assert trail == [
        ("request.create", ada.ref),
        ("request.approve", world.root.ref),
        ("role.create", ada.ref),
    ]

    editing = ok(edit(ada, "farmhand", ["tenant:list", "audit:read"]), 202)
    assert (editing["added"], editing["removed"]) == (["audit:read"], ["tenant:read"])
    assert not bo.may("audit:read", "acme")
    approve(world.root, editing)
    assert {name: role(world)[name] for name in editing["after"]} == editing["after"]
    assert bo.may("audit:read", "acme")

    deleting = ok(ada.delete("/v1/roles/farmhand", params=IN_ACME), 202)
    assert deleting["removed"] == ["audit:read", "tenant:list"]
    assert bo.may("audit:read", "acme")
    approve(world.root, deleting)
    assert not bo.may("audit:read", "acme")

    restoring = ok(ada.post("/v1/roles/farmhand/restore", json=IN_ACME), 202)
    assert restoring["added"] == deleting["removed"]
    assert not bo.may("audit:read", "acme")
    approve(world.root, restoring)
    assert bo.may("audit:read", "acme")
    assert fetch(ada, restoring)["decided_by"] == world.root.ref


def test_who_sees_and_decides_a_request(world, ada, aws_calls):
    world.tenant("west", "acme")
    asker = world.user("asker", "west", permissions=["role:create", "request:readOwn"])
    blind = world.user("blind", "west", permissions=["role:create"])
    rival = world.user("rival", world.tenant("rival"), "company-admin")
    asked = ok(propose(asker, "one", [], "west"), 202)
    unread = ok(propose(blind, "two", [], "west"), 202)
    above = ok(propose(ada, "three", []), 202)
    ids = lambda who, path, **more: [each["id"] for each in who.all(path, **more)]  # noqa: E731

    everything = [above["id"], unread["id"], asked["id"]]
    assert ids(world.root, "/v1/tenants/platform/requests", limit=2) == everything
    assert ids(ada, "/v1/tenants/acme/requests", status="pending") == everything
    assert ids(ada, "/v1/tenants/west/requests") == everything[1:]
    assert ids(rival, "/v1/tenants/rival/requests") == []
    assert ids(asker, "/v1/me/requests") == [asked["id"]]
    assert ids(blind, "/v1/me/requests") == []
    assert fetch(ada, asked)["requester_email"] == fetch(asker, asked)["requester_email"]
    refused(asker.get("/v1/tenants/west/requests"), 403, permission="request:read")
    refused(asker.get(f"/v1/requests/{unread['id']}"), 403, permission="request:read")
    refused(blind.get(f"/v1/requests/{unread['id']}"), 403, permission="request:readOwn")

    absent = refused(rival.get("/v1/requests/nothing"), 404)["detail"]
    refused(rival.get(f"/v1/requests/{asked['id']}"), 404, detail=absent)
    for verb, body in (("approve", {}), ("reject", {"reason": "No"}), ("withdraw", {})):
        refused(decide(rival, asked, verb, **body), 404, detail=absent)
        refused(decide(blind, asked, verb, **body), 403)
    refused(decide(ada, asked, "approve"), 403, permission="request:approve")
    refused(decide(world.root, asked, "withdraw"), 403)
    refused(decide(ada, asked, "reject", reason=" "), 400, field="reason")

    ok(decide(ada, asked, "reject", reason="Use end-user"))
    assert ok(decide(blind, unread, "withdraw"))["status"] == "withdrawn"
    assert fetch(asker, asked)["reason"] == "Use end-user"
    assert [(to, "Use end-user" in text) for to, text in mails(aws_calls)] == [(asker.email, True)]
    assert ids(ada, "/v1/tenants/acme/requests", status="rejected") == [asked["id"]]
    for ended in (asked, unread):
        refused(decide(world.root, ended, "approve"), 409, "request_not_pending")
        assert step("apply", ended) != "approved"

    world.change("west", parent="tenant:rival")
    assert ids(ada, "/v1/tenants/acme/requests") == [above["id"]]
    assert ids(rival, "/v1/tenants/rival/requests") == everything[1:]


def test_a_requester_who_becomes_super_admin_still_needs_another(world, ada):
    asked = ok(propose(ada, "farmhand", []), 202)
    world.grant(ada, "platform", "super-admin")
    refused(decide(ada, asked, "approve"), 403, "own_request")
    assert approve(world.root, asked) == "approved"


def test_a_request_that_nobody_could_approve_is_refused(world, ada):
    world.suspend(world.root, "platform")
    before = world.snapshot()
    refused(propose(ada, "farmhand", []), 409, "no_approver")
    assert world.snapshot() == before


def test_changing_a_role_makes_the_requests_about_it_stale(world, ada):
    world.role("farmhand", ["device:read"])
    first, second = (ok(edit(ada, "farmhand", [each]), 202) for each in ("file:add", "file:read"))
    other = ok(propose(ada, "other", []), 202)
    approve(world.root, first)

    assert fetch(ada, second)["status"] == "stale"
    assert "farmhand has changed" in fetch(ada, second)["reason"]
    assert fetch(ada, other)["status"] == "pending"
    assert role(world)["permissions"] == ["file:add"]


def test_a_role_edited_after_approval_is_not_overwritten(world, ada, monkeypatch):
    monkeypatch.setattr(settling, "_RETIRED_AT_ONCE", 1)
    world.role("farmhand", ["device:read"])
    approved, *waiting = (
        ok(edit(ada, "farmhand", [f"file:{each}"]), 202) for each in ("add", "read", "list")
    )
    ok(decide(world.root, approved, "approve"))
    ok(edit(world.root, "farmhand", ["audit:read"]), 200)

    assert [fetch(ada, each)["status"] for each in waiting] == ["stale", "stale"]
    assert step("apply", approved) == "stale"
    assert role(world)["permissions"] == ["audit:read"]


LOSSES = {
    "demoted": lambda world, ada: world.grant(ada, "acme", "end-user"),
    "suspended": lambda world, ada: world.suspend(ada, "acme"),
    "tenant deleted": lambda world, ada: world.change("acme", deleted_at=1),
    "role rewritten": lambda world, ada: world.role("farmhand", ["device:read"]),
    "permission retired": lambda world, ada: world.root.delete("/v1/custom-permissions/custom:x"),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_everything_is_checked_again_at_approval_and_at_application(world, ada, loss):
    world.declare("custom:x")
    world.role("farmhand", ["device:read"])
    early, late = (ok(edit(ada, "farmhand", ["custom:x"], title=each), 202) for each in "ab")
    ok(decide(world.root, early, "approve"))
    LOSSES[loss](world, ada)

    assert step("apply", early) == "stale"
    refused(decide(world.root, late, "approve"), 409, "request_stale")
    assert fetch(world.root, late)["status"] == "stale"
    assert role(world)["permissions"] == ["device:read"]


def test_the_approver_is_told_when_the_requester_holds_the_role(world, ada):
    holder = world.user("holder", "acme", world.role("editor", ["role:update"]))
    wider = ["role:update", "delegate:device"]
    assert ok(edit(holder, "editor", wider), 202)["benefits_requester"]
    assert not ok(edit(holder, "editor", []), 202)["benefits_requester"]
    assert not ok(edit(ada, "editor", wider), 202)["benefits_requester"]


def test_delegates_on_a_portal_are_not_made_by_editing_their_role(world):
    portal = world.tenant("portal", kind="portal")
    admin = world.user("admin", portal, "company-admin")
    holder = world.user("holder", portal, world.role("viewer", []))
    asked = ok(edit(admin, "viewer", ["delegate:device"], portal), 202)
    assert not holder.may("delegate:device", portal)
    refused(decide(admin, asked, "approve"), 403)
    approve(world.root, asked)
    assert holder.may("delegate:device", portal)


def test_a_temporary_super_admin_cannot_widen_a_role_that_they_will_keep(world, ada):
    world.role("farmhand", ["device:read"])
    world.grant(world.root, "acme", "farmhand")
    temporary = world.user("temp", "platform", "super-admin", expires_at=clock.now() + clock.DAY)
    ok(edit(world.root, "farmhand", ["device:view"]), 200)
    ok(edit(temporary, "farmhand", ["device:manage"]), 200)

    world.grant(temporary, "acme", "farmhand")
    ok(edit(temporary, "farmhand", ["device:read"]), 200)
    asked = ok(edit(temporary, "farmhand", ["device:manage"]), 202)
    refused(decide(temporary, asked, "approve"), 403, "own_request")

    # Nor by approving what an API client of theirs asks.
    robot = new_client(temporary, permissions=["role:update"], expires_at=in_an_hour())
    through_robot = ok(edit(robot, "farmhand", ["device:delete"]), 202)
    refused(decide(temporary, through_robot, "approve"), 403, "own_request")
    assert approve(world.root, through_robot) == "approved"


def test_asking_twice_makes_one_request_and_asking_is_rate_limited(world, ada, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_PER_HOUR", 2)
    world.advance(clock.HOUR - clock.now() % clock.HOUR)
    first = ok(propose(ada, "one", []), 202)
    assert ok(propose(ada, "one", []), 202)["id"] == first["id"]
    ok(decide(ada, first, "withdraw"))
    assert ok(propose(ada, "one", []), 202)["id"] != first["id"]
    refused(propose(ada, "two", []), 429, limit="requests_per_hour")


def test_a_role_held_by_ones_client_counts_as_ones_own(world):
    acme = world.tenant("acme")
    world.role("reader", ["device:read"])
    ada, bo = (world.user(name, acme, "company-admin") for name in ("ada", "bo"))
    new_client(ada, role="reader")
    wider = ["device:read", "device:delete"]

    assert ok(edit(ada, "reader", wider), 202)["benefits_requester"]
    assert not ok(edit(bo, "reader", wider), 202)["benefits_requester"]
    robot = new_client(bo, permissions=["role:update"])
    world.grant(bo, world.tenant("west", acme), "reader")
    assert ok(edit(robot, "reader", wider), 202)["benefits_requester"]

    world.grant(ada, "platform", "super-admin", expires_at=clock.now() + clock.DAY)
    ok(edit(ada, "reader", [*wider, "device:claim"]), 202)

"""Who asks for temporary access, who decides, and how it ends."""

import pytest

from chalicelib import clock, limits
from chalicelib.authz.refs import id_of
from chalicelib.store.items.access import Grant
from chalicelib.store.items.temporary import TemporaryAccess
from fleetward.operations.invariants import faults
from tests.support import fleet, groups, people
from tests.support.approvals import approve, decide, fetch, mails, step
from tests.support.clients import new_client
from tests.support.races import race
from tests.support.temporary import ask, end, let_in, state
from tests.support.world import ok, refused

RESET = {"permissions": ["device:reset"]}


def told(aws_calls, request):
    aws_calls.clear()
    step("wait", request, task_token="token")
    return dict(mails(aws_calls))


def test_a_customers_owner_lets_the_vendors_support_in_for_an_hour(world, scene, aws_calls):
    sam, olga, cow = scene.sam, scene.olga, scene.cow
    standing = ok(scene.vera.get(f"/v1/tenants/vendor/grants/{sam.ref}"))
    request = ok(ask(sam, cow, role="end-user", reason="Ticket\n4711", **RESET), 202)
    assert ok(ask(sam, cow, role="end-user", reason="Ticket\n4711", **RESET))["id"] == request["id"]
    assert "device:control" in request["added"]
    assert request["temporary_access"]["scope_name"] is None
    letters = told(aws_calls, request)
    assert list(letters) == [olga.email]
    assert 'on "Daisy".' in letters[olga.email]
    assert 'For: 1 h from approval\nTheir reason: "Ticket 4711"' in letters[olga.email]
    assert "Role: end-user, cut down to reading and work on devices" in letters[olga.email]
    [waiting] = olga.all("/v1/access-requests", status="waiting")
    assert waiting["requester_email"] == sam.email
    assert waiting["temporary_access"]["may_approve"]
    assert not sam.may("device:reset", cow)

    world.advance(clock.DAY)
    assert approve(olga, request) == "approved"
    letter = dict(mails(aws_calls))[sam.email]
    assert "Daisy" not in letter
    assert f"work on devices\nIt gives: {', '.join(request['added'])}\nIt ends: " in letter
    why = sam.check("device:reset", cow)
    assert why["allowed"]
    assert why["reason"]["through"] == f"temporary:{request['id']}"
    assert "temporary access" in why["reason"]["message"]
    assert not sam.may("device:reset", scene.barn)
    assert [each["id"] for each in olga.all("/v1/access-requests", status="running")] == [
        each["id"] for each in sam.all("/v1/me/requests")
    ]

    world.advance(clock.HOUR - clock.MINUTE)
    assert sam.may("device:reset", cow)
    world.advance(clock.MINUTE)
    assert not sam.may("device:reset", cow)
    refused(end(sam, request), 409, "not_running")
    world.sweep()
    ended = state(sam, request)
    assert (ended["status"], ended["ended_by"]) == ("ended", None)
    assert ended["ended_at"] == ended["expires_at"]
    assert world.items(TemporaryAccess) == [each for each in world.items(Grant) if each.home] == []
    assert ok(scene.vera.get(f"/v1/tenants/vendor/grants/{sam.ref}")) == standing
    assert faults(world.items()) == []


def test_who_may_ask_and_for_what(world, scene):
    sam, cow = scene.sam, scene.cow
    refused(ask(scene.otto, cow, **RESET), 404)
    refused(ask(new_client(scene.dan, "dairy", role="member"), cow, **RESET), 403, "users_only")
    lapsed = world.user("lapsed", "vendor", "member", expires_at=1)
    refused(ask(lapsed, cow, **RESET), 403, "not_a_member")
    refused(ask(sam, cow), 400, field="permissions")
    refused(ask(sam, cow, role="member"), 400, field="role")
    refused(ask(sam, cow, role="nobody"), 400, "unknown_role")
    refused(ask(world.root, "platform", role="super-admin"), 400, field="role")
    refused(ask(sam, cow, permissions=["custom:unheard"]), 400, field="permissions")
    refused(ask(sam, "farm", permissions=["member:add"]), 400, "lasting_permission")
    refused(ask(sam, cow, reason=" ", **RESET), 400, field="reason")
    refused(ask(sam, cow, duration_seconds=59, **RESET), 400, field="duration_seconds")
    refused(ask(world.root, "platform", **RESET), 409, "no_approver")
    world.suspend(sam, "dairy")
    refused(ask(sam, cow, **RESET), 403, "suspended")
    ok(ask(sam, "orchard", duration_seconds=60, **RESET), 202)


def test_the_smallest_limit_on_the_way_up_counts_also_at_approval(scene):
    def limit(admin, tenant, seconds):
        body = {"settings": {"temporary_access_seconds": seconds}}
        settings = ok(admin.patch(f"/v1/tenants/{tenant}", json=body))["settings"]
        assert settings["temporary_access_seconds"] == seconds

    def lasting(seconds):
        return ask(scene.sam, scene.cow, duration_seconds=seconds, **RESET)

    refused(lasting(8 * 3600 + 1), 400, limit="temporary_access_seconds")
    ok(lasting(8 * 3600), 202)
    limit(scene.dan, "farm", 86400)
    request = ok(lasting(86400), 202)
    limit(scene.vera, "vendor", 600)
    refused(lasting(601), 400, limit="temporary_access_seconds")
    refused(decide(scene.olga, request, "approve"), 409, "request_stale")
    limit(scene.dan, "dairy", 0)
    assert "switched off" in refused(lasting(60), 400)["detail"]


def test_only_someone_else_who_could_make_the_grant_approves(world, scene):
    request = ok(ask(scene.sam, "farm", role="end-user"), 202)
    soon = clock.now() + 30 * clock.MINUTE
    brief = world.user("brief", "dairy", "company-admin", expires_at=soon)
    partly = world.user("partly", "farm", None, ["delegate:device:read"])
    robot = new_client(scene.dan, "dairy", role="company-admin")
    refused(decide(scene.sam, request, "approve"), 403, "own_request")
    refused(decide(scene.otto, request, "approve"), 404)
    refused(decide(partly, request, "approve"), 403, "above_ceiling")
    refused(decide(brief, request, "approve"), 403, "outlasts_authority")
    refused(decide(robot, request, "approve"), 403, "users_only")
    refused(decide(partly, request, "reject", reason="No"), 403)
    refused(partly.get(f"/v1/requests/{request['id']}"), 403)
    assert partly.all("/v1/access-requests") == scene.otto.all("/v1/access-requests") == []
    assert ok(decide(scene.olga, request, "reject", reason="Not today"))["status"] == "rejected"
    assert fetch(scene.sam, request)["reason"] == "Not today"
    assert state(scene.sam, request)["status"] == "never_started"
    refused(decide(scene.vera, ok(ask(scene.vera, "farm", **RESET)), "approve"), 403, "own_request")


def test_those_nearest_who_could_approve_are_told_also_through_a_group(world, scene, aws_calls):
    sam = scene.sam
    assert list(told(aws_calls, ok(ask(sam, "farm", role="company-admin")))) == [scene.dan.email]
    herder, group = world.user("herder", "farm", "member"), groups.create(scene.dan, "farm")
    ok(groups.grant(scene.dan, group, scene.barn, permissions=["delegate:device"]))
    ok(groups.add(scene.dan, group, herder))
    request = ok(ask(sam, scene.cow, **RESET))
    assert list(told(aws_calls, request)) == [herder.email]
    assert approve(herder, request) == "approved"


@pytest.mark.parametrize("what", ["approver", "requester", "role", "device", "time"])
def test_what_changes_between_approval_and_its_step_makes_it_stale(world, scene, what):
    world.role("vet", ["device:reset"])
    request = ok(ask(scene.sam, scene.cow, role="vet"), 202)
    ok(decide(scene.olga, request, "approve"))
    {
        "approver": lambda: world.suspend(scene.olga, "farm"),
        "requester": lambda: world.suspend(scene.sam, "farm"),
        "role": lambda: world.role("vet", ["device:reset", "device:flash"]),
        "device": lambda: ok(fleet.move(scene.vera, id_of(scene.barn), "orchard")),
        "time": lambda: world.advance(clock.HOUR),
    }[what]()
    assert step("apply", request) == "stale"
    assert world.items(TemporaryAccess) == []


def test_either_side_ends_it_early_and_nobody_else(world, scene, aws_calls):
    sam, bystander = scene.sam, world.user("bystander", "farm", "end-user")
    for ender in (sam, scene.olga, scene.dan):
        request = let_in(scene.olga, sam, scene.cow, **RESET)
        refused(end(bystander, request), 403)
        refused(end(scene.otto, request), 404)
        aws_calls.clear()
        assert ok(end(ender, request))["temporary_access"]["ended_by"] == ender.ref
        assert len(mails(aws_calls)) == (ender is not sam)
        assert not sam.may("device:reset", scene.cow)
        refused(end(ender, request), 409, "not_running")
    refused(end(sam, ok(ask(sam, scene.cow, **RESET))), 409, "not_running")


@pytest.mark.parametrize("on", ["tenant", "device"])
def test_removing_its_row_among_the_grants_ends_it(world, scene, aws_calls, on):
    sam, dan, scope = scene.sam, scene.dan, scene.cow if on == "device" else "tenant:farm"
    request = let_in(dan, sam, scope, **RESET)
    row = f"/v1/{on}s/{id_of(scope)}/grants/temporary:{request['id']}"
    refused(world.user("bystander", "farm", "end-user").delete(row), 403)
    assert "DELETE" in refused(dan.put(row, json={"role": "end-user"}), 400)["detail"]
    assert sam.may("device:reset", scene.cow)

    aws_calls.clear()
    ok(dan.delete(row), 204)
    assert [address for address, _ in mails(aws_calls)] == [sam.email]
    assert not sam.may("device:reset", scene.cow)
    assert state(sam, request)["ended_by"] == dan.ref
    assert world.audit()[-1].action == "temporary_access.end"
    assert faults(world.items()) == world.items(TemporaryAccess) == []
    refused(dan.delete(row), 404)


@pytest.mark.parametrize("how", ["suspended", "suspended there", "removed", "deleted", "left"])
def test_being_taken_out_ends_it_for_good_and_it_is_no_shield(world, scene, how):
    sam, vera = scene.sam, scene.vera
    boss = world.user("boss", "vendor", None, ["user:suspend", "user:delete", "member:remove"])
    world.grant(sam, "orchard", "member")
    world.grant(sam, "dairy", "member", expires_at=clock.now() + clock.DAY)
    request = let_in(scene.dan, sam, "dairy", role="company-admin")
    elsewhere = let_in(scene.otto, sam, "orchard", **RESET)
    if how.startswith("suspended"):
        actor, tenant = (boss, "vendor") if how == "suspended" else (scene.dan, "dairy")
        ok(people.suspend(actor, tenant, sam))
        ok(people.reinstate(actor, tenant, sam))
    elif how == "deleted":
        ok(people.delete_user(actor := boss, sam))
        ok(people.restore_user(world.root, sam))
    else:
        tenant = "vendor" if how == "removed" else "dairy"
        ok(people.remove(actor := boss, tenant, sam))
        ok(people.set_grant(vera, tenant, sam, role="member"))
    assert not world.decides(sam.ref, "device:reset", scene.cow)
    ended = state(scene.dan, request)
    assert (ended["status"], ended["ended_by"]) == ("ended", actor.ref)
    untouched = how in ("suspended there", "left")
    assert (state(vera, elsewhere)["status"] == "running") == untouched
    assert faults(world.items()) == []


def test_a_customer_can_suspend_someone_who_is_there_only_temporarily(scene):
    let_in(scene.olga, scene.sam, scene.cow, **RESET)
    ok(people.suspend(scene.dan, "dairy", scene.sam))
    assert not scene.sam.may("device:reset", scene.cow)


def test_it_does_not_follow_a_device_to_another_customer_or_come_back_with_it(scene):
    request = let_in(scene.olga, scene.sam, scene.barn, **RESET)
    for tenant in ("orchard", "farm"):
        ok(fleet.move(scene.vera, id_of(scene.barn), tenant))
        assert not scene.sam.may("device:reset", scene.barn)
        assert state(scene.dan, request)["status"] == "ended"


@pytest.mark.parametrize("how", ["moved", "released"])
def test_a_request_stays_with_its_tenant_and_goes_stale_when_its_device_goes(scene, how):
    request, barn = ok(ask(scene.sam, scene.barn, **RESET), 202), id_of(scene.barn)
    assert state(scene.vera, request)["may_approve"]
    if how == "moved":
        ok(fleet.move(scene.vera, barn, "orchard"))
    else:
        ok(scene.dan.post(f"/v1/devices/{barn}/release", json={}))
    assert scene.otto.all("/v1/access-requests") == []
    refused(scene.otto.get(f"/v1/requests/{request['id']}"), 404)
    refused(decide(scene.otto, request, "approve"), 404)
    refused(decide(scene.otto, request, "reject", reason="Not ours"), 404)
    assert not state(scene.vera, request)["may_approve"]
    refused(decide(scene.olga, request, "approve"), 409, "request_stale")
    assert fetch(scene.dan, request)["status"] == "stale"


def test_a_request_goes_stale_when_its_requester_is_deleted_elsewhere(world, scene):
    tom = world.user("tom", "dairy", "member")
    request = ok(ask(tom, "farm", **RESET), 202)
    ok(people.move(scene.vera, "farm", "orchard"))
    ok(people.delete_user(scene.dan, tom))
    refused(decide(scene.olga, request, "approve"), 409, "request_stale")


def test_what_is_only_switched_off_is_not_called_ended(scene):
    sam, olga = scene.sam, scene.olga
    request = let_in(olga, sam, scene.cow, **RESET)
    ok(scene.dan.delete("/v1/tenants/farm"))
    assert not sam.may("device:reset", scene.cow)
    assert state(sam, request)["status"] == "running"
    ok(scene.dan.post("/v1/tenants/farm/restore", json={}))
    assert sam.may("device:reset", scene.cow)

    ok(people.set_grant(scene.vera, "vendor", sam, role="member", starts_at="2099-01-01T00:00:00Z"))
    assert not sam.may("device:reset", scene.cow)
    [running] = olga.all("/v1/access-requests", status="running")
    assert ok(end(olga, running))["temporary_access"]["status"] == "ended"
    ok(people.set_grant(scene.vera, "vendor", sam, role="member"))
    assert not sam.may("device:reset", scene.cow)


def test_one_person_has_only_so_many_at_once(scene, monkeypatch):
    monkeypatch.setattr(limits, "TEMPORARY_ACCESS_PER_USER", 1)
    first = let_in(scene.olga, scene.sam, scene.cow, **RESET)
    refused(ask(scene.sam, scene.barn, **RESET), 400, limit="temporary_access_per_user")
    ok(end(scene.sam, first))
    ok(ask(scene.sam, scene.barn, **RESET), 202)


@pytest.mark.deep
def test_a_suspension_that_races_with_the_start_leaves_no_access(emulated_world, rounds):
    world = emulated_world
    ada = world.user("ada", world.tenant("acme"), "company-admin")
    for turn in range(rounds):
        sam = world.user(f"sam{turn}", "acme", "member")
        request = ok(ask(sam, "acme", **RESET), 202)
        ok(decide(ada, request, "approve"))
        _, suspended = race(
            lambda request=request: step("apply", request),
            lambda sam=sam: people.suspend(ada, "acme", sam),
        )
        ok(suspended)
        ok(people.reinstate(ada, "acme", sam))
        assert not sam.may("device:reset", "acme")

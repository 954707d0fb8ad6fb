"""API clients, and rule 2."""

import pytest

from chalicelib import clock
from fleetward.operations.invariants import faults
from tests.support.approvals import approve, decide, propose
from tests.support.clients import ask_for_token, create_client, in_an_hour, new_client, signed_in
from tests.support.world import ok, refused

MAKER = ["apiAccess:manage", "user:assignRoles"]


@pytest.fixture
def ada(world):
    return world.user("ada", world.tenant("acme"), "company-admin")


def rotate(caller, client, **body):
    return caller.post(f"/v1/clients/{client.id}/rotate-secret", json=body)


def test_each_operation_takes_its_own_permission(world, ada):
    robot, bo = new_client(ada), world.user("bo", "acme")
    rival = world.user("rival", world.tenant("rival"), "company-admin")
    path = f"/v1/clients/{robot.id}"
    operations = [
        ("apiAccess:create", create_client),
        ("apiAccess:list", lambda who: who.get("/v1/tenants/acme/clients")),
        ("apiAccess:read", lambda who: who.get(path)),
        ("apiAccess:update", lambda who: who.patch(path, json={"name": "Renamed"})),
        ("apiAccess:update", lambda who: rotate(who, robot)),
        ("apiAccess:delete", lambda who: who.delete(path)),
    ]
    absent = refused(rival.get("/v1/clients/nothing"), 404)["detail"]
    refused(rival.get(path), 404, detail=absent)
    for permission, attempt in operations:
        refused(attempt(rival), 404)
        world.grant(bo, "acme", permissions={name for name, _ in operations} - {permission})
        refused(attempt(bo), 403, permission=permission)
        world.grant(bo, "acme", permissions=[permission])
        ok(attempt(bo))
    assert [each["created_by"] for each in ada.all("/v1/tenants/acme/clients")] == [bo.ref]


def test_a_client_is_edited_and_its_grant_changed_like_any_other(world, ada):
    robot = new_client(ada, permissions=["audit:read"])
    path, grant = f"/v1/clients/{robot.id}", f"/v1/tenants/acme/grants/{robot.ref}"
    refused(ada.patch(path, json={"name": "B"}, headers={"If-Match": '"2"'}), 412)
    edited = ok(ada.patch(path, json={"description": "Exports"}, headers={"If-Match": '"1"'}))
    assert (edited["name"], edited["grant"]["permissions"]) == ("Robot", ["audit:read"])
    assert ok(ada.get(grant))["name"] == ok(robot.get("/v1/me"))["name"] == "Robot"

    ok(ada.delete(grant))
    refused(robot.get("/v1/tenants/acme/audit"), 404)
    assert ok(ada.get(path))["grant"] is None
    refused(ada.put(grant.replace("acme", world.tenant("west", "acme")), json={}), 404)
    ok(ada.put(grant, json={"permissions": ["audit:read"]}))
    ok(robot.get("/v1/tenants/acme/audit"))


def test_rotating_and_deleting_revoke_at_once(world, ada):
    def assert_revoked(client):
        refused(client.get("/v1/me"), 401)
        refused(ask_for_token(client.id, client.secret), 401, error="invalid_client")

    first = new_client(ada, role="end-user")
    second = signed_in(ok(rotate(ada, first)))
    assert_revoked(first)

    third = signed_in(ok(rotate(ada, second, keep_old_seconds=60)))
    ok(second.get("/v1/me"))
    ok(ask_for_token(second.id, second.secret))
    world.advance(clock.MINUTE)
    assert_revoked(second)

    fourth = signed_in(ok(rotate(ada, third, keep_old_seconds=60)))
    ok(ada.delete(f"/v1/clients/{first.id}"), 204)
    assert_revoked(third)
    assert_revoked(fourth)
    assert not world.decides(first.ref, "device:list", "acme")
    assert [each["principal"] for each in ada.all("/v1/tenants/acme/grants")] == [ada.ref]
    assert faults(world.items()) == []


def test_a_client_gets_only_what_its_maker_holds_and_for_no_longer(world, ada):
    ends = clock.now() + 2 * clock.HOUR
    held = [*MAKER, "device:read", "delegate:device"]
    bo = world.user("bo", "acme", permissions=held, expires_at=ends)
    before = world.snapshot()
    only_delegated = create_client(bo, permissions=["device:reset"], expires_at=in_an_hour())
    refused(only_delegated, 403, "client_above_actor", permission="device:reset")
    refused(create_client(bo, permissions=["audit:read"]), 403, "above_ceiling")
    refused(create_client(bo, permissions=["device:read"]), 403, "outlasts_authority")
    refused(create_client(world.root, "platform", role="super-admin"), 400, field="role")
    assert world.snapshot() == before

    robot = new_client(bo, permissions=["device:read/cow"], expires_at=in_an_hour())
    widened = {"permissions": ["device:reset"], "expires_at": in_an_hour()}
    refused(bo.put(f"/v1/tenants/acme/grants/{robot.ref}", json=widened), 403, "client_above_actor")


def test_rotating_takes_all_that_the_client_holds_anywhere(world, ada):
    bo = world.user("bo", "acme", permissions=["apiAccess:update", "delegate:device"])
    robot, pump = new_client(ada, permissions=["audit:read"]), world.bare_device("pump", "acme")
    refused(rotate(bo, robot), 403, "client_above_actor", permission="audit:read")
    world.grant(robot, pump, permissions=["device:reset"])
    world.grant(bo, "acme", permissions=["apiAccess:update", "delegate:device", "audit:read"])
    refused(rotate(bo, robot), 403, "client_above_actor", permission="device:reset")
    world.grant(bo, pump, permissions=["device:reset"], expires_at=clock.now() + clock.DAY)
    refused(rotate(bo, robot), 403, "client_above_actor")
    world.grant(bo, pump, permissions=["device:reset"])
    assert ok(rotate(bo, robot))["secret_holders"] == sorted([ada.ref, bo.ref])

    world.change(pump, deleted_at=1)
    refused(rotate(bo, robot), 403, "client_above_actor")
    ok(rotate(ada, robot))


def test_a_client_never_changes_the_grant_of_anyone_who_could_know_its_secret(world, ada):
    held = [*MAKER, "apiAccess:delete", "member:remove", "audit:read"]
    maker, rotator, bystander = (world.user(name, "acme", None, held) for name in "abc")
    parent = new_client(maker, permissions=held)
    child = new_client(parent, permissions=held)
    rotated = signed_in(ok(rotate(new_client(rotator, permissions=held), child)))

    for holder in (maker, rotator, parent):
        path = f"/v1/tenants/acme/grants/{holder.ref}"
        refused(rotated.put(path, json={"permissions": ["audit:read"]}), 403, "secret_holder")
        refused(rotated.delete(path), 403, "secret_holder")
    refused(rotated.delete(f"/v1/clients/{parent.id}"), 403, "secret_holder")
    refused(rotated.put(f"/v1/tenants/acme/grants/{rotated.ref}", json={}), 403, "own_grant")
    ok(rotated.put(f"/v1/tenants/acme/grants/{bystander.ref}", json={"role": "member"}))

    # One that rotates its own secret can still delete itself.
    ok(signed_in(ok(rotate(rotated, rotated))).delete(f"/v1/clients/{rotated.id}"), 204)


def test_a_client_proposes_but_never_approves_or_delegates(world, ada):
    robot = new_client(world.root, "platform", role="company-admin")
    refused(decide(robot, ok(propose(ada, "one", []), 202), "approve"), 403)
    assert approve(world.root, ok(propose(robot, "two", []), 202)) == "approved"

    delegate, bo = new_client(ada, permissions=["delegate:device"]), world.user("bo", "acme")
    refused(delegate.put(f"/v1/tenants/acme/grants/{bo.ref}", json={"role": "end-user"}), 403)


def test_secrets_and_tokens_reach_neither_the_table_nor_the_log(world, ada, caplog, capsys):
    ada.headers["Idempotency-Key"] = "create"
    first = new_client(ada)
    refused(create_client(ada), 409, "already_done", subject=first.ref)
    ada.headers["Idempotency-Key"] = "rotate"
    second = signed_in(ok(rotate(ada, first, keep_old_seconds=5)))
    refused(ask_for_token(second.secret, second.secret), 401)

    written = str([item.serialize() for item in world.items()]) + capsys.readouterr().out
    written += str([vars(record) for record in caplog.records if record.name == "fleetward"])
    assert "client.rotate_secret" in written
    assert "create_token" in written
    for secret in (first.secret, first.token, second.secret, second.token):
        assert secret[-64:] not in written


def test_an_admin_client_rotates_its_own_secret_though_its_delegate_permissions_are_void(world):
    robot = new_client(
        world.user("ada", world.tenant("acme"), "company-admin"), role="company-admin"
    )

    renewed = signed_in(ok(robot.post(f"/v1/clients/{robot.id}/rotate-secret", json={})))

    assert renewed.may("device:read", "acme")
    refused(robot.get("/v1/me"), 401)

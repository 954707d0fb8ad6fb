import pytest

from chalicelib import clock, limits
from chalicelib.timestamps import rfc3339
from tests.checks.asking import grants_path, try_grant, try_role
from tests.support import approvals
from tests.support.world import ok, refused


@pytest.fixture
def ada(world):
    barn = world.bare_device("barn", world.tenant("west", world.tenant("acme")), "location")
    for n in range(3):
        world.bare_device(f"cow{n}", barn, "cow")
    world.bare_device("stray", "acme", "cow")
    return world.user("ada", "acme", "company-admin")


def shifts(row, side):
    return {each["permission"]: (each["devices"], each["tenants"]) for each in row[side]}


def test_a_dry_run_counts_only_what_is_not_held_already_and_writes_nothing(world, ada):
    bo = world.user("bo", "acme", permissions=["device:reset", "device:read/cow@location"])
    world.grant(bo, "west", "member")
    world.grant(bo, "device:cow0", permissions=["device:reset"])
    before = world.snapshot(), len(world.audit())
    impact = ok(try_grant(ada, bo.ref, "acme", {"permissions": ["device:read", "audit:read"]}))
    assert (impact["added"], impact["needs_approval"]) == (["audit:read", "device:read"], False)
    (row,) = impact["items"]
    assert (row["name"], row["scope_name"], row["devices"]) == ("bo", "acme", 4)
    assert shifts(row, "gains") == {"audit:read": (0, 2), "device:read": (2, 2)}
    assert shifts(row, "losses") == {"device:reset": (4, 2)}
    assert row["counts_complete"]

    refused(try_grant(bo, ada.ref, "acme", {"role": "member"}), 403)
    refused(try_grant(world.root, ada.ref, "acme", None), 409, "last_keeper")
    refused(try_grant(ada, bo.ref, "platform", {"role": "member"}), 404)
    assert (world.snapshot(), len(world.audit())) == before


def test_removing_a_member_shows_the_device_grants_that_end_with_it(world, ada):
    bo = world.user("bo", "west", "member")
    world.grant(bo, "device:barn", permissions=["device:control/cow"])
    membership, on_barn = ok(try_grant(ada, bo.ref, "west", None))["items"]
    assert (membership["losses"], on_barn["scope"]) == ([], "device:barn")
    assert shifts(on_barn, "losses") == {"device:control/cow": (3, 0)}
    cursor = ok(try_grant(ada, bo.ref, "west", None, limit=1))["next_cursor"]
    refused(try_grant(ada, bo.ref, "west", {"role": "owner"}, cursor=cursor), 400, "invalid_cursor")


def test_a_request_that_bites_later_does_not_look_harmless_now(world, ada):
    tomorrow = (clock.now() + clock.DAY) // 1000 * 1000
    bo = world.user("bo", "west", permissions=["delegate:device", "request:readOwn"])
    terms = {"permissions": ["device:flash"], "starts_at": rfc3339(tomorrow)}
    assert ok(try_grant(bo, bo.ref, "device:barn", terms))["needs_approval"]
    request = ok(bo.put(grants_path("device:barn", bo.ref), json=terms), 202)
    path = f"/v1/requests/{request['id']}/impact"
    for viewer in (bo, ada, world.root):
        (row,) = ok(viewer.get(path))["items"]
        assert row["gains"] == [
            {
                "permission": "device:flash",
                "devices": 4,
                "tenants": 0,
                "effective_at": rfc3339(tomorrow),
            }
        ]
    refused(world.user("cy", "west", "end-user").get(path), 403)
    refused(world.user("rex", world.tenant("rival"), "company-admin").get(path), 404)
    world.change("device:barn", tenant="tenant:rival", parent="tenant:rival")
    refused(ada.get(path), 409, "request_stale")
    world.change("device:barn", tenant="tenant:west", parent="tenant:west")
    assert approvals.approve(world.root, request) == "approved"
    refused(ada.get(path), 409, "request_not_pending")


def test_a_role_change_shows_each_viewer_only_the_holders_they_may_see(world, ada):
    role = world.role("hand", ["device:read", "device:beacon"])
    bo = world.user("bo", "west", role)
    rex = world.user("rex", world.tenant("rival"), role)
    world.bare_device("pump", "rival")
    trial = {"permissions": ["device:read", "device:reset/cow"]}
    dry_run = ok(try_role(ada, role, "acme", trial))
    (row,) = dry_run["items"]
    assert (row["principal"], dry_run["needs_approval"]) == (bo.ref, True)
    assert shifts(row, "gains") == {"device:reset/cow": (3, 0)}
    assert shifts(row, "losses") == {"device:beacon": (4, 1)}

    request = ok(approvals.edit(ada, role, trial["permissions"]), 202)
    path = f"/v1/requests/{request['id']}/impact"
    assert [each["code"] for each in dry_run.pop("warnings")] == ["unknown_blueprint"]
    assert ok(ada.get(path)) == dry_run
    rows = {row["principal"]: row for row in world.root.all(path, limit=1)}
    assert (set(rows), rows[rex.ref]["devices"]) == ({bo.ref, rex.ref}, 1)

    proposer = world.user("pat", "acme", permissions=["role:update", "role:create"])
    assert ok(try_role(proposer, role, "acme", trial))["items"] == []
    assert ok(try_role(proposer, "new", "acme", trial | {"action": "create"}))["added"]
    refused(try_role(proposer, role, "acme", {"action": "delete"}), 403, permission="role:delete")
    refused(try_role(ada, "owner", "acme", trial), 409, "built_in_role")
    refused(try_role(ada, role, "acme", {}), 400)


def test_a_scope_too_large_to_count_says_so_and_still_names_every_permission(
    world, ada, monkeypatch
):
    monkeypatch.setattr(limits, "IMPACT_COUNTED", 2)
    bo = world.user("bo", "acme", "member")
    terms = {"permissions": ["device:read", "device:reset/location"]}
    (row,) = ok(try_grant(ada, bo.ref, "acme", terms))["items"]
    assert not row["counts_complete"]
    assert shifts(row, "gains") == {"device:read": (1, 1), "device:reset/location": (0, 0)}


def test_a_delegate_who_may_not_list_users_gets_no_name(world, ada):
    dee = world.user("dee", "acme", permissions=["delegate:file"])
    bo = world.user("bo", "acme", "member")
    (row,) = ok(try_grant(dee, bo.ref, "acme", {"permissions": ["file:add"]}))["items"]
    assert (row["name"], row["email"], row["devices"]) == (None, None, 5)


def test_a_preview_or_review_names_a_device_only_to_someone_who_may_read_or_list_it(world, ada):
    bo = world.user("bo", "west", "member")
    world.grant(bo, "device:barn", permissions=["device:control"])
    for n, (held, name) in enumerate((("device:list/cow", None), ("device:list", "barn"))):
        remover = world.user(f"remover{n}", "west", permissions=["member:remove", held])
        _, on_barn = ok(try_grant(remover, bo.ref, "west", None))["items"]
        auditor = world.user(f"auditor{n}", "west", permissions=["access:review", held])
        review = {row["scope"]: row for row in auditor.all("/v1/tenants/west/access-review")}
        assert on_barn["scope_name"] == review["device:barn"]["scope_name"] == name

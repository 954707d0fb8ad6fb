import pytest

from chalicelib import clock
from tests.support.people import (
    accept,
    cognito_user,
    delete_user,
    invite,
    meanwhile,
    remove,
    restore_user,
    roles_of,
    set_grant,
)
from tests.support.world import ok, refused


@pytest.fixture
def ada(world):
    world.tenant("farm", world.tenant("acme"), "site")
    return world.user("ada", "acme", "company-admin")


def test_deleting_within_reach_removes_the_account_and_can_be_undone(world, ada):
    cow = world.bare_device("cow", "farm")
    bo = world.user("bo", "acme", "member")
    world.grant(bo, "farm", "member")
    world.grant(bo, cow, "end-user")
    deleter = world.user("deleter", "acme", permissions=["user:delete", "user:view"])
    refused(delete_user(bo, deleter), 403, permission="user:delete")
    refused(delete_user(deleter, deleter), 403, rule="suspending")
    refused(restore_user(ada, bo), 409, "not_deleted")

    ok(delete_user(deleter, bo), 204)

    refused(bo.get("/v1/me"), 401)
    assert not world.decides(bo.ref, "device:read", cow)
    assert not cognito_user(world, bo.id)["Enabled"]
    assert ada.all("/v1/tenants/farm/users") == []
    (deleted,) = ada.all("/v1/tenants/farm/users", deleted=True)
    assert (deleted["id"], deleted["status"], bool(deleted["deleted_at"])) == (
        bo.id,
        "deleted",
        True,
    )
    refused(ada.get(f"/v1/users/{bo.id}"), 404)
    refused(delete_user(world.root, bo), 404)
    refused(deleter.get("/v1/tenants/farm/users?deleted=true"), 403, permission="user:restore")
    refused(restore_user(deleter, bo), 403, permission="user:restore")
    refused(restore_user(world.user("otto", world.tenant("other"), "company-admin"), bo), 404)

    assert ok(restore_user(ada, bo, tenant_id="farm"))["deleted_at"] is None
    assert roles_of(bo) == {"farm": "member"}
    assert bo.may("device:read", cow)
    assert cognito_user(world, bo.id)["Enabled"]
    ok(restore_user(ada, bo))
    assert set(roles_of(bo)) == {"acme", "farm"}


def test_memberships_beyond_the_actors_reach_are_untouched_either_way(world, ada):
    bo = world.user("bo", "acme", "member")
    world.grant(bo, world.tenant("other"), "end-user")

    ok(delete_user(ada, bo))

    assert roles_of(bo) == {"other": "end-user"}
    assert cognito_user(world, bo.id)["Enabled"]
    refused(ada.patch(f"/v1/users/{bo.id}", json={"name": "X"}), 404)
    ok(delete_user(world.root, bo))
    ok(restore_user(ada, bo))
    assert roles_of(bo) == {"acme": "member"}


def test_a_membership_of_a_deleted_tenant_is_in_the_reach_of_those_above(world, ada):
    owner = world.user("owner", "farm", "owner")
    ok(ada.delete("/v1/tenants/farm"))

    ok(delete_user(ada, owner))

    refused(owner.get("/v1/me"), 401)
    ok(ada.post("/v1/tenants/farm/restore"))
    assert not world.decides(owner.ref, "tenant:read", "farm")


def test_an_account_with_no_membership_is_the_platforms_to_delete_and_restore(world, ada):
    loner = world.user("loner")
    refused(delete_user(ada, loner), 404)
    ok(delete_user(world.root, loner))
    assert world.root.all("/v1/users", email=loner.email)[0]["deleted_at"]
    refused(restore_user(ada, loner), 404)
    refused(world.root.post("/v1/users/none/restore"), 404)
    ok(restore_user(world.root, loner))
    assert roles_of(loner) == {}


def test_deletion_keeps_keepers_and_is_all_or_nothing(world, ada, aws_calls):
    owner = world.user("owner", "acme", "member")
    world.grant(owner, "farm", "owner")
    deleter = world.user("deleter", "acme", permissions=["user:delete"])
    before = world.snapshot()

    refused(delete_user(ada, owner), 409, "last_keeper")
    refused(delete_user(world.root, ada), 409, "last_keeper")
    assert world.snapshot() == before

    second = world.user("second", "farm", "owner")
    refused(delete_user(deleter, owner), 403, rule="keepers")
    meanwhile(aws_calls, lambda: remove(ada, "farm", second))
    refused(delete_user(ada, owner), 409, "last_keeper")


def test_an_account_stays_if_it_joins_elsewhere_while_being_deleted(world, ada, aws_calls):
    bo, other = world.user("bo", "acme", "member"), world.tenant("other")
    meanwhile(aws_calls, lambda: set_grant(world.root, other, bo, role="member"))
    ok(delete_user(ada, bo))
    assert roles_of(bo) == {other: "member"}


def test_restoring_is_under_the_ceiling(world, ada):
    soon = clock.now() + clock.DAY
    temp = world.user("temp", "acme", "company-admin", expires_at=soon)
    lasting = world.user("lasting", "acme", "end-user")
    brief = world.user("brief", "acme", "member", expires_at=soon)
    world.grant(brief, world.bare_device("cow", "acme"), "end-user")
    portal = world.tenant("portal", kind="portal")
    setter = world.user("setter", portal, permissions=["delegate:device"])
    operator = world.user("operator", "platform", "company-admin")
    second_root = world.user("second-root", "platform", "super-admin")
    for user in (lasting, brief, setter, second_root):
        ok(delete_user(world.root, user))

    refused(restore_user(temp, lasting), 403, "outlasts_authority")
    refused(restore_user(operator, second_root), 403, "above_ceiling")
    refused(restore_user(operator, setter), 403, rule="portals")
    ok(restore_user(temp, brief))
    for user in (lasting, setter, second_root):
        ok(restore_user(world.root, user))


def test_nobody_restores_themselves_and_rejoining_revives_nothing(world, ada):
    cow = world.bare_device("cow", "farm")
    bo = world.user("bo", "farm", "member")
    world.grant(bo, cow, "end-user")
    world.grant(bo, world.tenant("other"), "member")
    ok(delete_user(ada, bo))
    ok(accept(bo, ok(invite(ada, "farm", bo.email, role="member"))["id"]))
    assert not bo.may("device:read", cow)

    world.grant(ada, "farm", "member")
    ok(delete_user(world.user("fay", "farm", permissions=["user:delete"]), ada))
    refused(restore_user(ada, ada), 403, rule="suspending")

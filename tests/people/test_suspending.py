import pytest

from tests.support.people import (
    cognito_user,
    delete_user,
    meanwhile,
    reinstate,
    remove,
    set_grant,
    suspend,
)
from tests.support.world import ok, refused


@pytest.fixture
def ada(world):
    world.tenant("farm", world.tenant("west", world.tenant("acme")), "site")
    return world.user("ada", "acme", "company-admin")


def test_a_suspension_holds_at_its_tenant_and_beneath_until_it_is_lifted(world, ada):
    cow = world.bare_device("cow", "farm")
    bo = world.user("bo", "farm", "member")
    world.grant(bo, cow, "end-user")
    world.grant(bo, world.tenant("other"), permissions=["tenant:read"])
    plain = world.user("plain", "west", permissions=["user:manage", "user:delete"])
    refused(suspend(plain, "west", bo), 403, permission="user:suspend")

    assert ok(suspend(ada, "west", bo, reason="Lost badge"))["suspended_by"] == ada.ref

    assert bo.check("device:read", cow)["reason"]["code"] == "suspended"
    assert bo.may("tenant:read", "other")
    assert [each["status"] for each in ada.all("/v1/tenants/farm/users")] == ["suspended"]
    assert ok(suspend(ada, "west", bo, reason="On leave"))["version"] == 2
    assert [each["reason"] for each in ada.all("/v1/tenants/west/suspensions")] == ["On leave"]
    refused(reinstate(plain, "west", bo), 403, permission="user:suspend")
    refused(reinstate(ada, "farm", bo), 404)

    ok(reinstate(ada, "west", bo), 204)
    assert bo.may("device:read", cow)


def test_a_subsidiary_cannot_lock_out_those_above_or_touch_strangers(world, ada):
    wes = world.user("wes", "west", "company-admin")
    stranger = world.user("stranger", world.tenant("other"), "member")
    refused(suspend(wes, "west", stranger), 404)
    refused(suspend(wes, "west", ada), 404)
    refused(suspend(wes, "acme", ada), 404)
    refused(suspend(wes, "west", wes), 403, rule="suspending")

    world.grant(ada, "west", "member")
    ok(suspend(wes, "west", ada))

    assert ada.may("tenant:delete", "west")
    refused(reinstate(ada, "west", ada), 403, rule="suspending")


def test_suspension_at_the_platform_is_account_wide_and_cognito_follows(world, ada):
    bo = world.user("bo", "acme", "end-user")
    refused(suspend(ada, "platform", bo), 404)

    ok(suspend(world.root, "platform", bo))
    refused(bo.get("/v1/me"), 403, "account_suspended")
    refused(bo.patch(f"/v1/users/{bo.id}", json={"name": "X"}), 403, "account_suspended")
    assert not cognito_user(world, bo.id)["Enabled"]

    ok(reinstate(world.root, "platform", bo))
    assert cognito_user(world, bo.id)["Enabled"]
    ok(bo.get("/v1/me"))


def test_keepers_remain_at_every_tenant_beneath(world, ada):
    owner = world.user("owner", "farm", "owner")
    warden = world.user("warden", "acme", permissions=["user:suspend"])
    operator = world.user("operator", "platform", "company-admin")

    refused(suspend(ada, "acme", owner), 409, "last_keeper")
    refused(suspend(world.root, "platform", owner), 409, "last_keeper")
    refused(suspend(operator, "platform", world.root), 403, rule="portals")
    second = world.user("second", "farm", "owner")
    refused(suspend(warden, "acme", owner), 403, rule="keepers")
    ok(suspend(ada, "acme", owner))

    refused(reinstate(warden, "acme", owner), 403, rule="keepers")
    refused(suspend(ada, "farm", second), 409, "last_keeper")
    refused(remove(ada, "farm", second), 409, "last_keeper")


@pytest.mark.parametrize("suspension_commits_first", [True, False])
def test_a_suspension_above_and_a_demotion_below_do_not_both_pass(
    world, ada, aws_calls, suspension_commits_first
):
    one, two = (world.user(name, "farm", "owner") for name in ("one", "two"))
    changes = [
        lambda: suspend(ada, "acme", one),
        lambda: set_grant(ada, "farm", two, role="member"),
    ]
    first, second = changes if suspension_commits_first else reversed(changes)

    meanwhile(aws_calls, first)

    refused(second(), 409, "last_keeper")


def test_only_a_super_admin_switches_a_portals_delegate_off(world):
    portal = world.tenant("portal", kind="portal")
    warden = world.user("warden", portal, "company-admin")
    setter = world.user("setter", portal, permissions=["delegate:device"])
    refused(suspend(warden, portal, setter), 403, rule="portals")
    ok(suspend(world.root, portal, setter))


def test_a_portals_delegates_include_those_on_its_devices(world):
    portal = world.tenant("portal", kind="portal")
    operator = world.user("operator", portal, "company-admin")
    setter, viewer = world.user("setter", portal, "member"), world.user("viewer", portal, "member")
    lamp = world.bare_device("lamp", portal)
    world.grant(setter, lamp, permissions=["delegate:device"])
    world.grant(viewer, lamp, "end-user")

    refused(suspend(operator, portal, setter), 403, rule="portals")
    refused(remove(operator, portal, setter), 403, rule="portals")
    refused(delete_user(operator, setter), 403, rule="portals")
    ok(suspend(operator, portal, viewer))
    ok(suspend(world.root, portal, setter))
    refused(reinstate(operator, portal, setter), 403, rule="portals")


def test_a_grant_in_a_deleted_tenant_is_not_taken_for_one_on_the_portal_or_platform_above(world):
    portal, acme = world.tenant("portal", kind="portal"), world.tenant("acme", deleted_at=1)
    site = world.tenant("site", portal, "site", deleted_at=1)
    closed = world.tenant("closed", kind="portal", deleted_at=1)
    operator = world.user("operator", "platform", "company-admin")
    owner, hand = world.user("owner", site, "owner"), world.user("hand", acme, "end-user")
    setter = world.user("setter", closed, permissions=["delegate:device"])

    for user in (owner, hand):
        ok(suspend(operator, "platform", user))
        ok(reinstate(operator, "platform", user))
        ok(delete_user(operator, user))
    refused(delete_user(operator, setter), 403, rule="portals")

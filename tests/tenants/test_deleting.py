from chalicelib import clock
from tests.support.people import delete_user, new_tenant, roles_of, set_grant
from tests.support.world import ok, refused


def restore(caller, tenant):
    return caller.post(f"/v1/tenants/{tenant}/restore")


def test_deleting_switches_off_all_beneath_until_an_admin_above_restores_it(world):
    acme = world.tenant("acme")
    west = world.tenant("west", acme)
    farm = world.tenant("farm", west, "site")
    cow = world.bare_device("cow", farm)
    ada, wes = world.user("ada", acme, "company-admin"), world.user("wes", west, "company-admin")
    hand = world.user("hand", farm, "end-user")
    deleter = world.user("deleter", acme, permissions=["tenant:delete", "tenant:read"])

    refused(hand.delete(f"/v1/tenants/{farm}"), 403, permission="tenant:delete")
    refused(restore(ada, west), 409, "not_deleted")
    ok(deleter.delete(f"/v1/tenants/{west}"), 204)

    assert not any(caller.may("device:read", cow) for caller in (hand, wes, ada))
    assert roles_of(hand) == {}
    assert ok(ada.get(f"/v1/tenants/{west}"))["deleted_at"]
    refused(new_tenant(ada, west), 403, reason="deleted")
    refused(restore(ada, farm), 403, reason="deleted")
    for caller in (wes, deleter):
        refused(restore(caller, west), 403)
        refused(caller.get(f"/v1/tenants/{west}"), 403)

    assert ok(restore(ada, west))["deleted_at"] is None
    assert hand.may("device:read", cow)
    refused(world.root.delete("/v1/tenants/platform"), 409, "is_platform")


def test_restoring_cannot_revive_a_grant_that_outlasts_the_restorer(world):
    acme = world.tenant("acme")
    west = world.tenant("west", acme)
    farm, gone = world.tenant("farm", west), world.tenant("gone", west, deleted_at=1)
    soon = clock.now() + clock.DAY
    temp = world.user("temp", acme, "company-admin", expires_at=soon)
    hand = world.user("hand", farm, "end-user")
    world.user("stays-off", gone, "end-user")
    world.grant(hand, world.bare_device("cow", farm), "end-user")
    ok(temp.delete(f"/v1/tenants/{west}"))

    refused(restore(temp, west), 403, "outlasts_authority", rule="ceiling")

    world.grant(hand, farm, "end-user", expires_at=soon)
    ok(restore(temp, west))


def test_only_a_super_admin_switches_a_portals_delegates_off_or_on(world):
    portal, plain = (world.tenant(name, kind="portal") for name in ("portal", "plain"))
    world.user("setter", portal, permissions=["delegate:device"])
    operator = world.user("operator", "platform", "company-admin")

    refused(operator.delete(f"/v1/tenants/{portal}"), 403, rule="portals")
    ok(operator.delete(f"/v1/tenants/{plain}"))
    ok(world.root.delete(f"/v1/tenants/{portal}"))
    refused(restore(operator, portal), 403, rule="portals")
    ok(restore(operator, plain))
    ok(restore(world.root, portal))


def test_an_ousted_keeper_need_not_come_back_for_their_tenant_to_be_restored(world):
    acme = world.tenant("acme")
    farm = world.tenant("farm", acme, "site")
    ada, heir = world.user("ada", acme, "company-admin"), world.user("heir", acme, "member")
    ousted = world.user("ousted", farm, "owner")
    refused(delete_user(ada, ousted), 409, "last_keeper")
    ok(ada.delete(f"/v1/tenants/{farm}"))
    ok(delete_user(ada, ousted))

    ok(restore(ada, farm))

    assert not world.decides(ousted.ref, "device:read", farm)
    ok(set_grant(ada, farm, heir, role="owner"))
    refused(delete_user(ada, heir), 409, "last_keeper")

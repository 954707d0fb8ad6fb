"""An overview gives what its parts' own routes give, and nothing that they would refuse."""

import pytest

from tests.support.fleet import Fleet
from tests.support.world import ok

PARTS = ("blueprint", "information", "maintenance")


@pytest.fixture
def acme(world):
    world.tenant("west", world.tenant("acme"))
    world.tenant("rival")
    world.role("herder", ["device:read"], title="Chief herder")
    world.role("spy", ["device:read"], title="Secret agent")
    return Fleet(world)


def own_route(caller, path, **query):
    reply = caller.get(f"/v1/{path}", params=query)
    return reply.json() if reply.is_success else None


@pytest.mark.parametrize("role", ["company-admin", "herder", "member"])
def test_each_part_is_what_its_route_gives(world, acme, role):
    acme.blueprint("acme", "cow")
    cow = acme.device("acme", "cow", "Maple")
    ada = world.user("ada", "acme", role)
    tenant = ok(ada.get("/v1/overviews/tenant", params={"catalogue": True}))
    titles = tenant.pop("role_titles")
    assert tenant == {
        "me": own_route(ada, "me"),
        "invitations": own_route(ada, "me/invitations"),
        "catalogue": own_route(ada, "permissions"),
        "running": None,
        "tenant_id": "acme",
        "held": own_route(ada, "access/permissions", resource="tenant:acme"),
        "ancestors": own_route(ada, "tenants/acme/ancestors"),
        "children": own_route(ada, "tenants/acme/children"),
        "waiting": own_route(ada, "tenants/acme/requests", status="pending"),
        "ui_config": own_route(ada, "me/ui-config/merged", tenant_id="acme"),
    }
    assert (tenant["children"] is not None) == ("spy" in titles) == (role == "company-admin")
    assert titles.get("herder") == (None if role == "member" else "Chief herder")

    device = ok(ada.get("/v1/overviews/device", params={"device_id": cow, "details": True}))
    assert device == {
        "held": own_route(ada, "access/permissions", resource=f"device:{cow}"),
        "path": [
            {"ref": "tenant:acme", "name": tenant["me"]["tenants"][0]["name"]},
            {"ref": f"device:{cow}", "name": None if role == "member" else "Maple"},
        ],
        "deleted": False,
        "header": own_route(ada, f"devices/{cow}"),
        **{name: own_route(ada, f"devices/{cow}/{name}") for name in PARTS},
    }
    assert (device["maintenance"] is not None) == (role == "company-admin")


def test_what_is_hidden_looks_absent(world, acme):
    acme.blueprint("acme", "cow")
    cow = acme.device("acme", "cow", "Maple")
    ok(world.root.delete(f"/v1/devices/{cow}"))
    rival = world.user("bo", "rival", "company-admin")
    for kind, hidden in (("tenant", "acme"), ("device", cow)):
        real, made_up = (
            rival.get(f"/v1/overviews/{kind}", params={f"{kind}_id": each}).text.replace(each, "")
            for each in (hidden, "nowhere")
        )
        assert real == made_up
    assert ok(world.root.get("/v1/overviews/device", params={"device_id": cow}))["deleted"]


def test_devices_and_hardware_beneath_are_listed_across_pages_where_one_may(world, acme):
    world.tenant("gone", "acme")
    acme.blueprint("acme", "cow")
    made = [acme.device(tenant, "cow") for tenant in ("acme", "acme", "west", "west")]
    acme.device("gone", "cow")
    issued = [acme.hardware_id(tenant) for tenant in ("acme", "west", "west", "rival")]
    ok(world.root.delete("/v1/tenants/gone"))
    ada = world.user("ada", "acme", "company-admin")
    bo = world.user("bo", "acme", "member")
    world.grant(bo, "west", "end-user")

    def listed(caller, what, **query):
        found = caller.all(f"/v1/tenants/acme/{what}", beneath=True, limit=1, **query)
        return [each["id"] for each in found]

    assert sorted(listed(ada, "devices")) == sorted(made)
    assert sorted(listed(bo, "devices")) == sorted(made[2:])
    assert sorted(listed(ada, "hardware-ids")) == sorted(issued[:3])
    ok(ada.delete(f"/v1/devices/{made[3]}"))
    assert listed(ada, "devices", deleted=True) == [made[3]]
    assert listed(bo, "devices", deleted=True) == []

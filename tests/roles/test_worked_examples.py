"""Global roles with approval, as an administration portal would set them up from the presets."""

import pytest

from tests.support.approvals import approve, edit, propose
from tests.support.world import ok, refused

ROLES = {
    "role-1": ["Manage User's Participation", "Manage Roles", "Manage Users"],
    "role-2": ["Manage Companies", "Manage Devices", "Manage Device IDs"],
    "role-3": ["Control devices", "View Companies", "View Users"],
    "role-4": ["Manage Users", "View Companies", "View monitoring", "View Roles"],
    "manage-roles": ["Manage Roles"],
    "manage-users": ["Manage Users"],
}
# Which of the four numbered roles can do each thing.
ABILITIES = {
    "member:add": {1},
    "role:create": {1},
    "role:list": {1, 4},
    "user:update": {1, 4},
    "user:list": {1, 3, 4},
    "tenant:update": {2},
    "tenant:read": {1, 2, 3, 4},
    "device:update": {2},
    "device:control": {3},
    "deviceId:list": {2},
    "deviceId:create": set(),
    "monitoring:read": {4},
}


@pytest.fixture(autouse=True)
def roles(world):
    presets = world.root.all("/v1/presets")
    meaning = {p["label"]: p["permissions"] for p in presets if p["group"] == "Administration"}
    for name, labels in ROLES.items():
        permissions = [each for label in labels for each in meaning[label]]
        ok(propose(world.root, name, permissions, "platform"), 201)


def assert_has_role(user, company, number):
    able = {permission for permission in ABILITIES if user.may(permission, company)}
    assert able == {permission for permission, roles in ABILITIES.items() if number in roles}
    assert user.get("/v1/roles", params={"tenant_id": company}).is_success == (number in (1, 4))
    assert propose(user, "new", [], company).status_code == (202 if number == 1 else 403)


def test_six_users_in_one_company(world):
    company = world.tenant("company")
    for position, number in enumerate((1, 1, 2, 3, 3, 4)):
        assert_has_role(world.user(f"user{position}", company, f"role-{number}"), company, number)


def test_one_user_in_six_companies(world):
    user, held = world.user("user"), dict(zip("abcdef", (1, 1, 2, 3, 3, 4), strict=True))
    for company, number in held.items():
        world.grant(user, world.tenant(company), f"role-{number}")
    for company, number in held.items():
        assert_has_role(user, company, number)


def test_four_situations_of_a_user_who_manages_roles(world):
    main = world.tenant("main")
    a1 = world.user("a1", world.tenant("a1", main), "manage-roles")
    b1 = world.user("b1", world.tenant("b1", "a1"), "manage-users")
    a2 = world.user("a2", world.tenant("a2", main), "manage-users")

    def assign(user, company):
        return a1.put(f"/v1/tenants/{company}/grants/{user.ref}", json={"role": "role-4"})

    assert ok(assign(b1, "b1"), 200)["role"] == "role-4"

    refused(assign(a2, "a2"), 404)
    refused(a1.get("/v1/tenants/a2/grants"), 404)

    for asked in (propose(a1, "new", [], "a1"), edit(a1, "role-3", [], "a1")):
        assert approve(world.root, ok(asked, 202)) == "approved"
    assert "new" in [role["name"] for role in b1.all("/v1/roles", tenant_id="b1")]

    own = ok(assign(a1, "a1"), 202)
    assert not a1.may("monitoring:read", "a1")
    approve(world.root, own)
    assert a1.may("monitoring:read", "a1")

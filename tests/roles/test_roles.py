from chalicelib import limits
from tests.support.approvals import edit, propose
from tests.support.world import ok, refused

IN_ACME = {"tenant_id": "acme"}
BUILT_IN = ["super-admin", "company-admin", "owner", "end-user", "member"]


def test_a_super_admins_changes_take_effect_at_once_and_are_versioned(world):
    root, bo = world.root, world.user("bo", world.tenant("acme"), "member")
    names = lambda **more: [each["name"] for each in root.all("/v1/roles", **IN_ACME, **more)]  # noqa: E731
    made = ok(propose(root, "farmhand", ["user:manage"], title=" Farmhand "), 201)
    assert made["permissions"] == ["user:create", "user:list", "user:read", "user:update"]
    ok(propose(root, "auditor", ["audit:read"]), 201)
    world.grant(bo, "acme", "farmhand")
    assert names(limit=2) == names(limit=5) == [*BUILT_IN, "auditor", "farmhand"]

    refused(edit(root, "farmhand", [], headers={"If-Match": '"7"'}), 412)
    assert ok(edit(root, "farmhand", ["user:manage"], title="Farmhand")) == made
    assert (
        edit(root, "farmhand", ["audit:read"], headers={"If-Match": '"1"'}).headers["etag"] == '"2"'
    )
    assert bo.may("audit:read", "acme")
    assert not bo.may("user:read", "acme")

    refused(root.post("/v1/roles/farmhand/restore", json=IN_ACME), 409, "not_deleted")
    ok(root.delete("/v1/roles/farmhand", params=IN_ACME), 204)
    assert bo.check("audit:read", "acme")["reason"]["code"] == "role_deleted"
    assert (names(), names(deleted=True)) == ([*BUILT_IN, "auditor"], ["farmhand"])
    refused(edit(root, "farmhand", []), 409, "role_deleted")
    assert "Restore it" in refused(propose(root, "farmhand", []), 409, "name_taken")["detail"]

    ok(root.post("/v1/roles/farmhand/restore", json=IN_ACME), 200)
    assert bo.may("audit:read", "acme")
    versions = root.all("/v1/roles/farmhand/versions", **IN_ACME, limit=3)
    assert [(each["version"], each["action"]) for each in versions] == [
        (4, "role.restore"),
        (3, "role.delete"),
        (2, "role.update"),
        (1, "role.create"),
    ]
    assert (versions[-1]["title"], versions[-1]["permissions"]) == ("Farmhand", made["permissions"])


def test_each_operation_takes_its_own_permission_in_the_tenant_named(world):
    world.tenant("rival")
    bo = world.user("bo", world.tenant("acme"), "member")
    world.role("farmhand", ["device:read"])
    operations = {
        "role:list": lambda at: bo.get("/v1/roles", params={"tenant_id": at}),
        "role:read": lambda at: bo.get("/v1/roles/owner/versions", params={"tenant_id": at}),
        "role:create": lambda at: propose(bo, "new", [], at),
        "role:update": lambda at: edit(bo, "farmhand", [], at),
        "role:delete": lambda at: bo.delete("/v1/roles/farmhand", params={"tenant_id": at}),
    }
    for permission, attempt in operations.items():
        world.grant(bo, "acme", permissions=operations.keys() - {permission})
        refused(attempt("acme"), 403, permission=permission)
        refused(bo.post("/v1/roles/farmhand/restore", json=IN_ACME), 403, permission="role:restore")
        world.grant(bo, "acme", permissions=[permission])
        ok(attempt("acme"))
        refused(attempt("rival"), 404)


def test_what_no_role_can_be(world):
    root = world.root
    world.tenant("acme")
    before = world.snapshot()
    for name in BUILT_IN:
        assert ok(root.get(f"/v1/roles/{name}", params=IN_ACME))["built_in"]
        refused(propose(root, name, []), 409, "name_taken")
        refused(edit(root, name, []), 409, "built_in_role")
        refused(root.delete(f"/v1/roles/{name}", params=IN_ACME), 409, "built_in_role")
    for wrong in ("tenant:restore", "request:approve", "device:raed", "custom:x", "custom:*"):
        refused(propose(root, "new", [wrong]), 400, field="permissions")
    refused(propose(root, "New Role", []), 400, field="name")
    refused(edit(root, "absent", []), 404)
    most = [f"device:read/b{number}" for number in range(limits.ROLE_PERMISSIONS)]
    refused(propose(root, "new", [*most, "audit:read"]), 400, limit="role_permissions")
    assert world.snapshot() == before
    ok(propose(root, "new", most), 201)


def test_a_super_admin_declares_custom_permissions(world):
    root, ada = world.root, world.user("ada", world.tenant("acme"), "company-admin")
    body = {"name": "custom:open-gate", "description": "Open the gate"}
    refused(ada.post("/v1/custom-permissions", json=body), 403, "super_admin_only")
    refused(root.post("/v1/custom-permissions", json={"name": "open-gate"}), 400, field="name")
    declared = ok(root.post("/v1/custom-permissions", json=body), 201)
    refused(root.post("/v1/custom-permissions", json=body), 409, "name_taken")
    assert ada.all("/v1/permissions", limit=100)[-1] == declared

    ok(propose(root, "porter", [body["name"]]), 201)
    bo = world.user("bo", "acme", "porter")
    assert bo.may("custom:open-gate", "acme")

    path = "/v1/custom-permissions/custom:open-gate"
    refused(ada.delete(path), 403, "super_admin_only")
    refused(root.delete(path), 409, "permission_in_use")
    ok(edit(root, "porter", []))
    ok(root.delete(path), 204)
    refused(edit(root, "porter", [body["name"]]), 400, field="permissions")

"""What our own limits allow fits DynamoDB's: 100 items a transaction, and 400 KB an item."""

from chalicelib import limits
from tests.support import approvals, people
from tests.support.world import ok

ONCE = {"Idempotency-Key": "once"}  # its receipt is one more item, and holds the reply


def branch(world, name, depth):
    tenants = ["top"]
    for level in range(2, depth + 1):
        tenants.append(world.tenant(f"{name}{level}", tenants[-1]))
    return tenants


def test_the_widest_changes_fit_at_the_bottom_of_the_deepest_tree(world):
    """Each tenant above takes an audit link and a guard, and each role held there a guard."""
    admin = world.user("admin", world.tenant("top"), "company-admin")
    left, right = (branch(world, name, limits.TENANT_DEPTH) for name in ("left", "right"))
    devices = [left[-1]]
    for level in range(limits.DEVICE_DEPTH):
        devices.append(world.bare_device(f"d{level}", devices[-1]))
    for number, scope in enumerate([*left[1:], *devices[1:]]):
        world.grant(admin, scope, world.role(f"role{number}", ["device:read"]))
    bo = world.user("bo", left[-1], "member")
    world.grant(bo, right[-1], "member")

    deepest = f"/v1/devices/d{limits.DEVICE_DEPTH - 1}"
    ok(admin.put(f"{deepest}/grants/{bo.ref}", json={"role": "role0"}, headers=ONCE))
    own = ok(admin.put(f"{deepest}/grants/{admin.ref}", json={"role": "role0"}), 202)
    assert approvals.approve(world.root, own) == "approved"
    most = {"count": limits.HARDWARE_IDS_PER_CALL}
    ok(world.root.post(f"/v1/tenants/{left[-1]}/hardware-ids", json=most, headers=ONCE))
    ok(people.delete_user(admin, bo))
    ok(people.restore_user(admin, bo))
    ok(admin.post("/v1/devices/d0/move", json={"tenant_id": right[-1]}))
    ok(people.move(admin, left[-1], right[-2]))


def test_a_request_to_swap_every_permission_of_the_largest_role_fits_an_item(world):
    """It holds the permissions four times: before, after, added and removed."""
    admin = world.user("admin", world.tenant("acme"), "company-admin")

    def largest(letter):
        names = (f"{letter}{number}".ljust(64, "x") for number in range(limits.ROLE_PERMISSIONS))
        return {
            "permissions": [f"device:createRelationship/{name}@{name}" for name in names],
            "title": "🐄" * limits.NAME_CHARACTERS,
            "description": letter + "🐄" * (limits.TEXT_CHARACTERS - 1),
        }

    ok(approvals.propose(world.root, "large", **largest("a")))
    request = ok(approvals.edit(admin, "large", **largest("b"), headers=ONCE), 202)
    assert approvals.approve(world.root, request) == "approved"

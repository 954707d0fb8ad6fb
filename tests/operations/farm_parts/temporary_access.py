from tests.support import people
from tests.support.temporary import let_in
from tests.support.world import ok


def add(world, farm):
    tenant = ok(farm.admin.get(f"/v1/devices/{farm.cow}"))["tenant_id"]
    ok(people.create_user(world.root, tenant, "locum@example.com", role="member"))
    locum = people.sign_in(world, "locum@example.com")
    asked = {"permissions": ["device:reset"], "duration_seconds": 8 * 3600}
    request = let_in(farm.admin, locum, f"device:{farm.cow}", **asked)
    return [(farm.admin.email, f"/v1/requests/{request['id']}")]

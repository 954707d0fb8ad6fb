from tests.support import groups
from tests.support.world import ok


def add(world, farm):
    admin = farm.admin
    tenant = ok(admin.get(f"/v1/devices/{farm.cow}"))["tenant_id"]
    member = world.user("milker", tenant, "member")
    group = groups.create(admin, tenant, "Milkers")
    ok(groups.grant(admin, group, f"device:{farm.cow}", role="end-user"))
    ok(groups.add(admin, group, member))
    reached = f"/v1/access/principals?permission=device:control&resource=device:{farm.cow}"
    return [
        (admin.email, each) for each in (f"{group.path}/members", f"{group.path}/grants", reached)
    ]

from tests.support.world import ok


def add(world, farm):
    tenant = f"/v1/tenants/{farm.company}"
    rule = {"name": "Thirsty", "field": "water", "below": 2, "clear_margin": 0.5}
    ok(farm.admin.post(f"{tenant}/alert-rules", json=rule), 201)
    ok(farm.admin.patch(f"/v1/devices/{farm.cow}/data", json={"data": {"water": 1}}))
    return [(farm.admin.email, f"{tenant}/{path}") for path in ("alert-rules", "alerts")]

from tests.support.world import ok


def add(world, farm):
    """A command to many that still waits for its answer."""
    path = f"/v1/tenants/{farm.company}/fleet"
    body = {"kind": "beacon", "filter": {"search": farm.cow}, "expires_in": 86400}
    ok(farm.admin.post(f"{path}/commands", json=body), 202)
    return [(farm.admin.email, path), (farm.admin.email, f"{path}/summary")]

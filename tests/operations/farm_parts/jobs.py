from tests.support.fleet import Fleet
from tests.support.world import ok


def add(world, farm):
    """A job that has ended, and the record of its step."""
    spare = Fleet(world).device(farm.company, "spare")
    reply = farm.admin.post(f"/v1/devices/{spare}/move", json={"tenant_id": farm.site})
    ok(reply)
    return [(farm.admin.email, f"/v1/jobs/{reply.headers['X-Job-Id']}")]

from chalicelib import clock
from tests.support.fleet import Fleet
from tests.support.ingest import Thing, reading


def add(world, farm):
    """A meter whose day of readings is rolled up, once someone has asked for its summary."""
    fleet = Fleet(world)
    meter = fleet.device(farm.company, "meter")
    start = (clock.now() // clock.DAY - 2) * clock.DAY
    readings = [reading({"total": n}, start + n * clock.MINUTE) for n in range(30)]
    Thing(fleet.certificate(meter)).publish({"readings": readings})
    path = f"/v1/devices/{meter}/history/summary?field=total&interval=1d"
    farm.admin.get(path)
    return [(farm.admin.email, path)]

"""Things for endpoints to hear of."""

from tests.support.ingest import drain
from tests.support.world import ok


def happen(site, device=None, **event):
    path = f"/v1/devices/{device or site.device}/events"
    return ok(site.admin.post(path, json={"title": "Door ajar"} | event), 201)


def simulate_an_alert(site):
    always_too_hot = {"type": "number", "min": 200, "max": 250, "alert_above": 40}
    site.fleet.blueprint(site.tenant, "oven", {"temperature": always_too_hot})
    ok(site.admin.post(f"/v1/devices/{site.fleet.device(site.tenant, 'oven')}/simulate", json={}))
    drain()

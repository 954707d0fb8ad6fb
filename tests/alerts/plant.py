"""A site with rules. `total` and `door` have no thresholds of the blueprint's."""

import app
from chalicelib import clock, timestamps
from tests.support.ingest import reading
from tests.support.world import ok
from tests.telemetry.site import T0, Site


def totals(*values, start=0, field="total"):
    """A reading a second."""
    return [reading({field: v}, T0 + n * clock.SECOND) for n, v in enumerate(values, start)]


class Plant(Site):
    rules = "/v1/tenants/acme/alert-rules"

    def rule(self, tenant="acme", **body):
        path = f"/v1/tenants/{tenant}/alert-rules"
        return ok(self.world.root.post(path, json={"name": "High", "field": "total"} | body), 201)

    def alerts(self, tenant="acme", caller=None, **query):
        return (caller or self.world.root).all(f"/v1/tenants/{tenant}/alerts", **query)

    def spells(self, device=None):
        """When each event was raised and cleared, in seconds from T0."""

        def offset(time):
            return time and (timestamps.parse(time) - T0) // clock.SECOND

        events = self.world.root.all(f"/v1/devices/{device or self.device}/events", order="asc")
        return [(offset(event["raised_at"]), offset(event["cleared_at"])) for event in events]

    def statuses(self, device=None):
        return [
            alert["status"] for alert in self.alerts("platform", device_id=device or self.device)
        ]

    def wait(self, seconds):
        self.world.advance(seconds * clock.SECOND)
        app.sweeper({}, None)

"""One company with one sensor, and short ways to read what became of its messages."""

import requests

from chalicelib import exact_json, timestamps
from tests.support.fleet import Fleet
from tests.support.ingest import Thing
from tests.support.world import ok

T0 = timestamps.parse("2024-01-01T00:00:00Z")
FIELDS = {
    "temperature": {
        "type": "number",
        "unit": "°C",
        "min": -50,
        "max": 150,
        "alert_below": 0,
        "alert_above": 40,
    },
    "total": {"type": "number"},
    "door": {"type": "boolean"},
    "label": {"type": "string", "writable": True},
    "target": {"type": "integer", "writable": True, "min": 5, "max": 30, "alert_above": 25},
}


def exact(reply):
    ok(reply)
    return exact_json.loads(reply.text)


class Site:
    def __init__(self, world):
        self.world, self.fleet = world, Fleet(world)
        self.tenant = world.tenant("acme")
        self.admin = world.user("ada", self.tenant, "company-admin")
        self.blueprint = self.fleet.blueprint(self.tenant, "sensor", FIELDS)
        self.device, self.thing = self.another()
        self.url = f"/v1/devices/{self.device}"
        self._users = 0

    def another(self, blueprint="sensor", tenant=None):
        device = self.fleet.device(tenant or self.tenant, blueprint)
        return device, Thing(self.fleet.certificate(device))

    def holder(self, *permissions):
        self._users += 1
        return self.world.user(f"user{self._users}", self.tenant, permissions=permissions)

    def fields(self, device=None):
        return exact(self.world.root.get(f"/v1/devices/{device or self.device}/data"))["fields"]

    def values(self, device=None):
        return {name: field["value"] for name, field in self.fields(device).items()}

    def history(self, device=None, **query):
        path = f"/v1/devices/{device or self.device}/history"
        return self.world.root.all(path, **{"order": "asc", "limit": 500} | query)

    def data(self, device=None, **query):
        return [point["data"] for point in self.history(device, **query)]

    def events(self, **query):
        return self.admin.all(f"{self.url}/events", order="asc", **query)

    def rejected(self, tenant=None, **query):
        return self.world.root.all(
            f"/v1/tenants/{tenant or self.tenant}/rejected-messages", **query
        )

    def codes(self, tenant=None):
        return sorted(message["code"] for message in self.rejected(tenant))

    def replay(self, message, caller=None):
        path = f"/v1/tenants/{self.tenant}/rejected-messages/{message['id']}/replay"
        return (caller or self.admin).post(path)

    def announce(self, name, size, caller=None, **more):
        body = {"name": name, "size": size, **more}
        return (caller or self.admin).post(f"{self.url}/files", json=body)

    def upload(self, name, content, caller=None, **more):
        file = ok(self.announce(name, len(content), caller, **more), 201)
        assert put(file, content).ok
        return file


def put(file, content):
    """Through requests, which moto answers in this process."""
    return requests.put(file["upload"]["url"], content, headers=file["upload"]["headers"])

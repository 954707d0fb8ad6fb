"""A company whose fridges may be silent for five minutes, and short ways to ask about them."""

import app
from chalicelib import clock
from chalicelib.ids import new_id
from chalicelib.store import table
from chalicelib.store.item import Link
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.tree import Device, node_key
from tests.support.fleet import Fleet
from tests.support.ingest import Thing
from tests.support.world import ok

LIST, DATA, EVENTS = "device:list", "device:readData", "device:readEvents"
FIELDS = {"temperature": {"type": "number", "unit": "°C", "alert_above": 8}}
SILENCE = 300


class Depot:
    def __init__(self, world):
        self.world, self.fleet = world, Fleet(world)
        self.tenant = world.tenant("acme")
        self.admin = world.user("ada", self.tenant, "company-admin")
        self.blueprint = self.fleet.blueprint(
            "acme", "fridge", FIELDS, offline_after_seconds=SILENCE
        )
        self.fleet.blueprint("acme", "room", relationships={"fridges": "fridge", "rooms": "room"})
        self._things = {}

    def fridge(self, name, tenant="acme", parent=None):
        if parent:
            return self.fleet.child(parent, "fridge", name)
        return self.fleet.device(tenant, "fridge", name)

    def copies(self, device, names, tenant=None):
        """Beside a device, or at the top of another tenant. They take no request."""
        model = table.get(Device, node_key(f"device:{device}"))
        if tenant:
            model = model.but(tenant=f"tenant:{tenant}", parent=f"tenant:{tenant}")
        made = [model.but(id=new_id(), name=name, hardware_id=new_id()) for name in names]
        hardware = [
            Hardware(id=each.hardware_id, device=each.ref, state="claimed", created_at=0)
            for each in made
        ]
        table.write_many([*made, *hardware, *(Link.at(k, d) for d in made for k in d.links())])
        return [each.id for each in made]

    def thing(self, device):
        if device not in self._things:
            self._things[device] = Thing(self.fleet.certificate(device))
        return self._things[device]

    def report(self, device, temperature=4):
        self.thing(device).report({"temperature": temperature})

    def wait(self, seconds):
        self.world.advance(seconds * clock.SECOND)
        app.sweeper({}, None)

    def rows(self, caller=None, tenant="acme", **query):
        return (caller or self.admin).all(f"/v1/tenants/{tenant}/fleet", **query)

    def names(self, caller=None, tenant="acme", **query):
        return [row["name"] for row in self.rows(caller, tenant, **query)]

    def summary(self, caller=None, tenant="acme", **query):
        return ok((caller or self.admin).get(f"/v1/tenants/{tenant}/fleet/summary", params=query))

    def events(self, device):
        return self.admin.all(f"/v1/devices/{device}/events", order="asc")


def counts(total, online=0, offline=0, never_seen=0, alerting=0, unknown=0):
    return locals() | {"complete": True}

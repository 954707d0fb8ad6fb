"""Blueprints, devices and networks, made through the routes by the Super Admin.

fleet = Fleet(world)
fleet.blueprint("acme", "cow", fields={"temperature": {"type": "number"}})
daisy = fleet.device("acme", "cow")  # an id; the blueprint is made if the name is new
fleet.certificate(daisy)["connection"]["thing_name"]
"""

import itertools
from unittest.mock import patch

from chalicelib import aws
from chalicelib.files.bucket import object_key
from chalicelib.ids import new_id
from chalicelib.settings import settings
from chalicelib.store import outbox, table
from chalicelib.store.item import Link
from chalicelib.store.items.tree import Device, node_key
from tests.support.ingest import Thing
from tests.support.world import ok


class Fleet:
    def __init__(self, world):
        self.world = world
        self.root = world.root
        self._numbers = itertools.count(1)

    def blueprint(self, tenant, name, fields=None, relationships=None, **more):
        """A relationship may be just its child's blueprint, which means many."""
        relationships = {
            key: {"blueprint": child} if isinstance(child, str) else child
            for key, child in (relationships or {}).items()
        }
        body = {"name": name, "fields": fields or {}, "relationships": relationships, **more}
        return ok(self.root.post(f"/v1/tenants/{tenant}/blueprints", json=body), 201)["id"]

    def farm(self, tenant):
        """Locations hold locations and cows, and a cow wears one tracker."""
        temperature = {"type": "number", "unit": "°C", "alert_above": 40}
        fields = {"temperature": temperature, "label": {"type": "string", "writable": True}}
        worn = {"tracker": {"blueprint": "tracker", "many": False}}
        held = {"cows": "cow", "parts": "location"}
        return {
            "tracker": self.blueprint(tenant, "tracker", fields),
            "cow": self.blueprint(tenant, "cow", fields, worn),
            "location": self.blueprint(tenant, "location", relationships=held),
        }

    def device(self, tenant, blueprint="sensor", name=None, **more):
        body = {"tenant_id": tenant, "blueprint": blueprint, "name": name or blueprint, **more}
        reply = self.root.post("/v1/devices", json=body)
        if reply.json().get("code") == "unknown_blueprint":
            self.blueprint(tenant, blueprint)
            reply = self.root.post("/v1/devices", json=body)
        return ok(reply, 201)["id"]

    def child(self, parent, blueprint, name=None, **more):
        body = {"parent_id": parent, "blueprint": blueprint, "name": name or blueprint, **more}
        return ok(self.root.post("/v1/devices", json=body), 201)["id"]

    def certificate(self, device):
        return ok(self.root.post(f"/v1/devices/{device}/certificates"), 201)

    def file(self, device, name="notes.txt"):
        """One whose bytes have come."""
        made = ok(self.root.post(f"/v1/devices/{device}/files", json={"name": name, "size": 2}))
        key = object_key(f"device:{device}", made["id"])
        aws.s3().put_object(Bucket=settings().file_bucket, Key=key, Body=b"hi")
        return made["id"]

    def network(self, tenant, **more):
        body = {"name": f"network {next(self._numbers)}", **more}
        return ok(self.root.post(f"/v1/tenants/{tenant}/networks", json=body), 201)["id"]

    def alias(self, network, device, alias):
        ok(self.root.put(f"/v1/networks/{network}/aliases/{device}", json={"alias": alias}))

    def gateway(self, network, device):
        ok(self.root.put(f"/v1/networks/{network}/gateways/{device}"))

    def hardware_id(self, tenant):
        reply = self.root.post(f"/v1/tenants/{tenant}/hardware-ids", json={"count": 1})
        return ok(reply, 201)["items"][0]["id"]

    def register(self, tenant, blueprint, **more):
        """Hardware ready to be claimed: its `hardware_id`, `claim_code` and `certificate`."""
        path = f"/v1/hardware-ids/{self.hardware_id(tenant)}/register"
        return ok(self.root.post(path, json={"blueprint": blueprint, **more}), 201)


def claim(caller, tenant, claimable, **more):
    body = {name: claimable[name] for name in ("hardware_id", "claim_code")} | more
    return caller.post(f"/v1/tenants/{tenant}/claims", json=body)


def link(caller, child, parent, **more):
    return caller.post(f"/v1/devices/{child}/link", json={"parent_id": parent, **more})


def move(caller, device, tenant):
    return caller.post(f"/v1/devices/{device}/move", json={"tenant_id": tenant})


def herd(world, device, size):
    """The ids of a device and of copies beside it, which have no hardware and take no request."""
    model = table.get(Device, node_key(f"device:{device}"))
    copies = [model.but(id=new_id(), stay=new_id(), hardware_id=None) for _ in range(size - 1)]
    links = [Link.at(key, copy) for copy in copies for key in copy.links()]
    table.write_many([*copies, *links])
    return sorted([device, *(copy.id for copy in copies)])


def member(world, name, tenant, permissions=(), **on_devices):
    """A member with direct permissions on the tenant, and others by device id."""
    caller = world.user(name, tenant, "member", permissions)
    for device, held in on_devices.items():
        world.grant(caller, f"device:{device}", permissions=held)
    return caller


def clean_up_held_back():
    """As if the process died straight after each commit, leaving its intents to the sweeper."""
    return patch.object(outbox, "attempt", lambda intent: False)


def at_aws(certificate):
    """Its status at AWS IoT, or None once it is deleted."""
    try:
        found = aws.iot().describe_certificate(certificateId=certificate["id"])
    except aws.iot().exceptions.ResourceNotFoundException:
        return None
    return found["certificateDescription"]["status"]


def is_heard(reader, device, certificate):
    """Whether a reading that is sent with this certificate reaches this device's data."""
    word = new_id()
    Thing(certificate).report({f"probe_{word}": word})
    return word in str(ok(reader.get(f"/v1/devices/{device}/data")))

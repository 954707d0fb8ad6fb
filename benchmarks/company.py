"""One customer, made through the routes: a tenant three deep, an API client and its devices."""

import itertools
from functools import cached_property, partial
from typing import Any

from benchmarks.metering import Meter, traced
from benchmarks.report import require
from benchmarks.service import ROOT, Service
from chalicelib import clock
from tests.support.clients import signed_in
from tests.support.ingest import Thing, deliver, reading

DEPTH = 3
_NUMBER = {"type": "number", "alert_above": 1000}
_FIELDS = dict.fromkeys(("temperature", "humidity", "battery"), _NUMBER)
_numbers = itertools.count(1)


def three_values(at: int | None = None, **more: str) -> Any:
    n = next(_numbers)
    data = {"temperature": n % 40, "humidity": 55, "battery": 97}
    return reading(data, at or clock.now(), **more)


class Company:
    def __init__(self, service: Service, devices: int) -> None:
        self.service, self.tenant = service, service.new_tenant(DEPTH)
        self.path = f"/v1/tenants/{self.tenant}"
        parts = {"parts": {"blueprint": "meter"}}
        blueprint = {"name": "meter", "fields": _FIELDS, "relationships": parts}
        watched = {"offline_after_seconds": 3600}
        service.send(ROOT, "POST", f"{self.path}/blueprints", blueprint | watched)
        rule = {"name": "Flat", "severity": "warning", "field": "battery", "below": 10}
        service.send(ROOT, "POST", f"{self.path}/alert-rules", rule)
        held = ["access:check", "device:create", "device:createRelationship"]
        held += ["device:reset", "device:update"]
        shown = service.send(
            ROOT, "POST", f"{self.path}/clients", {"name": "Backend", "permissions": held}
        )
        self.client: str = signed_in(shown).token
        self.ids: list[str] = []
        self.creations = [traced(partial(self._add, n)) for n in range(devices)]

    def _add(self, number: int) -> None:
        self.ids.append(self.new_device(f"Meter {number}"))

    def new_device(self, name: str, parent: str | None = None) -> str:
        place = {"parent_id": parent} if parent else {"tenant_id": self.tenant}
        body = place | {"blueprint": "meter", "name": name}
        return str(self.service.send(self.client, "POST", "/v1/devices", body)["id"])

    def thing(self, device: str) -> Thing:
        return Thing(self.service.send(ROOT, "POST", f"/v1/devices/{device}/certificates"))

    @cached_property
    def things(self) -> list[Thing]:
        """Half of the devices. Each has reported, since a first reading is not the usual case."""
        things = [self.thing(device) for device in self.ids[: len(self.ids) // 2]]
        batch([thing.envelope(three_values()) for thing in things], len(things))
        return things

    @cached_property
    def gateway(self) -> Thing:
        """It knows each device by its number, and has reported for them all."""
        network = self.service.send(ROOT, "POST", f"{self.path}/networks", {"name": "Radio"})
        path, gateway = f"/v1/networks/{network['id']}", self.new_device("Gateway")
        self.service.send(ROOT, "PUT", f"{path}/gateways/{gateway}")
        for number, device in enumerate(self.ids):
            self.service.send(ROOT, "PUT", f"{path}/aliases/{device}", {"alias": str(number)})
        self._relay(thing := self.thing(gateway))
        return thing

    def report(self, devices: int | None = None) -> Meter:
        """One batch from the queue, with each message from another device."""
        bodies = [thing.envelope(three_values()) for thing in self.things[:devices]]
        return batch(bodies, len(bodies))

    def relay(self) -> Meter:
        return self._relay(self.gateway)

    def _relay(self, gateway: Thing) -> Meter:
        readings = [three_values(alias=str(number)) for number in range(len(self.ids))]
        return batch([gateway.envelope({"readings": readings})], len(readings))


def batch(bodies: list[str], readings: int) -> Meter:
    meter = traced(lambda: require(deliver(*bodies) == [], "Ingest sent a message back."))
    require(len(written(meter, "READING#")) == readings, "Ingest did not store every reading.")
    return meter


def written(meter: Meter, prefix: str) -> list[dict[str, Any]]:
    return [item for item in meter.written if item["sk"]["S"].startswith(prefix)]

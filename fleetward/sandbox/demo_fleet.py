"""The demo's devices, who is told about them, and what they have reported."""

import json
import math
import random
from typing import Any

from fleetward.client import Client
from fleetward.client.models.devices import Device
from fleetward.sandbox.errors import SandboxError

_BLUEPRINTS: dict[str, dict[str, Any]] = {
    "cow": {
        "fields": {
            "temperature": {
                "type": "number",
                "unit": "°C",
                "min": 30,
                "alert_below": 37,
                "max": 45,
                "alert_above": 40,
            },
            "steps": {"type": "integer", "min": 0, "max": 900},
            "breed": {"type": "string", "writable": True, "choices": ["Holstein", "Jersey"]},
        }
    },
    "thermometer": {
        "fields": {
            "temperature": {"type": "number", "unit": "°C", "min": -10, "max": 40},
            "battery": {"type": "integer", "unit": "%", "min": 0, "max": 100, "alert_below": 15},
        },
        "offline_after_seconds": 12 * 3600,
    },
    "location": {
        "relationships": {"cows": {"blueprint": "cow"}, "sensors": {"blueprint": "thermometer"}}
    },
}
_HERD = "Bella Bramble Cocoa Dot Fern Hazel Ivy Juniper Maisie Nutmeg Olive Poppy Rosie Willow"
# Each location's cows, and its thermometers.
_FARM = {
    "North barn": (["Daisy", "Clover"], ["Barn thermometer"]),
    "South pasture": (["Buttercup", *_HERD.split()], []),
    "Dairy": ([], [f"Milk tank {number}" for number in range(1, 11)]),
}
_SERIALS = {"Daisy": "00101", "Clover": "00102", "Buttercup": "00103", "Barn thermometer": "00201"}
_TOO_WARM = "Milk tank 3"
_HOURS_SILENT = {"Milk tank 7": 14, "Milk tank 10": 30}


def stock(admin: Client, company: str, site: str) -> dict[str, Device]:
    for name, definition in _BLUEPRINTS.items():
        admin.routes.create_blueprint(company, name=name, **definition)
    farm = {name: admin.devices.create(name, "location", tenant_id=site) for name in _FARM}
    for location, (cows, thermometers) in _FARM.items():
        for blueprint, names in (("cow", cows), ("thermometer", thermometers)):
            for name in names:
                farm[name] = admin.devices.create(name, blueprint, parent_id=farm[location].id)
    serials = admin.networks.create(company, "Serials")
    for name, serial in _SERIALS.items():
        admin.networks.set_alias(serials.id, farm[name].id, serial)
    return farm


def watch(admin: Client, company: str, on_call: str) -> None:
    admin.routes.create_alert_rule(
        company,
        name="Too warm",
        severity="critical",
        blueprint="thermometer",
        field="temperature",
        above=18,
        clear_margin=1,
    )
    admin.routes.create_endpoint(
        company,
        name="On call",
        kind="mail",
        topics=["alert.raised"],
        min_severity="critical",
        principals=[on_call],
    )


def report(farm: dict[str, Device]) -> None:
    """Hands the readings to ingest in this process. Only so can a message have come in hours ago,
    which is what makes a device offline from the start."""
    from chalicelib import clock
    from chalicelib.fleet import watching
    from chalicelib.ingest import batch
    from chalicelib.telemetry.envelopes import Submitted, encoded

    def message(device: Device) -> dict[str, Any]:
        silent = _HOURS_SILENT.get(device.name, 0) * clock.HOUR
        last = clock.now() - silent - random.Random(device.name).randrange(9 * clock.MINUTE)
        readings = [
            {"timestamp": last - hours * clock.HOUR, "data": _data(device, hours)}
            for hours in range(48 if device.name in _SERIALS or device.name == _TOO_WARM else 1)
        ]
        payload = encoded(json.dumps({"readings": readings}).encode())
        body = Submitted(device=device.ref, payload=payload, received_at=last).model_dump_json()
        delivery = {"SentTimestamp": clock.now(), "ApproximateReceiveCount": 1}
        return {"messageId": device.id, "receiptHandle": "", "body": body, "attributes": delivery}

    messages = [message(device) for name, device in farm.items() if name not in _FARM]
    if batch.handle({"Records": messages}, None)["batchItemFailures"]:
        raise SandboxError("The demo's readings could not be stored. See api.log.")
    watching.look_at([farm[name].ref for name in _HOURS_SILENT])


def _data(device: Device, hours_ago: int) -> dict[str, float]:
    chance = random.Random(f"{device.name} {hours_ago}")
    day = math.sin(hours_ago * math.tau / 24) + chance.uniform(-0.4, 0.4)
    if device.blueprint == "cow":
        return {"temperature": round(38.6 + 0.4 * day, 1), "steps": round(420 + 260 * day)}
    usual = 4 + day if device.name in _FARM["Dairy"][1] else 11 + 3 * day
    warming = max(0, 17 - 3 * hours_ago) if device.name == _TOO_WARM else 0
    charge = random.Random(device.name).randrange(40, 90) + hours_ago // 12
    return {"temperature": round(usual + warming, 1), "battery": charge}

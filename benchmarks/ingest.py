"""Table writes for readings that raise no event."""

import itertools

from benchmarks.metering import Meter, metered
from benchmarks.report import Findings, Row, require
from benchmarks.service import ROOT, Service
from benchmarks.setting import Setting
from chalicelib import clock
from tests.support.ingest import Thing, deliver

_BATCH = 100  # as the queue's trigger has it
_numbers = itertools.count(1)


class Sensors:
    """Devices with certificates, made through the routes, that report three values."""

    def __init__(self, service: Service, tenant: str, count: int) -> None:
        self.blueprint = f"meter{next(_numbers)}"
        number = {"type": "number", "alert_above": 1000}
        fields = {"temperature": number, "humidity": number, "battery": number}
        path = f"/v1/tenants/{tenant}/blueprints"
        service.send(ROOT, "POST", path, {"name": self.blueprint, "fields": fields})
        self.body = {"tenant_id": tenant, "blueprint": self.blueprint, "name": "Meter"}
        self.ids = [
            service.send(ROOT, "POST", "/v1/devices", self.body)["id"] for _ in range(count)
        ]
        self._things = [
            Thing(service.send(ROOT, "POST", f"/v1/devices/{device}/certificates"))
            for device in self.ids
        ]
        self.report(count)  # a device's first reading is not the usual case

    def report(self, readings: int, devices: int | None = None) -> Meter:
        """One batch from the queue, of this many messages from this many of the devices."""
        things = itertools.islice(itertools.cycle(self._things[:devices]), readings)
        bodies = []
        for thing in things:
            n = next(_numbers)
            data = {"temperature": n % 40, "humidity": 55, "battery": 97}
            bodies.append(thing.envelope({"data": data, "timestamp": clock.now() + n}))
        with metered() as meter:
            require(deliver(*bodies) == [], "Ingest sent a reading back.")
        stored = [item for item in meter.written if item["sk"]["S"].startswith("READING#")]
        require(len(stored) == readings, "Ingest did not store every reading.")
        return meter


def measure(setting: Setting) -> Findings:
    devices = min(10, setting.size.requests)
    sensors = Sensors(setting.service, setting.service.new_tenant(depth=3), devices)
    one, many = sensors.report(1), sensors.report(_BATCH)
    alone, each = len(one.written), len(many.written) / _BATCH
    return Findings(
        [
            Row(
                "Table writes for a reading that raises no event",
                str(alone),
                "its history, and the device's latest data",
                "at most 2",
                alone <= 2,
            ),
            Row(
                f"The same, in a batch of {_BATCH} from {devices} devices",
                f"{each:.2f}",
                "latest data is written once for each device in a batch",
                "fewer",
                each < alone,
            ),
        ]
    )

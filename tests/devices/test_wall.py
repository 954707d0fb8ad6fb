"""After A releases a device and B claims it, neither reaches anything of the other's time."""

import contextlib
import re

import pytest
from botocore.exceptions import ClientError

from chalicelib import clock
from chalicelib.web.routing import ROUTES
from tests.support.fleet import Fleet, at_aws, claim, clean_up_held_back, is_heard, link, member
from tests.support.ingest import Thing, deliver, reading
from tests.support.world import ok, refused

# What a route's query must hold to be answered.
QUERIES = {
    "/v1/devices/{device_id}/history/summary": {"field": "temperature"},
    "/v1/access/devices": {"permission": "device:read"},
    "/v1/access/tenants": {"permission": "device:read"},
}


class Tenure:
    """One owner leaves a mark of every kind on a device. Each holds the owner's `mark`."""

    def __init__(self, fleet, admin, tenant, made, claimable, temperature):
        self.admin, self.tenant, self.mark = admin, tenant, f"mark-of-{tenant}"
        mark, world = self.mark, fleet.world
        self.device = ok(claim(admin, tenant, claimable, name=mark), 201)["id"]
        path = f"/v1/devices/{self.device}"
        self.temperature = temperature
        self.certificate = fleet.certificate(self.device)
        thing = Thing(made["certificate"])
        thing.report({"temperature": temperature, "label": mark})
        thing.report({"temperature": mark})  # rejected
        self.network = fleet.network(tenant)
        fleet.alias(self.network, self.device, mark)
        fleet.gateway(self.network, self.device)
        self.vet = member(world, f"vet-{tenant}", tenant, **{self.device: ["device:readData"]})
        ok(admin.patch(f"{path}/maintenance", json={"notes": mark}))
        message = {"kind": "message", "parameters": {"text": mark}}
        self.names = {
            "tenant_id": tenant,
            "device_id": self.device,
            "network_id": self.network,
            "principal": self.vet.ref,
            "file_id": fleet.file(self.device, mark),
            "event_id": ok(admin.post(f"{path}/events", json={"title": mark}))["id"],
            "command_id": ok(admin.post(f"{path}/commands", json=message))["id"],
        }

    @property
    def traces(self):
        ids = [value for name, value in self.names.items() if name != "tenant_id"]
        return [self.mark, f":{self.temperature},", self.certificate["id"], self.admin.id, *ids]


def everything_read_by(caller, names, alias, only=""):
    """The reply of every GET route that these ids are enough for."""
    replies = {}
    for method, path in ROUTES:
        needed = set(re.findall(r"{(\w+)}", path))
        wanted = method == "GET" and re.search(only, path) and (needed or path in QUERIES)
        if wanted and needed <= names.keys():
            query = {"alias": alias} if path.endswith("/lookup") else QUERIES.get(path)
            replies[path] = caller.get(path.format(**names), params=query)
    return replies


def assert_walled(own, other):
    seen = everything_read_by(own.admin, own.names, other.mark)
    for path, reply in seen.items():
        assert not [trace for trace in other.traces if trace in reply.text], path
    for path, reply in everything_read_by(own.admin, other.names, other.mark).items():
        assert reply.status_code == 404 or path in QUERIES, path
    mixed = other.names | {"tenant_id": own.tenant, "device_id": own.device}
    for reply in everything_read_by(own.admin, mixed, other.mark, only="_id}/.*{").values():
        refused(reply, 404)
    return seen


@pytest.fixture
def world(emulated_world):
    """moto would take most of the time, over so many reads of a table this size."""
    return emulated_world


@pytest.fixture
def fleet(world):
    made = Fleet(world)
    made.farm("platform")
    return made


@pytest.fixture
def made(world, fleet):
    return fleet.register(world.tenant("maker"), "cow", certificate={})


@pytest.fixture
def a(world, fleet, made):
    admin = world.user("ada", world.tenant("a"), "company-admin")
    return Tenure(fleet, admin, "a", made, made, 41.25)


@pytest.fixture
def bo(world):
    return world.user("bo", world.tenant("b"), "company-admin")


@pytest.mark.parametrize(
    "cleaned_up",
    [
        pytest.param(False, id="at the commit"),
        pytest.param(True, id="after the clean-up", marks=pytest.mark.deep),
    ],
)
def test_neither_owner_reaches_the_others_time(world, fleet, made, a, bo, cleaned_up):
    barn, tracker = fleet.device("a", "location"), fleet.child(a.device, "tracker")
    ok(link(a.admin, a.device, barn))
    fleet.alias(a.network, barn, "barn")
    thing, taken_at = Thing(made["certificate"]), clock.now()
    in_the_queue = thing.envelope(reading({"label": a.mark}))
    world.advance(clock.SECOND)

    with contextlib.nullcontext() if cleaned_up else clean_up_held_back():
        released = ok(a.admin.post(f"/v1/devices/{a.device}/release"))
    b = Tenure(fleet, bo, "b", made, released, 42.75)
    assert b.device != a.device

    # What was measured or sent in A's time arrives now, and A's own certificate tries too.
    assert deliver(in_the_queue) == []
    thing.report({"label": a.mark}, at=taken_at)
    thing.report({"temperature": a.mark}, at=taken_at)
    thing.acknowledge(a.names["command_id"])
    Thing(a.certificate).report({"label": a.mark})
    assert at_aws(a.certificate) != "ACTIVE"
    assert at_aws(made["certificate"]) == "ACTIVE"

    seen = assert_walled(b, a)
    assert all(any(trace in reply.text for reply in seen.values()) for trace in b.traces)
    thing.report({"label": b.mark}, network=a.network, alias="barn")
    assert ok(a.admin.get(f"/v1/devices/{barn}/data"))["fields"] == {}
    assert_walled(a, b)
    refused(a.vet.get(f"/v1/devices/{a.device}/data"), 404)
    refused(a.admin.get(f"/v1/networks/{a.network}/lookup", params={"alias": a.mark}), 404)
    refused(a.admin.post(f"/v1/devices/{a.device}/restore"), 404)
    refused(a.admin.post(f"/v1/hardware-ids/{made['hardware_id']}/claim-code"), 404)
    refused(claim(a.admin, "a", released), 404)
    assert a.admin.all(f"/v1/devices/{barn}/children") == []
    assert ok(a.admin.get(f"/v1/devices/{tracker}"))["parent_id"] is None

    # The alias is free at once, and a late clean-up takes nothing from whoever came after.
    fleet.alias(a.network, tracker, a.mark)
    assert world.sweep()["IntentsFailed"] == 0
    found = a.admin.get(f"/v1/networks/{a.network}/lookup", params={"alias": a.mark})
    assert ok(found)["id"] == tracker
    assert is_heard(bo, b.device, b.certificate)


def test_a_claim_waits_until_the_former_owner_is_shut_out_of_the_broker(
    world, fleet, bo, aws_calls
):
    cow = fleet.device(world.tenant("a"), "cow")
    certificate = fleet.certificate(cow)

    def iot_is_down(operation, parameters, send):
        if operation == "UpdateCertificate":
            raise ClientError({"Error": {"Code": "ServiceUnavailableException"}}, operation)
        return send()

    aws_calls.interfere = iot_is_down
    released = ok(world.root.post(f"/v1/devices/{cow}/release"))
    refused(claim(bo, "b", released), 503)
    assert at_aws(certificate) == "ACTIVE"
    aws_calls.interfere = None
    ok(claim(bo, "b", released), 201)
    assert at_aws(certificate) == "INACTIVE"
    thing = certificate["connection"]["thing_name"]
    assert ("DeleteConnection", {"clientId": thing, "cleanSession": True}) in aws_calls

"""Moving devices, and tenants that hold them."""

import pytest

from chalicelib.devices import following
from chalicelib.store.items.access import Grant
from chalicelib.store.items.networks import GatewayBinding
from chalicelib.store.items.system import Intent
from tests.support import people
from tests.support.fleet import clean_up_held_back, link, member, move
from tests.support.ingest import Thing
from tests.support.world import ok, refused


@pytest.fixture
def ada(world, fleet):
    for site in ("east", "west"):
        world.tenant(site, "acme", kind="site")
    return world.user("ada", "acme", "company-admin")


def test_a_move_keeps_data_and_aliases_and_ends_grants_and_bindings(world, fleet, ada):
    barn = fleet.device("east", "location")
    cow, network = fleet.child(barn, "cow"), fleet.network("acme")
    fleet.alias(network, cow, "daisy")
    fleet.gateway(network, barn)
    thing = Thing(fleet.certificate(cow))
    thing.report({"temperature": 38})
    vet = member(world, "vet", "east", **{cow: ["device:read"]})
    world.grant(vet, "west", "member")
    eve, wes = world.user("eve", "east", "owner"), world.user("wes", "west", "owner")

    assert ok(move(ada, barn, "west"))["tenant_id"] == "west"
    thing.report({"temperature": 39})
    assert len(wes.all(f"/v1/devices/{cow}/history")) == 2
    assert ok(wes.get(f"/v1/networks/{network}/lookup?alias=daisy"))["parent_id"] == barn
    refused(eve.get(f"/v1/devices/{cow}"), 404)
    assert eve.all("/v1/tenants/east/devices") == []
    assert world.items(GatewayBinding) == []

    ok(move(ada, barn, "east"))
    refused(vet.get(f"/v1/devices/{cow}"), 403)
    assert [grant for grant in world.items(Grant) if grant.scope == f"device:{cow}"] == []


def test_a_move_is_no_way_round_the_ceiling_or_the_wall(world, fleet, ada):
    cow = fleet.device("east", "cow")
    everything = ["device:manage", "device:delete", "device:claim", "device:createRelationship"]
    ana = member(world, "ana", "east", everything)
    refused(move(ana, cow, "west"), 404)
    world.grant(ana, "west", "company-admin")
    refused(move(ana, cow, "west"), 403, rule="device_move")
    world.grant(ana, "east", "company-admin")
    world.grant(ana, "west", permissions=everything)
    refused(move(ana, cow, "west"), 403, rule="device_move")

    world.grant(ada, world.tenant("other"), "company-admin")
    for caller in (ada, world.root):
        refused(move(caller, cow, "other"), 409, "different_owner")
    world.grant(ana, "west", "company-admin")
    ok(move(ana, cow, "west"))


def test_no_move_leaves_a_blueprint_or_a_network_behind(world, fleet, ada):
    pen = world.tenant("pen", "east", kind="system")
    goat_blueprint = fleet.blueprint("east", "goat", relationships={"tags": "tracker"})
    goat, network = fleet.device(pen, "goat"), fleet.network("east", name="Tags")
    tracker = fleet.child(goat, "tracker")
    fleet.alias(network, tracker, "7")
    moves = (lambda: move(ada, goat, "west"), lambda: people.move(ada, pen, "west"))

    for attempt in moves:
        assert "blueprint goat" in refused(attempt(), 409, "would_strand_devices")["detail"]
    lift = f"/v1/blueprints/{goat_blueprint}/lift"
    refused(ada.post(lift, json={"tenant_id": "west"}), 409)
    eve = world.user("eve", "east", "company-admin")
    refused(eve.post(lift, json={"tenant_id": "acme"}), 404)
    assert ok(ada.post(lift, json={"tenant_id": "acme"}))["tenant_id"] == "acme"
    for attempt in moves:
        assert "network Tags" in refused(attempt(), 409, "would_strand_devices")["detail"]
    ok(ada.delete(f"/v1/networks/{network}/aliases/{tracker}"))
    for attempt in reversed(moves):
        ok(attempt())


def test_devices_beneath_are_closed_to_all_until_they_have_followed(world, fleet, ada, monkeypatch):
    monkeypatch.setattr(following, "_ITEMS_AT_ONCE", 2)
    barn, network = fleet.device("east", "location"), fleet.network("acme")
    cows = [fleet.child(barn, "cow") for _ in range(3)]
    tracker = fleet.child(cows[-1], "tracker")
    fleet.gateway(network, tracker)
    vet = member(world, "vet", "east", ["device:view"], **{tracker: ["device:read"]})
    yard = fleet.device("west", "location")

    with clean_up_held_back():
        ok(move(ada, barn, "west"))
    for caller in (vet, ada):
        refused(caller.get(f"/v1/devices/{tracker}"), 404)
    assert vet.all("/v1/tenants/east/devices") == []
    assert ok(world.root.get(f"/v1/networks/{network}/gateways"))["items"] == []
    refused(move(ada, barn, "east"), 409, "move_in_progress")
    refused(link(ada, barn, yard), 409, "move_in_progress")

    while world.items(Intent):
        assert world.sweep()["IntentsFailed"] == 0
    arrived = {each["id"] for each in ada.all("/v1/tenants/west/devices")}
    assert arrived == {yard, barn, tracker, *cows}
    refused(vet.get(f"/v1/devices/{tracker}"), 404)
    ok(link(ada, barn, yard))

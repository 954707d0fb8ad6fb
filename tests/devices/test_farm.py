"""Cows and locations: permissions that are narrowed by blueprint and by place."""

import pytest

from tests.support.fleet import link, member
from tests.support.world import ok, refused


def create_cow(caller, **place):
    return caller.post("/v1/devices", json={"blueprint": "cow", "name": "Daisy", **place})


def names(caller, path, **params):
    return sorted(item["name"] for item in caller.all(path, **params))


@pytest.fixture
def rockville(fleet):
    return fleet.device("acme", "location", "Rockville")


@pytest.fixture
def atlanta(fleet):
    return fleet.device("acme", "location", "Atlanta")


def test_a_farmhand_creates_and_reads_cows_only_in_their_location(world, fleet, rockville, atlanta):
    role = world.role("farmhand", ["device:create/cow@location", "device:view/cow@location"])
    hand = member(world, "hand", "acme")
    world.grant(hand, f"device:{rockville}", role)

    daisy = ok(create_cow(hand, parent_id=rockville), 201)
    assert (daisy["parent_id"], daisy["relationship"]) == (rockville, "cows")
    assert ok(hand.get(f"/v1/devices/{daisy['id']}")) == daisy
    refused(create_cow(hand, parent_id=atlanta), 403, permission="device:create")
    refused(create_cow(hand, tenant_id="acme"), 403, permission="device:create")
    shed = {"parent_id": rockville, "blueprint": "location", "name": "Shed"}
    refused(hand.post("/v1/devices", json=shed), 403, reason="wrong_blueprint")
    refused(hand.get(f"/v1/devices/{atlanta}"), 403)

    fleet.child(atlanta, "cow", "Bella")
    fleet.child(daisy["id"], "tracker")
    assert names(hand, "/v1/tenants/acme/devices") == ["Daisy"]
    assert names(hand, "/v1/tenants/acme/devices", top_level=True) == ["Daisy"]
    assert names(hand, f"/v1/devices/{atlanta}/children") == []


def test_a_manager_creates_cows_in_the_places_named_or_anywhere(world, fleet, rockville):
    fleet.blueprint("acme", "truck", relationships={"load": "cow"})
    places = [
        {"parent_id": rockville},
        {"tenant_id": "acme"},
        {"parent_id": fleet.device("acme", "truck")},
    ]
    manager = member(world, "manager", "acme")
    for held, expected in (
        (["device:create/cow@location"], [201, 403, 403]),
        (["device:create/cow@location", "device:create/cow@tenant"], [201, 201, 403]),
        (["device:create/cow"], [201, 201, 201]),
    ):
        world.grant(manager, "acme", permissions=held)
        assert [create_cow(manager, **place).status_code for place in places] == expected

    barn = {"tenant_id": "acme", "blueprint": "location", "name": "Barn"}
    refused(manager.post("/v1/devices", json=barn), 403)
    world.grant(manager, "acme", permissions=["device:create/location"])
    ok(manager.post("/v1/devices", json=barn), 201)


def test_pairing_by_alias_takes_its_own_permission_and_unpairing_deletes_nothing(world, fleet):
    cow, tracker = fleet.device("acme", "cow"), fleet.device("acme", "tracker")
    network = fleet.network("acme")
    fleet.alias(network, tracker, "SN/0042")
    pairing = ["device:createRelationship/tracker", "device:deleteRelationship/tracker@cow"]
    fitter = member(world, "fitter", "acme", pairing)

    def pair():
        body = {"network_id": network, "alias": "SN/0042"}
        return fitter.post(f"/v1/devices/{cow}/pair", json=body)

    refused(pair(), 403, permission="device:readByNetworkAlias")
    refused(link(fitter, tracker, cow), 403, permission="device:read")
    world.grant(fitter, "acme", permissions=[*pairing, "device:readByNetworkAlias/tracker"])
    assert ok(pair())["parent_id"] == cow
    ok(fitter.post(f"/v1/devices/{tracker}/unlink"), 204)
    assert ok(world.root.get(f"/v1/devices/{tracker}"))["parent_id"] is None
    refused(world.root.post(f"/v1/devices/{tracker}/unlink"), 409, "not_linked")

import pytest

from chalicelib import limits
from tests.support.fleet import Fleet, member
from tests.support.ingest import Thing
from tests.support.world import ok, refused


@pytest.fixture
def fleet(world):
    made = Fleet(world)
    made.farm(world.tenant("acme"))
    return made


@pytest.fixture
def cow(fleet):
    return fleet.device("acme", "cow")


def put(caller, network, device, alias):
    return caller.put(f"/v1/networks/{network}/aliases/{device}", json={"alias": alias})


def look_up(caller, network, alias):
    return caller.get(f"/v1/networks/{network}/lookup", params={"alias": alias})


def test_an_alias_is_any_text_and_each_replaces_the_last(world, fleet, cow):
    root, network, last = world.root, fleet.network("acme"), "none"
    longest = "🐄" * limits.ALIAS_CHARACTERS
    for alias in ("urn:dev/a b#c?d=+&%2F", "<b>Kuh Nr. 7</b> 牛", " 007", longest, "café"):
        assert ok(put(root, network, cow, alias))["alias"] == alias
        assert ok(look_up(root, network, alias))["id"] == cow
        refused(look_up(root, network, last), 404)
        last = alias
    ok(look_up(root, network, "cafe\u0301"))
    refused(look_up(root, network, "Café"), 404)
    for bad in ("", " ", "a\nb", longest + "x"):
        refused(put(root, network, cow, bad), 400, field="alias")


def test_a_network_can_ignore_case_and_separators(world, fleet, cow):
    root, other = world.root, fleet.device("acme", "cow")
    spellings = ("aa:bb:0c", "AA-BB-0C", "aabb.0c", "AABB0C")
    for settings, matching in (
        ({"ignore_case": True}, ["aa:bb:0c"]),
        ({"ignore_separators": True}, ["AA-BB-0C", "AABB0C"]),
        ({"ignore_case": True, "ignore_separators": True}, list(spellings)),
    ):
        network = fleet.network("acme", **settings)
        fleet.alias(network, cow, "AA:BB:0C")
        assert [each for each in spellings if look_up(root, network, each).is_success] == matching
        refused(put(root, network, other, matching[0]), 409, "alias_taken")
    refused(put(root, network, other, ":-"), 400, field="alias")
    assert ok(put(root, network, cow, "aabb0c"))["alias"] == "aabb0c"
    ok(look_up(root, network, "AA:BB:0C"))


def test_a_network_in_use_keeps_its_folding_and_cannot_be_deleted(world, fleet, cow):
    root, network = world.root, fleet.network("acme", name="Tags")
    path = f"/v1/networks/{network}"
    refused(root.post("/v1/tenants/acme/networks", json={"name": "TAGS"}), 409, "name_taken")
    fleet.alias(network, cow, "daisy")
    fleet.gateway(network, cow)
    refused(root.patch(path, json={"ignore_case": True}), 409, "network_in_use")
    assert ok(root.patch(path, json={"name": "Ear tags"}))["name"] == "Ear tags"
    ok(root.delete(f"{path}/aliases/{cow}"), 204)
    assert ok(root.patch(path, json={"ignore_case": True}))["ignore_case"]
    refused(root.delete(path), 409, "network_in_use")
    ok(root.delete(f"{path}/gateways/{cow}"), 204)
    ok(root.delete(path), 204)
    assert root.all("/v1/tenants/acme/networks") == []


def test_a_network_maps_only_its_own_subtree(world, fleet, cow):
    west = world.tenant("west", "acme")
    wes, calf = world.user("wes", west, "company-admin"), fleet.device(west, "cow")
    above, own = fleet.network("acme"), fleet.network(west)
    refused(put(world.root, own, cow, "x"), 409, "outside_network")
    refused(world.root.put(f"/v1/networks/{own}/gateways/{cow}"), 409, "outside_network")
    refused(put(wes, own, cow, "x"), 404)
    refused(put(wes, above, calf, "x"), 404)
    listed = [(each["id"], each["tenant_id"]) for each in wes.all("/v1/tenants/west/networks")]
    assert listed == [(own, west), (above, None)]
    fleet.alias(above, calf, "calf")
    assert ok(look_up(wes, above, "calf"))["id"] == calf

    # As if the alias had been set while a move of the tenant was committing.
    world.change(west, parent="tenant:platform")
    refused(look_up(wes, above, "calf"), 404)
    fleet.alias(above, cow, "calf")
    world.change(west, parent="tenant:acme")
    assert [each["device_id"] for each in world.root.all(f"/v1/networks/{above}/aliases")] == [cow]


def test_nobody_learns_of_an_alias_whose_device_they_may_not_find(world, fleet, cow):
    network, tracker = fleet.network("acme"), fleet.device("acme", "tracker")
    fleet.alias(network, cow, "daisy")
    fleet.alias(network, tracker, "t1")
    fitter = member(
        world, "fitter", "acme", ["network:read"], **{tracker: ["device:readByNetworkAlias"]}
    )
    stranger = world.user("bo", world.tenant("other"), "company-admin")
    for caller, status in ((fitter, 404), (stranger, 404), (member(world, "ana", "acme"), 403)):
        hidden, unknown = (
            refused(look_up(caller, network, alias), status) | {"request_id": None}
            for alias in ("daisy", "nobody")
        )
        assert hidden == unknown
    ok(look_up(fitter, network, "t1"))
    assert [each["alias"] for each in fitter.all(f"/v1/networks/{network}/aliases")] == ["t1"]


def test_a_row_names_its_device_only_to_those_who_may_read_or_list_it(world, fleet, cow):
    network = fleet.network("acme")
    fleet.alias(network, cow, "daisy")
    ok(world.root.put(f"/v1/networks/{network}/gateways/{cow}"))
    name = ok(world.root.patch(f"/v1/devices/{cow}", json={"name": "Maple"}))["name"]
    finds = ["network:read", "device:readByNetworkAlias"]

    def names(caller, listing="aliases"):
        return [row["device_name"] for row in caller.all(f"/v1/networks/{network}/{listing}")]

    lister = member(world, "lister", "acme", [*finds, "device:list"])
    assert names(lister) == names(lister, "gateways") == [name]
    assert names(member(world, "reader", "acme", [*finds, "device:read"])) == [name]
    assert names(member(world, "finder", "acme", finds)) == [None]
    ok(world.root.delete(f"/v1/devices/{cow}"))
    assert names(world.root) == names(world.root, "gateways") == [None]


def test_a_deleted_device_keeps_its_alias_until_that_is_removed(world, fleet, cow):
    network, other = fleet.network("acme"), fleet.device("acme", "cow")
    fleet.alias(network, cow, "daisy")
    ana = member(world, "ana", "acme", ["network:manage"])
    path = f"/v1/networks/{network}/aliases"
    refused(ana.delete(f"{path}/{cow}"), 403, permission="device:update")
    ok(world.root.delete(f"/v1/devices/{cow}"))
    assert cow not in str(refused(put(world.root, network, other, "daisy"), 409, "alias_taken"))
    assert [each["device_id"] for each in ana.all(path)] == [cow]
    ok(ana.delete(f"{path}/{cow}"), 204)
    ok(put(world.root, network, other, "daisy"))


def test_a_gateway_reports_for_aliases_only_while_it_is_bound(world, fleet, cow):
    root, network, mast = world.root, fleet.network("acme"), fleet.device("acme", "tracker")
    fleet.alias(network, cow, "daisy")
    thing, binding = Thing(fleet.certificate(mast)), f"/v1/networks/{network}/gateways/{mast}"
    thing.report({"temperature": 1}, network=network, alias="daisy")
    assert ok(root.put(binding)) == ok(root.put(binding))
    assert [each["device_id"] for each in root.all(f"/v1/networks/{network}/gateways")] == [mast]
    thing.report({"temperature": 2}, network=network, alias="daisy")
    ok(root.delete(binding), 204)
    refused(root.delete(binding), 404)
    thing.report({"temperature": 3}, network=network, alias="daisy")
    assert [each["data"] for each in root.all(f"/v1/devices/{cow}/history")] == [{"temperature": 2}]

import pytest

from chalicelib import limits
from chalicelib.store import table
from chalicelib.store.items.tree import Device, node_key
from tests.fleet.depot import DATA, LIST
from tests.support.fleet import claim, member
from tests.support.series import in_series
from tests.support.world import ok, refused

INFORMATION = "device:readInformation"


def test_exact_matches_come_first_and_each_device_once(depot):
    names = ["A fridge 1", "Fridge 10", "Fridge 01", "FRÎDGE 1", "Other"]
    first, *_, other = depot.copies(depot.fridge("Zed"), names)
    depot.copies(first, ["fridge 1"], depot.world.tenant("site", "acme"))
    depot.fleet.alias(depot.fleet.network("acme"), other, "fridge 1")
    expected = ["Other", "FRÎDGE 1", "fridge 1", "A fridge 1", "Fridge 10"]
    assert depot.names(search="fridge 1") == depot.names(search="fridge 1", limit=1) == expected
    assert depot.names(search="0") == ["Fridge 01", "Fridge 10"]
    assert depot.names(search=first) == ["A fridge 1"]


@pytest.mark.parametrize("common", [False, True])
def test_a_label_finds_a_device_only_for_whoever_may_read_it(depot, monkeypatch, common):
    boxed = depot.fleet.register("acme", "fridge", details={"serial_number": "SN-0042"})
    device = ok(claim(depot.admin, "acme", boxed, name="Cold"))["id"]
    network = depot.fleet.network("acme", ignore_case=True, ignore_separators=True)
    depot.fleet.alias(network, device, "AA:BB:01")
    depot.fleet.alias(depot.fleet.network("acme"), depot.fridge("Strict"), "AA:BB:01")
    if common:
        monkeypatch.setattr(limits, "FLEET_SORTED", 0)
    labels = (device, boxed["hardware_id"], "sn-0042", "aabb01")

    def finds(name, *permissions):
        caller = member(depot.world, name, "acme", [LIST, *permissions])
        return [depot.names(caller, search=label) == ["Cold"] for label in labels]

    assert finds("ida", INFORMATION) == [True, True, True, True]
    assert finds("al", "device:readByNetworkAlias") == [True, False, False, True]
    assert finds("lee") == [True, False, False, False]


def test_an_exact_match_ends_the_page_before_the_rest_is_searched(depot, aws_calls):
    wanted = depot.fridge("Zed")
    depot.copies(wanted, [*(f"A {n}" for n in range(200)), f"Spare for {wanted}"])
    page = ok(depot.admin.get("/v1/tenants/acme/fleet", params={"search": wanted, "limit": 2}))
    assert ([row["name"] for row in page["items"]], bool(page["next_cursor"])) == (["Zed"], True)
    assert depot.names(search=wanted, limit=2) == ["Zed", f"Spare for {wanted}"]


def test_finding_a_device_by_its_label_costs_the_same_in_any_large_fleet(depot, aws_calls):
    wanted = depot.fridge("Zed")
    serial = table.get(Device, node_key(f"device:{wanted}")).hardware_id
    read = []

    def count(operation, parameters, send):
        reply = send()
        read.extend([*reply.get("Items", ()), *reply.get("Responses", {}).get("test", ())])
        return reply

    def cost():
        read.clear()
        with in_series() as series:
            page = ok(depot.admin.get("/v1/tenants/acme/fleet", params={"search": serial}))
        assert [row["id"] for row in page["items"]] == [wanted]
        return series.longest, len(read), bool(page["next_cursor"])

    aws_calls.interfere, costs = count, []
    for size in (0, 0, 6, 12):
        for number in range(size):
            site = depot.world.tenant(f"site-{size}-{number}", "acme")
            depot.copies(wanted, ["A"] * 3, site)
        depot.copies(wanted, ["B"] * 10 * size)
        cost()
        costs.append(cost())
    calls, items, goes_on = zip(*costs[1:], strict=True)
    assert max(calls) <= 7
    assert items[1] == items[2] < 80
    assert goes_on == (False, True, True)


def test_an_exact_match_does_not_slow_the_count_of_the_rest(depot):
    first = depot.fridge("Fridge")
    for number in range(24):
        depot.copies(first, ["Fridge 1", "Fridge 2"], depot.world.tenant(f"site{number}", "acme"))
    narrow = member(depot.world, "nat", "acme", [f"{LIST}/fridge"])
    for caller, query in ((depot.admin, {"search": "fridge"}), (narrow, {})):
        with in_series() as series:
            assert depot.summary(caller, **query)["total"] == 49
        assert series.longest <= 16


def test_one_request_searches_every_tenant_and_leads_to_whatever_one_holds(depot):
    world, fleet = depot.world, depot.fleet
    room = fleet.device("acme", "room", "Kitchen")
    inside, _ = depot.fridge("Inside", parent=room), depot.fridge("Outside")
    depot.report(inside)
    elsewhere = fleet.device(world.tenant("other"), "sensor", "Side door")
    fleet.device(world.tenant("third"), "sensor", "Side gate")
    pat = member(world, "pat", "acme", **{room: [DATA]})
    world.grant(pat, "other", permissions=["device:read"])

    rows = pat.all("/v1/fleet", limit=2)
    assert [(row["id"], row["name"]) for row in rows] == [
        (elsewhere, "Side door"),
        (inside, None),
        (room, None),
    ]
    assert (rows[1]["blueprint"], rows[1]["parent_id"]) == (None, None)
    assert rows[1]["fields"]["temperature"]["value"] == 4

    def ids(**query):
        return [row["id"] for row in ok(pat.get("/v1/fleet", params=query))["items"]]

    hardware_id = table.get(Device, node_key(f"device:{inside}")).hardware_id
    assert ids(search="side") == [elsewhere]
    assert ids(search=inside) == ids(status="online") == [inside]
    assert ids(blueprint="fridge") == ids(parent_id=room) == ids(search=hardware_id) == []
    assert depot.rows(pat) == []
    assert (ids(tenant_id="acme"), ids(tenant_id="other")) == ([inside, room], [elsewhere])
    assert rows[1]["parent_name"] is None
    for hidden in ("third", "absent"):
        refused(pat.get("/v1/fleet", params={"tenant_id": hidden}), 404)
    assert len(world.root.all("/v1/fleet", search="side")) == 4

"""Finding people in the grid, and what a listing tells of their other access."""

from tests.support import groups
from tests.support.fleet import Fleet
from tests.support.series import in_series
from tests.support.world import ok


def test_the_grid_is_sorted_by_name_across_pages_and_searched(world):
    world.tenant("acme")
    for name in ("zed", "cow10", "Bo", "cow9"):
        world.user(name, "acme", "member")

    def names(**query):
        columns = world.root.all("/v1/tenants/acme/grid", sections="file", limit=1, **query)
        return [column["name"].lower() for column in columns]

    assert names(order="name") == ["bo", "cow9", "cow10", "zed"]
    assert sorted(names(search="COW")) == ["cow10", "cow9"]


def test_details_name_groups_and_devices_only_to_those_who_may_read_them(world, aws_calls):
    world.tenant("acme")
    world.tenant("rival")
    fleet = Fleet(world)
    people = [world.user(f"hand{number}", "acme", "member") for number in range(12)]
    barn, secret = fleet.device("acme", name="Barn"), fleet.device("rival", name="Secret")
    group = groups.create(world.root, "acme")
    for hand in people:
        ok(world.root.put(f"/v1/devices/{barn}/grants/{hand.ref}", json={"role": "end-user"}))
    world.grant(people[0], "rival", "member")
    ok(world.root.put(f"/v1/devices/{secret}/grants/{people[0].ref}", json={"role": "end-user"}))
    ok(groups.add(world.root, group, people[0]))
    lister = world.user("lister", "acme", permissions=["user:list"])

    def besides(reader):
        listed = reader.all("/v1/tenants/acme/users", beneath=True, details=True)
        [[there]] = [each["tenants"] for each in listed if each["principal"] == people[0].ref]
        return there["groups"], [grant["scope_name"] for grant in there["device_grants"]]

    assert besides(lister) == ([], [None])
    with in_series() as waits:
        assert besides(world.root) == (["Night shift"], ["Barn"])
    assert waits.longest < 20

"""Groups in the listings, the grid, the review and the previews."""

import pytest

from tests.support import groups
from tests.support.fleet import Fleet
from tests.support.world import ok

CONTROL = "device:control"


@pytest.fixture
def days(world, acme):
    """A second group, which overlaps with the first and with Tom's own grant."""
    days = groups.create(acme.ada, "acme", "Day shift")
    for scope in ("north", acme.pump, acme.valve):
        ok(groups.grant(acme.ada, days, scope, role=world.role("operator", [CONTROL])))
    for user in (acme.tom, acme.eve):
        ok(groups.add(acme.ada, days, user))
    world.grant(acme.tom, "south", "member", [CONTROL])
    return days


@pytest.mark.parametrize("limit", [1, pytest.param(100, marks=pytest.mark.deep)])
def test_listings_give_each_device_and_each_person_once(world, acme, days, limit):
    world.bare_device("fan", "north")
    world.bare_device("door", "acme")
    reached = acme.tom.all("/v1/access/devices", permission=CONTROL, limit=limit)
    assert sorted(row["device_id"] for row in reached) == ["fan", "pump", "valve"]
    tenants = acme.eve.all("/v1/access/tenants", permission=CONTROL, limit=limit)
    assert [row["tenant_id"] for row in tenants] == ["north"]

    rows = acme.ada.all(
        "/v1/access/principals", permission=CONTROL, resource=acme.pump, limit=limit
    )
    assert sorted((row["principal"], row.get("through_name")) for row in rows) == sorted(
        [
            (world.root.ref, None),
            (acme.ada.ref, None),
            (acme.tom.ref, "Night shift"),
            (acme.eve.ref, "Day shift"),
        ]
    )


@pytest.mark.parametrize("limit", [1, pytest.param(100, marks=pytest.mark.deep)])
def test_the_review_follows_a_groups_grant_with_its_people(acme, days, limit):
    def rows_at(tenant, scope):
        rows = acme.ada.all(f"/v1/tenants/{tenant}/access-review", limit=limit)
        found = ((row["name"], row["through_name"]) for row in rows if row["scope"] == scope)
        return sorted(found, key=str)

    by_days = [("Day shift", None), ("eve", "Day shift"), ("tom", "Day shift")]
    by_nights = [("Night shift", None), ("tom", "Night shift")]
    assert rows_at("acme", "tenant:north") == by_days
    assert rows_at("acme", acme.pump) == sorted(by_days + by_nights, key=str)
    ok(groups.grant(acme.ada, acme.night, "acme", role="end-user"))
    assert set(by_nights) < set(rows_at("south", "tenant:acme"))


def test_a_review_from_below_counts_people_and_names_no_group(world, acme):
    ok(groups.grant(acme.ada, acme.night, "acme", permissions=["device:read"]))
    reviewer = world.user("rae", "south", "member", ["access:review"])
    reply = reviewer.get("/v1/tenants/south/access-review")
    [row] = (row for row in ok(reply)["items"] if row["principal"] == acme.tom.ref)
    assert row["permissions"] == ["device:read"]
    assert "Night shift" not in reply.text
    assert acme.night.id not in reply.text


def test_effective_permissions_and_searches_go_through_groups(acme):
    effective = ok(acme.tom.get("/v1/access/permissions", params={"resource": acme.pump}))
    assert effective["permissions"] == [CONTROL]

    def search(kind, caller, subject, resource):
        body = {"subject": subject, "action": {"name": CONTROL}, "resource": resource}
        found = ok(caller.post(f"/access/v1/search/{kind}", json=body))["results"]
        return [each["id"] for each in found]

    tom, pump = {"type": "user", "id": acme.tom.id}, {"type": "device", "id": "pump"}
    assert acme.tom.id in search("subject", acme.ada, {"type": "user"}, pump)
    ok(
        groups.grant(
            acme.ada,
            checkers := groups.create(acme.ada, "acme", "Checkers"),
            "north",
            permissions=["access:check"],
        )
    )
    ok(groups.add(acme.ada, checkers, acme.eve))
    assert search("resource", acme.eve, tom, {"type": "device"}) == ["pump"]


def test_the_grid_shows_people_by_default_and_groups_when_asked(acme):
    ok(groups.grant(acme.ada, acme.night, "acme", permissions=["device:read"]))
    columns = {each["name"]: each for each in acme.ada.all("/v1/tenants/acme/grid")}
    assert set(columns) == {"ada", "tom", "eve"}
    cell = columns["tom"]["cells"]["device:read"]
    assert (cell["allowed"], cell["sources"], cell["through"]) == (
        True,
        ["group"],
        [acme.night.ref],
    )

    groups.create(acme.ada, "acme", "Day shift")
    night, day = acme.ada.all("/v1/devices/pump/grid", of="groups", limit=1)
    assert (night["name"], night["cells"][CONTROL]["sources"]) == ("Night shift", ["direct"])
    assert night["cells"]["device:read"]["sources"] == ["inherited"]
    assert (day["status"], day["cells"][CONTROL]["may_change"]) == (None, True)


def shifts(caller, kind, body, side):
    rows, params = [], {"limit": 1}
    while True:
        page = ok(caller.post(f"/v1/access/impact/{kind}", json=body, params=params))
        rows += page["items"]
        if page["next_cursor"] is None:
            return sorted((row["name"], row["scope"]) for row in rows if row[side])
        params["cursor"] = page["next_cursor"]


def test_previews_say_which_people_gain_and_lose(world, acme, days):
    ada, before = acme.ada, world.snapshot()
    removal = {"principal": days.ref, "scope": acme.valve, "terms": None}
    assert shifts(ada, "grant", removal, "losses") == [
        ("Day shift", acme.valve),
        ("eve", acme.valve),
    ]

    leaving = {"principal": acme.eve.ref, "scope": "tenant:acme", "terms": None}
    assert ("eve", acme.valve) in shifts(ada, "grant", leaving, "losses")

    wider = {"tenant_id": "acme", "name": "operator", "permissions": [CONTROL, "device:reset"]}
    assert {("tom", acme.valve), ("eve", acme.pump)} < set(shifts(ada, "role", wider, "gains"))

    joining = {"group_id": acme.night.id, "principal": acme.eve.ref}
    assert shifts(ada, "group-member", joining, "gains") == []
    out = {"group_id": days.id, "principal": acme.eve.ref, "action": "remove"}
    lost = [scope for _, scope in shifts(ada, "group-member", out, "losses")]
    assert lost == [acme.pump, acme.valve, "tenant:north"]
    assert world.snapshot() == before


def test_the_fleet_view_holds_what_a_group_reaches(world, acme):
    fleet = Fleet(world)
    fleet.blueprint("acme", "meter")
    meters = [fleet.device(site, "meter", f"Meter {site}") for site in ("north", "south")]
    fleet.device("south", "meter", "Meter unshared")
    for meter in meters:
        ok(groups.grant(acme.ada, acme.night, f"device:{meter}", role="end-user"))
    for path in ("/v1/fleet", "/v1/tenants/acme/fleet"):
        assert sorted(row["id"] for row in acme.tom.all(path, search="Meter")) == sorted(meters)
        assert acme.eve.all(path, search="Meter") == []


def test_a_portals_delegate_sees_no_group_that_they_may_not_read(world):
    world.tenant("portal", kind="portal")
    ok(groups.grant(world.root, groups.create(world.root, "portal"), "portal", role="end-user"))
    grid = "/v1/tenants/portal/grid"
    assert world.user("dee", "portal", None, ["delegate:device"]).all(grid, of="groups") == []
    assert len(world.user("lis", "portal", None, ["user:list"]).all(grid, of="groups")) == 1


def test_the_audit_log_names_the_group(acme):
    entries = acme.ada.all("/v1/tenants/acme/audit")
    assert [(entry["action"], entry["subject_name"]) for entry in entries] == [
        ("group.add_member", "tom"),
        ("grant.set", "Night shift"),
        ("group.create", "Night shift"),
    ]

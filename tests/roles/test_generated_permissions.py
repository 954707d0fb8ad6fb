"""The permissions that blueprints generate, and the warning for a name that none does."""

import json

import pytest

from chalicelib import limits
from chalicelib.authz.catalogue import CATALOGUE, KIND_FORMS
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.web.routing import ROUTES
from chalicelib.web.schemas import Warned
from tests.support.approvals import edit, propose
from tests.support.fleet import Fleet
from tests.support.people import create_user, invite, set_grant
from tests.support.presets import ADMINISTRATION, ASSET_TRACKING, PRESETS, SITES, labelled
from tests.support.world import ok, refused

NARROWED = [label for (_, label), preset in PRESETS.items() if preset.parameters]


@pytest.fixture
def fleet(world):
    """Acme has the farm's blueprints, its subsidiary a Barn of its own, and a rival a goat."""
    fleet = Fleet(world)
    fleet.farm(world.tenant("acme"))
    fleet.blueprint(world.tenant("west", "acme"), "Barn", relationships={"cows": "cow"})
    fleet.blueprint(world.tenant("rival"), "goat")
    return fleet


def usable(caller, tenant, **query):
    return caller.all(f"/v1/tenants/{tenant}/permissions", **{"limit": 500} | query)


def test_a_tenant_lists_all_that_can_be_used_there_in_three_categories(world, fleet):
    world.declare("custom:shear")
    listed = usable(world.root, "west")
    by_category = {
        category: [each["name"] for each in usable(world.root, "west", category=category)]
        for category in ("built_in", "generated", "custom")
    }
    names = [each["name"] for each in listed]
    assert names == [name for each in by_category.values() for name in each]
    assert len(set(names)) == len(names)
    assert usable(world.root, "west", limit=37) == listed
    assert set(by_category["built_in"]) == {*CATALOGUE, *KIND_FORMS}
    assert by_category["custom"] == ["custom:shear"]

    generated = by_category["generated"]
    assert {name.partition("/")[2] for name in generated} == {
        *(
            f"{each}{top}"
            for each in ("Barn", "cow", "location", "tracker")
            for top in ("", "@tenant")
        ),
        *("cow@Barn", "cow@location", "location@location", "tracker@cow"),
    }
    assert set(labelled(ASSET_TRACKING, *NARROWED, place="Barn")) <= set(generated)
    assert "warnings" not in ok(propose(world.root, "all", generated[:200], "west"), 201)
    assert not any("Barn" in each["name"] for each in usable(world.root, "acme"))


def test_a_nearer_blueprint_of_the_same_name_decides_what_is_generated(world, fleet):
    fleet.blueprint(world.tenant("east"), "pen")
    fleet.blueprint("platform", "pen", relationships={"pens": "pen"})
    for tenant, expected in (("east", []), ("west", ["device:read/pen@pen"])):
        names = [each["name"] for each in usable(world.root, tenant, category="generated")]
        assert [name for name in names if name == "device:read/pen@pen"] == expected
        assert names.count("device:read/pen") == 1


def test_a_retired_blueprints_name_still_counts_and_counts_once(world, fleet):
    for name in ("cow", "Tracker"):
        world.put(Blueprint(id=name, tenant="tenant:acme", name=name, retired=True, created_at=0))
    names = [each["name"] for each in usable(world.root, "acme", category="generated")]
    wanted = ["device:read/Tracker", "device:read/cow", "device:read/tracker@cow"]
    assert [names.count(name) for name in wanted] == [1, 1, 1]
    assert warned(propose(world.root, "herder", wanted)) == []


def test_it_is_open_to_those_who_choose_permissions_there(world, fleet):
    for group, label, status in (
        (ADMINISTRATION, "View Roles", 200),
        (SITES, "Device: Set Permissions", 200),
        (SITES, "Site: User:Add", 200),
        (ADMINISTRATION, "Manage Devices", 403),
    ):
        caller = world.user(
            PRESETS[group, label].name.split("/")[1], "west", None, labelled(group, label)
        )
        assert caller.get("/v1/tenants/west/permissions").status_code == status
        refused(caller.get("/v1/tenants/acme/permissions"), 404)


def warned(reply):
    return [(each["code"], each["suggestion"]) for each in ok(reply).get("warnings", [])]


@pytest.mark.parametrize(
    ("narrowing", "expected"),
    [
        ("cow@Barn", []),
        ("cow@tenant", []),
        ("cwo", [("unknown_blueprint", "device:read/cow")]),
        ("barn", [("unknown_blueprint", "device:read/Barn")]),
        ("Cow@locaton", [("unknown_blueprint", "device:read/cow@location")]),
        ("cow@tennant", [("unknown_blueprint", "device:read/cow@tenant")]),
        ("goat", [("unknown_blueprint", None)]),  # the rival's is nothing to go by
        ("tracker@Barn", [("unknown_relationship", None)]),
    ],
)
def test_an_unknown_name_is_accepted_with_its_near_match(world, fleet, narrowing, expected):
    names = [f"device:read/{narrowing}", "tenant:create/site"]
    reply = propose(world.root, "herder", names, "west")
    assert warned(reply) == expected
    assert reply.json()["permissions"] == names


def test_every_way_to_give_permissions_warns(world, fleet):
    ada, bo = world.user("ada", "acme", "company-admin"), world.user("bo", "west", "member")
    world.grant(ada, "west", "member")
    world.role("herder", [])
    cow = fleet.device("west", "cow")
    slip = labelled(ASSET_TRACKING, "Read {blueprint}", blueprint="Bran")
    terms = {"permissions": slip}
    trial = {"principal": bo.ref, "scope": "tenant:west", "terms": terms}
    replies = [
        ada.post("/v1/access/impact/grant", json=trial),
        ada.post("/v1/access/impact/role", json={"tenant_id": "west", "name": "herder"} | terms),
        propose(ada, "drover", slip, "west"),
        edit(world.root, "herder", slip, "west"),
        set_grant(ada, "west", bo, **terms),
        set_grant(ada, "west", ada, **terms),
        ada.put(f"/v1/devices/{cow}/grants/{bo.ref}", json=terms),
        invite(ada, "west", "guest@example.com", **terms),
        create_user(ada, "west", "new@example.com", **terms),
        ada.post("/v1/tenants/west/clients", json={"name": "Robot"} | terms),
    ]
    for reply in replies:
        assert warned(reply) == [("unknown_blueprint", "device:read/Barn")], reply.url
    for listing in ("grants", "audit"):
        assert "warnings" not in ada.get(f"/v1/tenants/west/{listing}").text

    many = [f"device:read/unknown{number}" for number in range(limits.WARNINGS + 1)]
    assert len(warned(set_grant(ada, "west", bo, permissions=many))) == limits.WARNINGS


def test_a_route_that_takes_permissions_has_room_for_warnings():
    taking = [
        route
        for route in ROUTES.values()
        if route.body
        and '"permissions":' in json.dumps(route.body.model_json_schema(), default=str)
    ]
    assert len(taking) >= 9
    assert [r.name for r in taking if not all(issubclass(each, Warned) for each in r.replies)] == []

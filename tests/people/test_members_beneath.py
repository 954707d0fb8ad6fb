"""A portal's users include its sites' members."""

import pytest

from chalicelib import clock, limits
from chalicelib.people import members_beneath
from tests.support.people import delete_user, invite, move
from tests.support.presets import PORTALS, SITES, labelled
from tests.support.series import in_series
from tests.support.world import ok, refused

USERS = "/v1/tenants/portal/users"


@pytest.fixture
def viewer(world):
    world.tenant("portal", kind="portal")
    for site in ("east", "west"):
        world.tenant(site, "portal", "site")
    world.tenant("shed", "east", "system")
    world.tenant("other")
    return world.user("viewer", "portal", permissions=labelled(PORTALS, "User: Self:View all"))


def belonging(rows):
    return [
        (
            row["email"].partition("@")[0],
            [f"{at['tenant_id']} {at['status']}" for at in row["tenants"]],
        )
        for row in rows
    ]


def test_each_person_comes_once_with_where_they_belong_and_nothing_outside(
    world, viewer, monkeypatch
):
    both = world.user("both", "west", "owner")
    for tenant in ("shed", "other"):
        world.grant(both, tenant, "member")
    world.suspend(world.user("paused", "east", "member"), "east")
    world.user("hidden", world.tenant("closed", "portal", "site", deleted_at=1), "owner")
    outsider = world.user("outsider", "other", "member")
    ok(invite(world.root, "west", "stale@example.com"))
    world.advance(limits.INVITATION_DAYS * clock.DAY)
    for tenant in ("west", "east", "other"):
        ok(invite(world.root, tenant, "new@example.com"))
    ok(invite(world.root, "portal", both.email))
    ok(invite(world.root, "west", outsider.email))

    rows = viewer.all(USERS, beneath=True)

    assert belonging(rows) == [
        ("viewer", ["portal live"]),
        ("paused", ["east suspended"]),
        ("new", ["east pending", "west pending"]),
        ("both", ["shed live", "west live", "portal pending"]),
        ("outsider", ["west pending"]),
    ]
    assert (rows[3]["role"], rows[3]["tenants"][1]["role"]) == ("member", "owner")
    assert (rows[4]["id"], rows[4]["name"]) == (None, ""), "their account does not show"
    monkeypatch.setattr(members_beneath, "_PER_QUERY", 1)
    assert viewer.all(USERS, beneath=True, limit=1) == rows
    assert [row["tenants"] for row in viewer.all(USERS)] == [None, None]


def test_it_takes_the_right_to_list_users_at_the_top(world, viewer):
    local = world.user("local", "east", permissions=labelled(SITES, "Site: User:View"))
    adder = world.user("adder", "portal", permissions=labelled(PORTALS, "User: Self:Add"))
    world.grant(local, "west", "member")
    refused(local.get(USERS, params={"beneath": True}), 404)
    refused(adder.get(USERS, params={"beneath": True}), 403, permission="user:list")
    assert belonging(local.all("/v1/tenants/east/users", beneath=True)) == [
        ("local", ["east live"])
    ]

    ok(delete_user(world.root, local))
    asked = {"beneath": True, "deleted": True}
    refused(viewer.get(USERS, params=asked), 403, permission="user:restore")
    assert belonging(world.root.all(USERS, **asked)) == [
        ("local", ["east deleted", "west deleted"])
    ]
    assert local.id not in [row["id"] for row in viewer.all(USERS, beneath=True)]


def test_a_cursor_does_not_follow_a_site_that_has_moved_away(world, viewer):
    for name in ("a", "b"):
        world.user(name, "east", "owner")
    world.user("c", "shed", "member")
    world.user("d", "west", "owner")
    cursor = ok(viewer.get(USERS, params={"beneath": True, "limit": 2}))["next_cursor"]
    ok(move(world.root, "east", "other"))
    assert belonging(viewer.all(USERS, beneath=True, cursor=cursor)) == [("d", ["west live"])]


def test_sites_are_read_side_by_side(world, viewer):
    for number in range(30):
        world.user(f"u{number}", world.tenant(f"site{number}", "portal", "site"), "owner")
    with in_series() as series:
        assert len(viewer.all(USERS, beneath=True)) == 31
    assert series.longest <= 15

"""Real threads against an emulator whose transactions are isolated."""

from functools import partial

import pytest

from chalicelib import limits
from chalicelib.store.items.people import Invitation, Profile
from tests.support.people import (
    accept,
    create_user,
    delete_user,
    invite,
    move,
    new_tenant,
    reinstate,
    remove,
    restore_user,
    roles_of,
    set_grant,
    sign_in,
    suspend,
)
from tests.support.races import race, winner_of
from tests.support.world import ok, refused

# What one of two admins does, after which only one of them is.
WAYS = {
    "leave": lambda tenant, me, _: remove(me, tenant, me),
    "demote": lambda tenant, me, other: set_grant(me, tenant, other, role="member"),
    "suspend": lambda tenant, me, other: suspend(me, tenant, other),
    "delete": lambda tenant, me, other: delete_user(me, other),
}


def undo(world, way, tenant, gone, role):
    if way == "suspend":
        ok(reinstate(world.root, tenant, gone))
    elif way == "delete":
        ok(restore_user(world.root, gone))
    else:
        world.grant(gone, tenant, role)


@pytest.mark.parametrize("way", WAYS)
def test_of_two_last_admins_one_remains(emulated_world, rounds, way):
    world, act = emulated_world, WAYS[way]
    acme = world.tenant("acme", settings={"members_may_leave_last_tenant": True})
    ada, bo = admins = [world.user(name, acme, "company-admin") for name in ("ada", "bo")]
    for _ in range(rounds):
        replies = race(partial(act, acme, ada, bo), partial(act, acme, bo, ada))

        winner = winner_of(replies, 401, 403, 404, 409)
        gone = admins[winner if way == "leave" else 1 - winner]
        assert [who for who in admins if not world.decides(who.ref, "user:restore", acme)] == [gone]
        undo(world, way, acme, gone, "company-admin")


def test_two_keepers_switched_off_from_above_in_different_ways(emulated_world, rounds):
    """Neither actor loses anything here, so only the guard on keepers can stop the second."""
    world = emulated_world
    acme = world.tenant("acme")
    site = world.tenant("site", acme, "site")
    ada, bo = (world.user(name, acme, "company-admin") for name in ("ada", "bo"))
    one, two = owners = [world.user(name, site, "owner") for name in ("one", "two")]
    for turn in range(rounds):
        way = ("demote", "suspend", "delete")[turn % 3]

        replies = race(partial(suspend, ada, acme, one), partial(WAYS[way], site, bo, two))

        gone = owners[winner_of(replies, 409)]
        assert [who for who in owners if not world.decides(who.ref, "user:read", site)] == [gone]
        undo(world, *(("suspend", acme) if gone is one else (way, site)), gone, "owner")


def test_two_tenants_moved_under_each_other(emulated_world, rounds):
    world = emulated_world
    ada, bo = (world.user(name, "platform", "super-admin") for name in ("ada", "bo"))
    for turn in range(rounds):
        pair = world.tenant(f"a{turn}"), world.tenant(f"b{turn}")

        moved = winner_of(race(partial(move, ada, *pair), partial(move, bo, *pair[::-1])), 409)

        path = [tenant["id"] for tenant in ada.all(f"/v1/tenants/{pair[moved]}/ancestors")]
        assert path == ["platform", pair[1 - moved], pair[moved]]


def test_one_invitation_accepted_twice(emulated_world, rounds, monkeypatch):
    monkeypatch.setattr(limits, "INVITATIONS_PER_ADDRESS_PER_DAY", rounds)
    world = emulated_world
    ada = world.user("ada", world.tenant("acme"), permissions=["member:add", "member:remove"])
    bo = world.user("bo")
    for _ in range(rounds):
        take = partial(accept, bo, ok(invite(ada, "acme", bo.email))["id"])

        winner_of(race(take, take), 404, 409)

        ok(remove(ada, "acme", bo))

    accepted = [entry for entry in world.audit() if entry.action == "invitation.accept"]
    assert [entry.outcome for entry in accepted].count("done") == rounds
    assert world.items(Invitation) == []


def test_one_address_registered_twice_in_different_case(emulated_world, rounds):
    world = emulated_world
    acme, other = world.tenant("acme"), world.tenant("other")
    otto = world.user("otto", other, "company-admin")
    for turn in range(rounds):
        email = f"new{turn}@example.com"
        # In turn: at once twice, at once against an invitation elsewhere, and invited twice.
        first = (world.root, acme) if turn % 3 < 2 else (otto, other)
        second = (world.root, acme) if turn % 3 < 1 else (otto, other)

        replies = race(
            partial(create_user, *first, email.upper()),
            partial(create_user, *second, email.title()),
        )

        statuses = sorted(reply.status_code for reply in replies)
        assert statuses == ([201, 409] if first == second else [201, 201])
        assert ok(sign_in(world, email).get("/v1/me"))["email"] == email

    pages = world.stack.cognito.get_paginator("list_users").paginate(UserPoolId=world.stack.pool)
    assert sum(len(page["Users"]) for page in pages) == len(world.items(Profile)) == rounds + 2


def test_more_memberships_than_one_transaction_holds(emulated_world):
    """Each takes three items: itself, a guard on its site, and a link in that site's log."""
    world = emulated_world
    acme = world.tenant("acme")
    ada, bo, cy = world.user("ada", acme, "company-admin"), world.user("bo"), world.user("cy")
    sites = [world.tenant(f"site{number:03}", acme, "site") for number in range(40)]
    for site in sites:
        world.grant(bo, site, "owner")
    for site in sites[:-1]:
        world.grant(cy, site, "owner")
    before = world.snapshot()

    refused(delete_user(ada, bo), 409, "last_keeper", tenant_id=sites[-1])
    refused(suspend(ada, acme, bo), 409, "last_keeper", tenant_id=sites[-1])
    assert world.snapshot() == before

    world.grant(cy, sites[-1], "owner")
    ok(delete_user(ada, bo))
    refused(bo.get("/v1/me"), 401)
    ok(restore_user(ada, bo))
    assert list(roles_of(bo)) == sites
    ok(suspend(ada, acme, bo))
    assert not bo.may("tenant:read", sites[-1])


def test_changes_at_the_greatest_depth_fit_their_transactions(emulated_world):
    world, ends = emulated_world, []
    for branch in "ab":
        parent = "platform"
        for level in range(1, limits.TENANT_DEPTH):
            parent = world.tenant(f"{branch}{level}", parent)
        ends.append(parent)
    ada, bo = world.user("ada", "a1", "company-admin"), world.user("bo", ends[1], "member")
    world.grant(ada, "b1", "company-admin")
    site = ok(new_tenant(ada, ends[0], "site"))["id"]
    ok(accept(bo, ok(invite(ada, site, bo.email))["id"]))

    ok(delete_user(ada, bo))
    ok(restore_user(ada, bo))
    ok(move(ada, site, ends[1]))

    assert set(roles_of(bo)) == {site, ends[1]}

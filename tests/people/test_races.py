"""Real threads against an emulator whose transactions are isolated. Each race runs 50 times."""

from functools import partial

import pytest

from chalicelib.store.items.people import Invitation, Profile
from tests.support.people import (
    accept,
    create_user,
    delete_user,
    invite,
    move,
    remove,
    restore_user,
    roles_of,
    set_grant,
    sign_in,
    suspend,
)
from tests.support.races import ROUNDS, race, winner_of
from tests.support.world import ok, refused

# What one of two admins does, after which only one of them is.
WAYS = {
    "leave": lambda tenant, me, _: remove(me, tenant, me),
    "demote": lambda tenant, me, other: set_grant(me, tenant, other, role="member"),
    "suspend": lambda tenant, me, other: suspend(me, tenant, other),
    "delete": lambda tenant, me, other: delete_user(me, other),
}


@pytest.mark.parametrize("way", WAYS)
def test_of_two_last_admins_one_remains(emulated_world, way):
    world, act = emulated_world, WAYS[way]
    for turn in range(ROUNDS):
        tenant = world.tenant(f"t{turn}", settings={"members_may_leave_last_tenant": True})
        ada, bo = (world.user(f"{name}{turn}", tenant, "company-admin") for name in ("ada", "bo"))

        replies = race(partial(act, tenant, ada, bo), partial(act, tenant, bo, ada))

        winner = winner_of(replies, 401, 403, 404, 409)
        stays = 1 - winner if way == "leave" else winner
        admins = [world.decides(who.ref, "tenant:restore", tenant) for who in (ada, bo)]
        assert admins == [stays == 0, stays == 1]


def test_two_keepers_switched_off_from_above_in_different_ways(emulated_world):
    """Neither actor loses anything here, so only the guard on keepers can stop the second."""
    world = emulated_world
    acme = world.tenant("acme")
    ada, bo = (world.user(name, acme, "company-admin") for name in ("ada", "bo"))
    for turn in range(ROUNDS):
        site = world.tenant(f"site{turn}", acme, "site")
        one, two = (world.user(f"{name}{turn}", site, "owner") for name in ("one", "two"))
        other_way = WAYS[("demote", "suspend", "delete")[turn % 3]]

        replies = race(partial(suspend, ada, acme, one), partial(other_way, site, bo, two))

        gone = winner_of(replies, 409)
        owners = [world.decides(who.ref, "tenant:read", site) for who in (one, two)]
        assert owners == [gone == 1, gone == 0]


def test_two_tenants_moved_under_each_other(emulated_world):
    world = emulated_world
    ada, bo = (world.user(name, "platform", "super-admin") for name in ("ada", "bo"))
    for turn in range(ROUNDS):
        pair = world.tenant(f"a{turn}"), world.tenant(f"b{turn}")

        moved = winner_of(race(partial(move, ada, *pair), partial(move, bo, *pair[::-1])), 409)

        path = [tenant["id"] for tenant in ada.all(f"/v1/tenants/{pair[moved]}/ancestors")]
        assert path == ["platform", pair[1 - moved], pair[moved]]


def test_one_invitation_accepted_twice(emulated_world):
    world = emulated_world
    ada = world.user("ada", world.tenant("acme"), "company-admin")
    for turn in range(ROUNDS):
        invitation = ok(invite(ada, "acme", f"new{turn}@example.com"))
        take = partial(accept, sign_in(world, invitation["email"]), invitation["id"])

        winner_of(race(take, take), 404, 409)

    accepted = [entry for entry in world.audit() if entry.action == "invitation.accept"]
    assert [entry.outcome for entry in accepted].count("done") == ROUNDS
    assert [user["status"] for user in ada.all("/v1/tenants/acme/users")] == ["live"] * (ROUNDS + 1)
    assert world.items(Invitation) == []


def test_one_address_registered_twice_in_different_case(emulated_world):
    world = emulated_world
    acme, other = world.tenant("acme"), world.tenant("other")
    otto = world.user("otto", other, "company-admin")
    for turn in range(ROUNDS):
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
    assert sum(len(page["Users"]) for page in pages) == len(world.items(Profile)) == ROUNDS + 2


def test_more_memberships_than_one_transaction_holds(emulated_world):
    world = emulated_world
    acme = world.tenant("acme")
    ada, bo, cy = world.user("ada", acme, "company-admin"), world.user("bo"), world.user("cy")
    sites = [world.tenant(f"site{number:03}", acme, "site") for number in range(110)]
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

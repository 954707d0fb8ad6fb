"""Each answer about access, held against the check or the real change, on seeded worlds."""

import random

import pytest

from chalicelib import clock, process
from chalicelib.authz.decision import decide
from chalicelib.authz.facts import Grant
from chalicelib.authz.liveness import sight
from chalicelib.authz.refs import PLATFORM, id_of, is_device
from chalicelib.checks import listings
from chalicelib.store import cursors
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work
from fleetward.scenarios.seeding import write_world
from tests.checks.asking import reached
from tests.support.random_worlds import ASKED, BLUEPRINTS, NOW, ON_DEVICES, random_world
from tests.support.tokens import id_token
from tests.support.world import Caller, refused


@pytest.fixture
def stored(emulated_world, monkeypatch):
    """Puts a seeded world in an empty table, with the clock stopped. Gives its facts and users."""
    world = emulated_world

    def store(seed, adjust=lambda facts: None, **sizes):
        facts = random_world(seed, **sizes)
        adjust(facts)
        monkeypatch.setattr(clock, "now", lambda: NOW)
        world.stack.empty()
        process.forget(cursors.cipher)
        write_world(facts)
        world.declare("custom:a")
        users = {}
        for ref in facts.principals:
            if ref.startswith("user:"):
                name = id_of(ref)
                email = f"{name}@example.com"
                world.put(Profile(id=name, email=email, name=name, created_at=0))
                users[ref] = Caller(id_token(name, email), ref, email)
        return facts, users

    return store


def with_root(facts):
    facts.add_grant(Grant("user:root", PLATFORM, "super-admin"))


def test_listings_agree_with_the_check_on_random_worlds(stored):
    rows = 0
    for seed in range(8):
        facts, _ = stored(seed, devices=14)
        rng = random.Random(seed)
        work = Work("system:test", for_change=False)
        for permission in [*rng.sample(ON_DEVICES, 3), *rng.sample(ASKED, 2)]:
            allowed = [
                (principal, ref)
                for principal in facts.principals
                for ref in facts.nodes
                if decide(facts, principal, permission, ref, NOW).allowed
            ]
            rows += len(allowed)
            for principal in facts.principals:
                listed = listings.devices(work, principal, permission)
                listed += listings.tenants(work, principal, permission)
                assert sorted(listed) == sorted(ref for who, ref in allowed if who == principal)
            resource = rng.choice(list(facts.nodes))
            assert sorted(listings.principals(work, permission, resource)) == sorted(
                who for who, ref in allowed if ref == resource
            )
    assert rows > 300


def test_pages_through_the_routes_add_up_to_what_the_check_allows(stored):
    rows = 0
    for seed in range(8, 16):
        facts, users = stored(seed, with_root, devices=14)
        rng, root = random.Random(seed), users["user:root"]
        for principal, caller in users.items():
            if PLATFORM in facts.principals[principal].suspended_at:
                refused(caller.get("/v1/access/devices?permission=device:read"), 403)
                continue
            asked = {"permission": rng.choice(ON_DEVICES), "blueprint": rng.choice(BLUEPRINTS)}

            def allows(who, ref, asked=asked, facts=facts):
                return decide(facts, who, asked["permission"], ref, NOW, asked["blueprint"]).allowed

            within = rng.choice(
                [None, *(r for r in facts.nodes if sight(facts, principal, r, NOW))][:4]
            )
            expected = sorted(
                ref
                for ref in facts.nodes
                if allows(principal, ref) and within in (None, *(n.ref for n in facts.path(ref)))
            )
            paged = asked | {"within": within, "limit": rng.randint(2, 4)}
            listed = reached(caller, "device", **paged)
            if not is_device(within or ""):
                listed += reached(caller, "tenant", **paged)
            assert listed == expected
            rows += len(listed)

            resource = rng.choice(list(facts.nodes))
            if decide(facts, root.ref, "access:review", resource, NOW).allowed:
                holders = root.all("/v1/access/principals", resource=resource, limit=2, **asked)
                assert sorted(holder["principal"] for holder in holders) == sorted(
                    who for who in facts.principals if allows(who, resource)
                )
    assert rows > 80

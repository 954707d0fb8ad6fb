"""Each answer about access, held against the check or the real change, on seeded worlds."""

import random
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest

from chalicelib import clock, process
from chalicelib.authz.catalogue import ASKED_OF_A_TENANT
from chalicelib.authz.decision import decide, narrowing
from chalicelib.authz.facts import Grant
from chalicelib.authz.liveness import sight, standings
from chalicelib.authz.permissions import PermissionSet, form_of
from chalicelib.authz.refs import PLATFORM, id_of, is_device, is_temporary
from chalicelib.checks import listings
from chalicelib.store import cursors
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work
from chalicelib.timestamps import rfc3339
from fleetward.scenarios.seeding import write_world
from tests.checks.asking import every_row, grants_path, grid, reached, toggle, try_grant, try_role
from tests.support.random_worlds import (
    ASKED,
    BLUEPRINTS,
    GRANTABLE,
    NOW,
    ON_DEVICES,
    actors,
    random_permissions,
    random_world,
)
from tests.support.tokens import id_token
from tests.support.world import Caller, ok, refused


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


def test_listings_agree_with_the_check_on_random_worlds(stored, sample):
    rows = 0
    for seed in sample(range(8), 2):
        facts, _ = stored(seed, devices=14)
        rng = random.Random(seed)
        work = Work("system:test", for_change=False)
        for permission in [*rng.sample(ON_DEVICES, 3), *rng.sample(ASKED, 2)]:
            allowed = [
                (principal, ref)
                for principal in actors(facts)
                for ref in facts.nodes
                if decide(facts, principal, permission, ref, NOW).allowed
            ]
            rows += len(allowed)
            for principal in actors(facts):
                listed = listings.devices(work, principal, permission)
                listed += listings.tenants(work, principal, permission)
                assert sorted(listed) == sorted(ref for who, ref in allowed if who == principal)
            resource = rng.choice(list(facts.nodes))
            assert sorted(listings.principals(work, permission, resource)) == sorted(
                who for who, ref in allowed if ref == resource
            )
    assert rows > sample.size(0, deep=300)


def test_pages_through_the_routes_add_up_to_what_the_check_allows(stored, sample):
    rows = 0
    for seed in sample(range(8, 16), 2):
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
                    who for who in actors(facts) if allows(who, resource)
                )
    assert rows > sample.size(0, deep=80)


def test_effective_permissions_and_batches_agree_with_the_check(stored, sample):
    allowed = 0
    for seed in sample(range(3), 1):
        facts, users = stored(seed)
        rng = random.Random(seed)
        for principal, caller in users.items():
            resource = rng.choice(list(facts.principals[principal].grants))
            asked = {"resource": resource, "blueprint": rng.choice(BLUEPRINTS)}
            held = ok(caller.get("/v1/access/permissions", params=asked))["permissions"]
            checks = [asked | {"permission": name, "owner": principal} for name in ASKED]
            results = ok(caller.post("/v1/check/batch", json={"checks": checks}))["results"]
            for name, result in zip(ASKED, results, strict=True):
                decision = decide(
                    facts, principal, name, resource, NOW, asked["blueprint"], principal
                )
                assert (name in held) == result["allowed"] == decision.allowed
                assert result["reason"]["code"] == decision.reason
                allowed += decision.allowed
    assert allowed > sample.size(0, deep=20)


def with_managers(facts):
    """People who set permissions, each with another part of the right to, some for a while only."""
    rng = random.Random(len(str(facts.nodes)))
    with_root(facts)
    facts.add_grant(Grant("user:second", PLATFORM, "super-admin"))
    facts.add_node(replace(facts.nodes["tenant:t0"], kind="portal", deleted=False))
    for n, rights in enumerate((["user:assignRoles"], ["delegate:device", "delegate:file"])):
        for tenant in [node.ref for node in facts.nodes.values() if node.kind == "company"][:2]:
            for scope in (tenant, "tenant:t0"):
                names = ["user:list", *rights, *random_permissions(rng, 10)]
                until = rng.choice([None, None, NOW + 1])
                facts.add_grant(Grant(f"user:m{n}", scope, None, PermissionSet(names), None, until))


def test_the_grid_agrees_with_the_check_and_with_the_real_put(stored, sample):
    outcomes = Counter()
    for seed in sample(range(4), 1):
        facts, users = stored(seed, with_managers, tenants=3, devices=3)
        rng = random.Random(seed)
        for caller in (users["user:m0"], users["user:m1"]):
            scopes = [ref for ref in facts.nodes if caller.may("user:list", ref)]
            for scope in rng.sample(scopes, min(3, len(scopes))):
                page = {"sections": "device,delegate,custom,user", "limit": 3}
                for principal, column in grid(caller, scope, **page).items():
                    now = stored_facts(facts)
                    for name, cell in column["cells"].items():
                        assert cell["allowed"] == decide(now, principal, name, scope, NOW).allowed
                        assert cell["sources"] or not cell["allowed"]
                    # One cell that it calls locked, and one that it calls open, where there is one.
                    for claim in (False, True):
                        names = [n for n, c in column["cells"].items() if c["may_change"] == claim]
                        direct = [name for name in names if name in column["permissions"]]
                        if names:
                            name = rng.choice(direct if direct and rng.random() < 0.5 else names)
                            reply = toggle(caller, scope, column, name)
                            assert reply.is_success == claim, (seed, scope, name, reply.text)
                            if claim:
                                assert (reply.status_code == 202) == column["needs_approval"]
                            outcomes[reply.status_code] += 1
    assert outcomes
    if sample.whole:
        assert min(outcomes[status] for status in (200, 202, 403)) > 5, outcomes


def stored_facts(facts):
    work = Work("system:test", for_change=False)
    work.read.load((who, ref) for who in facts.principals for ref in facts.nodes)
    return work.read.facts


def turned(lacking, having):
    """Each question that only `having` allows, at some time, with the grant that allows it."""
    return {
        (principal, (decision.grant.scope, decision.grant.through), permission, node, blueprint)
        for principal in having.principals
        if not is_temporary(principal)
        for node in having.nodes.values()
        if not node.deleted
        for permission in GRANTABLE
        for blueprint in ([*BLUEPRINTS, None] if permission in ASKED_OF_A_TENANT else [None])
        for at in (NOW, NOW + 1)
        for question in [(principal, permission, node.ref, at, blueprint, principal)]
        if (decision := decide(having, *question)).allowed
        if not decide(lacking, *question).allowed
    }


def hold_against(rows, before, after):
    """Every answer that changed is foretold, and every count is right. Gives how many changed."""
    changed = 0
    for side, turns in (("gains", turned(before, after)), ("losses", turned(after, before))):
        changed += len(turns)
        shifts = [
            (
                row["principal"],
                (row["scope"], row.get("through")),
                form_of(shift["permission"]),
                shift,
            )
            for row in rows
            for shift in row[side]
        ]
        assert len({shift[:3] for shift in shifts}) == len(shifts)
        # An admin role has every custom permission, as `custom:*`.
        foretold = {(*shift[:2], shift[2].base.replace(":*", ":a")) for shift in shifts}
        assert {turn[:3] for turn in turns} <= foretold
        for principal, scope, form, shift in shifts:
            if form.base in GRANTABLE:
                asked_with = form.blueprint if form.base in ASKED_OF_A_TENANT else None
                nodes = [
                    node
                    for *who, node, blueprint in turns
                    if who == [principal, scope, form.base] and blueprint == asked_with
                    if PermissionSet([form.name]).match(
                        form.base, *narrowing(before, node, form.base, blueprint)
                    )
                ]
                devices = sum(is_device(node.ref) for node in nodes)
                counted = form.base.startswith(("device:", "custom:"))
                assert (shift["devices"], shift["tenants"]) == (
                    devices if counted else 0,
                    len(nodes) - devices,
                ), (side, principal, scope, form)
    return changed


def test_a_preview_agrees_with_really_making_the_change(stored, sample):
    changed, refusals = Counter(), 0
    for seed in sample(range(14), 2):
        facts, users = stored(seed, with_managers, tenants=4, devices=8)
        rng, root = random.Random(seed), users["user:root"]
        after = stored_facts(facts)
        for _ in range(sample.size(6, deep=12)):
            before, caller = after, rng.choice([root, root, users["user:m0"]])
            principal = rng.choice(["client:c0", "user:u1", "user:u2", "user:u3", "group:g0"])
            scope = rng.choice([*facts.principals[principal].grants] * 4 + [*facts.nodes])
            terms = {
                "role": rng.choice([None, "r0", "r1", "end-user", "owner"]),
                "permissions": random_permissions(rng),
                rng.choice(["starts_at", "expires_at"]): rng.choice([None, rfc3339(NOW + 1)]),
            }
            terms = None if rng.random() < 0.25 else terms
            ask = partial(try_grant, caller, principal, scope, terms)
            preview = ask()
            rows = every_row(ask) if preview.is_success else []
            path = grants_path(scope, principal)
            real = caller.delete(path) if terms is None else caller.put(path, json=terms)
            if not real.is_success:
                refused(preview, real.status_code, real.json()["code"])
                refusals += 1
            assert preview.is_success == real.is_success
            after = stored_facts(facts)
            changed["grant"] += hold_against(rows, before, after)
        held = {grant.role for who in after.principals.values() for grant in who.grants.values()}
        for name in sorted(held & {"r0", "r1", "r2"}):
            before, path = after, f"/v1/roles/{name}"
            trial = {"action": "update", "permissions": random_permissions(rng, 8)}
            if before.roles[name].deleted or rng.random() < 0.3:
                trial = {"action": "restore" if before.roles[name].deleted else "delete"}
            rows = every_row(partial(try_role, root, name, "platform", trial))
            body = {"tenant_id": "platform"}
            if trial["action"] == "update":
                ok(root.put(path, json=body | {"permissions": trial["permissions"]}), 200)
            elif trial["action"] == "delete":
                ok(root.delete(path, params=body), 204)
            else:
                ok(root.post(f"{path}/restore", json=body), 200)
            after = stored_facts(facts)
            changed["role"] += hold_against(rows, before, after)
    assert changed.total()
    if sample.whole:
        assert min(changed["grant"], changed["role"]) > 100, changed
        assert refusals > 3


def test_a_review_holds_every_grant_that_has_not_ended_once(stored, sample):
    for seed in sample(range(4), 1):
        facts, users = stored(seed, with_root, principals=6)
        top = "tenant:t0" if not facts.nodes["tenant:t0"].deleted else PLATFORM
        above = [node.ref for node in facts.path(top)]
        expected = sorted(
            (holder.ref, scope, grant.through or "")
            for holder in facts.principals.values()
            if not is_temporary(holder.ref)
            for scope in facts.nodes
            if scope in above or facts.nodes[top] in facts.path(scope)
            if not any(node.deleted for node in facts.path(facts.nodes[scope].tenant))
            for grant, *_ in standings(facts, holder, facts.nodes[scope], NOW)[0]
            if grant.scope == scope
        )
        rows = users["user:root"].all(f"/v1/tenants/{id_of(top)}/access-review", limit=2)
        assert sorted((r["principal"], r["scope"], r["through"] or "") for r in rows) == expected
        assert len(expected) > 3

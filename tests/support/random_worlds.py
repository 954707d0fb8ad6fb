"""Seeded random worlds of facts, small and dense enough that every kind of answer is common."""

import random
from dataclasses import replace

from chalicelib.authz.facts import Facts, Grant, Node, Tie
from chalicelib.authz.permissions import PermissionSet
from chalicelib.authz.refs import PLATFORM, is_source
from chalicelib.authz.roles import BUILT_IN_ROLES, SUPER_ADMIN, custom_role

NOW = 1_800_000_000_000
FAR = 10**12
BLUEPRINTS = ["cow", "location", "tracker"]
ON_DEVICES = [
    "device:read",
    "device:list",
    "device:create",
    "device:createRelationship",
    "device:claim",
    "device:delete",
    "device:updateData",
    "device:updateAnyData",
]
GRANTABLE = [*ON_DEVICES, "tenant:read", "user:list", "report:readOwn", "delegate:file", "custom:a"]
ASKED = [*GRANTABLE, "tenant:restore", "request:read", "request:approve", "device:purge"]


def random_permissions(rng, most=5):
    names = []
    for name in rng.choices(GRANTABLE, k=rng.randint(0, most)):
        if name in ON_DEVICES and rng.random() < 0.6:
            name += "/" + rng.choice(BLUEPRINTS)
            if rng.random() < 0.5:
                name += "@" + rng.choice([*BLUEPRINTS, "tenant"])
        names.append(name)
    return names


def random_grant(rng, facts, principal, scope, edges=(NOW - 1, NOW, NOW + 1)):
    roles = [name for name in facts.roles if name != SUPER_ADMIN or scope == PLATFORM]
    return Grant(
        principal,
        scope,
        rng.choice([*roles, None]),
        PermissionSet(random_permissions(rng)),
        starts_at=rng.choice(edges) if rng.random() < 0.15 else None,
        expires_at=rng.choice(edges) if rng.random() < 0.15 else None,
        # A device grant from an earlier membership, or an earlier stay, has ended.
        membership="earlier" if scope.startswith("device:") and rng.random() < 0.1 else None,
        stay="earlier" if scope.startswith("device:") and rng.random() < 0.1 else None,
    )


def random_world(seed, tenants=6, devices=10, principals=4, groups=3, temporary=2, **dates):
    """Dates lie within a millisecond of NOW. Pass `edges=(1, NOW + FAR)` to use the real clock."""
    rng = random.Random(seed)
    facts = Facts()
    for n in range(tenants):
        ref = f"tenant:t{n}"
        parent = rng.choice(list(facts.nodes))
        facts.add_node(Node(ref, parent, ref, kind="company", deleted=rng.random() < 0.08))
    for n in range(devices):
        parent = rng.choice(
            [node for node in facts.nodes.values() if len(facts.path(node.ref)) < 8]
        )
        blueprint, deleted = rng.choice(BLUEPRINTS), rng.random() < 0.05
        facts.add_node(Node(f"device:d{n}", parent.ref, parent.tenant, None, blueprint, deleted))
    for n in range(len(BUILT_IN_ROLES)):
        facts.add_role(
            custom_role(f"r{n}", random_permissions(rng, 8), deleted=rng.random() < 0.15)
        )
    for n in range(principals):
        principal = facts.add_principal(f"client:c{n}" if n == 0 else f"user:u{n}")
        for scope in rng.sample(list(facts.nodes), rng.randint(1, 4)):
            facts.add_grant(random_grant(rng, facts, principal.ref, scope, **dates))
            home = facts.nodes[scope].tenant
            if home not in principal.grants and rng.random() < 0.8:
                facts.add_grant(random_grant(rng, facts, principal.ref, home, **dates))
        if rng.random() < 0.3:
            principal.suspended_at.add(rng.choice(list(facts.nodes.values())).tenant)
    for n in range(groups):
        _add_group(rng, facts, f"group:g{n}", **dates)
    for n in range(temporary):
        _add_temporary_access(rng, facts, f"temporary:a{n}", **dates)
    return facts


def actors(facts):
    return [ref for ref in facts.principals if not is_source(ref)]


def _add_group(rng, facts, ref, **dates):
    """Some of its grants have left its tenant, and some of its users have, or were never there."""
    users = [each for each in facts.principals.values() if each.ref.startswith("user:")]
    home = facts.nodes[rng.choice([scope for user in users for scope in user.grants])].tenant
    group = facts.add_principal(ref)
    group.name, group.home = ref, home
    within = [each for each in facts.nodes if facts.nodes[home] in facts.path(each)]
    for scope in rng.choices(within * 4 + list(facts.nodes), k=3):
        facts.add_grant(replace(random_grant(rng, facts, ref, scope, **dates), home=home))
    for user in rng.sample(users, min(2, len(users))):
        if home not in user.grants and rng.random() < 0.8:
            membership = random_grant(rng, facts, user.ref, home, **dates)
            facts.add_grant(replace(membership, role="member"))
        user.ties += (Tie(ref, home, "earlier" if rng.random() < 0.1 else None),)


def _add_temporary_access(rng, facts, ref, **dates):
    users = (each for each in facts.principals.values() if each.ref.startswith("user:"))
    held = [(user, scope) for user in users for scope in user.grants if scope.startswith("tenant:")]
    if not held:
        return
    user, home = rng.choice(held)
    source = facts.add_principal(ref)
    source.name, source.home = ref, home
    scope = rng.choice([each for each in facts.nodes if facts.nodes[home] in facts.path(each)])
    facts.add_grant(replace(random_grant(rng, facts, ref, scope, **dates), home=home))
    user.ties += (Tie(ref, home, "earlier" if rng.random() < 0.1 else None),)


def random_questions(seed, facts, count):
    """Arguments for `decide`, after the facts."""
    rng = random.Random(seed)
    principals, resources = actors(facts), list(facts.nodes)
    for _ in range(count):
        yield (
            rng.choice(principals),
            rng.choice(ASKED),
            rng.choice(resources),
            NOW,
            rng.choice([*BLUEPRINTS, None]),
            rng.choice(principals),
        )

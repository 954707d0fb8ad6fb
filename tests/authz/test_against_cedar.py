"""The decision, written a second time as Cedar policies. Cedar walks the tree, not our code."""

from collections import Counter
from typing import get_args

import cedarpy

from chalicelib.authz.decision import Reason, decide
from tests.support.random_worlds import ASKED, random_questions, random_world

WORLDS = 150
QUESTIONS = 150

EVERYWHERE = """
forbid(principal, action, resource in Off::"deleted") unless {
  resource.is_device && action == Action::"device:purge" ||
  resource.deleted && !(resource.parent in Off::"deleted") &&
  (if resource.is_device then action == Action::"device:delete"
   else action in [Action::"tenant:read", Action::"tenant:restore"])
};
forbid(principal, action == Action::"report:readOwn", resource)
  unless { context.owner == principal };
forbid(principal, action in [Action::"request:approve", Action::"delegate:file"], resource)
  when { principal.is_client };
"""
# Of the permissions that are asked about, those that temporary access can give.
PASSING = ("device:read", "device:list", "device:updateData", "device:updateAnyData", "user:list")
PASSING += ("report:readOwn", "request:read", "custom:a")
TEMPORARY = (
    "(action in [" + ", ".join(f'Action::"{name}"' for name in PASSING) + "]"
    ' || action == Action::"tenant:read" && !resource.deleted)'
)
RESTORING_A_DEVICE = 'resource.is_device && action == Action::"device:delete"'
OF_ANY_PLACE = ("device:create", "device:createRelationship")
IMPLIED = {"device:updateAnyData": ["device:updateData"], "request:manage": ["request:read"]}


def carries(name):
    base, _, narrowing = name.partition("/")
    blueprint, _, place = narrowing.partition("@")
    actions = ["custom:a"] if base == "custom:*" else [base, *IMPLIED.get(base, [])]
    terms = ["action in [" + ", ".join(f'Action::"{action}"' for action in actions) + "]"]
    if base == "tenant:read":
        terms.append("!resource.deleted")
    if base == "tenant:restore":
        terms = [f'({terms[0]} || action == Action::"tenant:read" && resource.deleted)']
    if blueprint:
        of_device = f'resource.is_device && resource.blueprint == "{blueprint}"'
        of_device += f' && resource.parent.blueprint == "{place}"' if place else ""
        of_place = f'context.blueprint == "{blueprint}"'
        of_place += f' && resource.blueprint == "{place}"' if place else ""
        if base == "device:claim":
            terms.append(f"(if resource.is_device then {of_device} else {of_place})")
        else:
            terms.append(of_place if base in OF_ANY_PLACE else of_device)
    return " && ".join(terms)


def in_date(grant):
    starts = [] if grant.starts_at is None else [f"{grant.starts_at} <= context.now"]
    return starts + ([] if grant.expires_at is None else [f"context.now < {grant.expires_at}"])


def policy(facts, principal, grant):
    scope, node = f'Node::"{grant.scope}"', facts.nodes[grant.scope]
    live = [
        f"!({scope} in principal.suspended_at)",
        f'(!({scope} in Off::"deleted") || resource == {scope} && {RESTORING_A_DEVICE})',
        *in_date(grant),
    ]
    who = f'principal == Principal::"{principal.ref}"'
    if principal.home:
        who, home = f'principal in Principal::"{principal.ref}"', principal.home
        dates = f'principal.memberships["{home}"]'
        live += [
            f'{scope} in Node::"{home}" && principal.memberships has "{home}"',
            f"{dates}.starts <= context.now && context.now < {dates}.ends",
            "false" if grant.role == "super-admin" else "true",
        ]
        if principal.ref.startswith("temporary:"):
            live.append("false" if grant.stay == "earlier" else TEMPORARY)
    elif node.blueprint:
        membership = principal.grants.get(node.tenant)
        if membership is None or "earlier" in (grant.membership, grant.stay):
            return ""
        live += in_date(membership)
    role = facts.roles.get(grant.role)
    names = [*grant.permissions, *(role.permissions if role and not role.deleted else ())]
    relevant = (*ASKED, *IMPLIED, "custom:*")
    carried = [f"({carries(name)})" for name in names if name.partition("/")[0] in relevant]
    return (
        f"permit({who}, action, resource in {scope}) "
        f"when {{ {' && '.join(live)} }} when {{ {' || '.join(carried) or 'false'} }};\n"
    )


def uid(kind, name):
    return {"type": kind, "id": name}


def entities(facts):
    for node in facts.nodes.values():
        parents = [uid("Node", node.parent)] if node.parent else []
        attributes = {
            "is_device": node.blueprint is not None,
            "blueprint": node.blueprint or "tenant",
            "deleted": node.deleted,
            "parent": {"__entity": uid("Node", node.parent or "none")},
        }
        off = [uid("Off", "deleted")] if node.deleted else []
        yield {"uid": uid("Node", node.ref), "attrs": attributes, "parents": parents + off}
    for principal in facts.principals.values():
        attributes = {
            "is_client": principal.ref.startswith("client:"),
            "suspended_at": [{"__entity": uid("Node", ref)} for ref in principal.suspended_at],
            "memberships": {
                scope: {"starts": grant.starts_at or 0, "ends": grant.expires_at or 2**62}
                for scope, grant in principal.grants.items()
            },
        }
        groups = [uid("Principal", t.source) for t in principal.ties if t.membership != "earlier"]
        yield {"uid": uid("Principal", principal.ref), "attrs": attributes, "parents": groups}


def request(principal, permission, resource, now, blueprint, owner):
    return {
        "principal": uid("Principal", principal),
        "action": uid("Action", permission),
        "resource": uid("Node", resource),
        "context": {
            "now": now,
            "blueprint": blueprint or "",
            "owner": {"__entity": uid("Principal", owner)},
        },
    }


def test_the_core_and_cedar_agree_on_random_worlds(sample):
    reasons, by_group, temporary = Counter(), Counter(), Counter()
    seeds = sample(range(WORLDS), 30)
    for seed in seeds:
        facts = random_world(seed, temporary=5)
        policies = EVERYWHERE + "".join(
            policy(facts, principal, grant)
            for principal in facts.principals.values()
            for grant in principal.grants.values()
        )
        questions = list(random_questions(seed, facts, QUESTIONS))
        answers = cedarpy.is_authorized_batch(
            [request(*question) for question in questions], policies, list(entities(facts))
        )
        for question, cedar in zip(questions, answers, strict=True):
            ours = decide(facts, *question)
            assert cedar.diagnostics.errors == [], (seed, question)
            assert ours.allowed == cedar.allowed, (seed, question, ours)
            reasons[ours.reason] += 1
            through = (ours.grant and ours.grant.through) or ""
            by_group[ours.reason] += through.startswith("group:")
            temporary[ours.reason] += through.startswith("temporary:")
    # Agreement means little unless the worlds reach every kind of answer.
    assert set(reasons) == set(get_args(Reason)) or not sample.whole
    blocked = ("expired", "not_started", "suspended", "membership_inactive", "wrong_place")
    assert all(by_group[reason] for reason in blocked) or not sample.whole
    assert all(temporary[reason] for reason in blocked[:4]) or not sample.whole
    assert temporary["granted"] > len(seeds) / 2
    assert by_group["granted"] > len(seeds)
    assert reasons["granted"] > len(seeds) * QUESTIONS / 20

"""The workload in other engines. All parsing and building happens before the clock starts.

How an engine is modelled decides its speed, so each comes in several forms, the fastest last.
"""

import json
from collections.abc import Callable, Sequence
from typing import Any

import casbin
import cedarpy
from casbin.model.model_fast import FastModel

from benchmarks.workload import PERMISSIONS, Question, Workload
from chalicelib.authz.refs import kind_of

Answering = Callable[[], list[bool]]
Peer = Callable[[Workload, Sequence[Question]], Answering]


def _uid(ref: str) -> dict[str, str]:
    return {"type": kind_of(ref).title(), "id": ref}


def _entity(ref: str, parents: Sequence[str] = (), **members: Any) -> dict[str, Any]:
    return {"uid": _uid(ref), "parents": list(map(_uid, parents)), "attrs": {}} | members


def _scopes(workload: Workload, user: str, roles: Sequence[str]) -> list[dict[str, Any]]:
    grants = workload.facts.principals[user].grants.values()
    return [{"__entity": _uid(grant.scope)} for grant in grants if grant.role in roles]


def _given_by(workload: Workload, role: str) -> list[str]:
    """With what its permissions cover, which the other engines would not know."""
    return [name for name in PERMISSIONS if workload.facts.roles[role].permissions.covers(name)]


def _roles_with(workload: Workload, permission: str) -> list[str]:
    return [r for r in workload.roles if permission in _given_by(workload, r)]


def _cedar(
    workload: Workload,
    policies: str,
    entities: list[dict[str, Any]],
    requests: list[dict[str, Any]],
) -> Answering:
    """Asked as one batch, which is cedarpy's cheapest way."""
    nodes = workload.facts.nodes.values()
    tree = [_entity(node.ref, [node.parent] if node.parent else []) for node in nodes]
    parsed = cedarpy.PolicySet.from_str(policies)
    stored = cedarpy.Entities.from_json_str(json.dumps(tree + entities))
    return lambda: [each.allowed for each in cedarpy.is_authorized_batch(requests, parsed, stored)]


def _request(question: Question) -> dict[str, Any]:
    return {
        "principal": _uid(question.principal),
        "action": _uid(f"action:{question.permission}"),
        "resource": _uid(question.resource),
    }


def cedar_by_role(workload: Workload, questions: Sequence[Question]) -> Answering:
    """A policy and an action group for each role. A user lists where they hold each role."""
    roles = workload.roles
    policies = "".join(
        f'permit(principal, action in Action::"action:{role}", resource) '
        f'when {{ resource in principal["{role}"] }};'
        for role in roles
    )
    entities = [_entity(f"action:{role}") for role in roles]
    for name in PERMISSIONS:
        groups = [f"action:{role}" for role in _roles_with(workload, name)]
        entities.append(_entity(f"action:{name}", groups))
    for user in workload.users:
        entities.append(_entity(user, attrs={r: _scopes(workload, user, [r]) for r in roles}))
    return _cedar(workload, policies, entities, list(map(_request, questions)))


def cedar_flattened(workload: Workload, questions: Sequence[Question]) -> Answering:
    """One policy. Roles are expanded beforehand: a user lists where they hold each permission."""
    policy = (
        "permit(principal, action, resource) when { resource in principal.getTag(action.name) };"
    )
    entities = [_entity(f"action:{name}", attrs={"name": name}) for name in PERMISSIONS]
    giving = {name: _roles_with(workload, name) for name in PERMISSIONS}
    for user in workload.users:
        tags = {name: _scopes(workload, user, roles) for name, roles in giving.items()}
        entities.append(_entity(user, tags=tags))
    return _cedar(workload, policy, entities, list(map(_request, questions)))


def _casbin_model(policy: str, roles: str, matcher: str) -> str:
    return (
        f"[request_definition]\nr = sub, obj, act\n[policy_definition]\np = {policy}\n"
        f"[role_definition]\n{roles}\n[policy_effect]\ne = some(where (p.eft == allow))\n"
        f"[matchers]\nm = {matcher}\n"
    )


def _role_lines(workload: Workload) -> list[list[str]]:
    return [[r, name] for r in workload.roles for name in _given_by(workload, r)]


def _grant_lines(workload: Workload) -> list[list[str]]:
    holders = workload.facts.principals.values()
    return [[g.principal, g.role or "", g.scope] for each in holders for g in each.grants.values()]


def _link_tree(workload: Workload, enforcer: Any) -> None:
    for node in workload.facts.nodes.values():
        if node.parent:
            enforcer.get_role_manager().add_link(node.ref, node.parent)


def casbin_by_grant(workload: Workload, questions: Sequence[Question]) -> Answering:
    """The plain Enforcer: a policy line for each grant, with groupings for the tree and roles."""
    model = casbin.Model()
    matcher = "r.sub == p.sub && g2(r.act, p.role) && g(r.obj, p.obj)"
    model.load_model_from_text(_casbin_model("sub, role, obj", "g = _, _\ng2 = _, _", matcher))
    enforcer = casbin.Enforcer(model)
    enforcer.add_policies(_grant_lines(workload))
    _link_tree(workload, enforcer)
    for role, name in _role_lines(workload):
        enforcer.get_named_role_manager("g2").add_link(name, role)
    return lambda: [enforcer.enforce(who, what, how) for who, how, what in questions]


def casbin_by_role(workload: Workload, questions: Sequence[Question]) -> Answering:
    """RBAC with domains: a policy line for each permission of a role. Casbin's domains do not
    nest, so a function of ours looks for the role along the device's ready-made path."""
    model = casbin.Model()
    matcher = "r.act == p.act && holds(r.sub, p.role, r.obj)"
    model.load_model_from_text(_casbin_model("role, act", "g = _, _, _", matcher))
    enforcer = casbin.Enforcer(model)
    enforcer.add_policies(_role_lines(workload))
    enforcer.add_grouping_policies(_grant_lines(workload))
    paths = {q.resource: [n.ref for n in workload.facts.path(q.resource)[1:]] for q in questions}
    linked = enforcer.get_role_manager().has_link
    enforcer.add_function(
        "holds", lambda user, role, device: any(linked(user, role, ref) for ref in paths[device])
    )
    return lambda: [enforcer.enforce(who, what, how) for who, how, what in questions]


def casbin_indexed(workload: Workload, questions: Sequence[Question]) -> Answering:
    """FastEnforcer, with roles expanded beforehand and the lines indexed by user and permission."""
    keys = [0, 2]
    model = FastModel(keys)
    matcher = "r.sub == p.sub && r.act == p.act && g(r.obj, p.obj)"
    model.load_model_from_text(_casbin_model("sub, obj, act", "g = _, _", matcher))
    enforcer = casbin.FastEnforcer(model, cache_key_order=keys)
    for user, role, scope in _grant_lines(workload):
        for name in _given_by(workload, role):
            # Not add_policy, which counts all the lines each time.
            model["p"]["p"].policy.append([user, scope, name])
    _link_tree(workload, enforcer)
    return lambda: [enforcer.enforce(who, what, how) for who, how, what in questions]


def dictionary_walk(workload: Workload, questions: Sequence[Question]) -> Answering:
    """The least that Python could do: no dates, suspension, deletion, narrowing or reason."""
    facts = workload.facts
    parents = {ref: node.parent for ref, node in facts.nodes.items()}
    given = {role: set(_given_by(workload, role)) for role in workload.roles}
    held = {
        user: {scope: given[g.role or ""] for scope, g in each.grants.items()}
        for user, each in facts.principals.items()
    }

    def allowed(user: str, permission: str, ref: str | None) -> bool:
        scopes = held[user]
        while ref is not None:
            if permission in scopes.get(ref, ()):
                return True
            ref = parents[ref]
        return False

    return lambda: [allowed(who, how, what) for who, how, what in questions]

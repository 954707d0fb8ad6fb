"""The decision: may this principal do this on this resource, and why."""

from dataclasses import replace
from typing import Literal, NamedTuple

from chalicelib.authz.catalogue import (
    ASKED_OF_A_TENANT,
    ASKED_OF_ANY_PLACE,
    CATALOGUE,
    FOR_THE_OWNER,
    NARROWED_BY_KIND,
)
from chalicelib.authz.facts import Facts, Grant, Node
from chalicelib.authz.liveness import Obstacle, Standing, standings
from chalicelib.authz.permissions import TOP_LEVEL, void_for_clients
from chalicelib.authz.refs import is_client

Reason = Literal[
    "granted",
    "no_grant",
    "missing_permission",
    "wrong_blueprint",
    "wrong_place",
    "role_deleted",
    "not_owner",
    "not_for_clients",
    Obstacle,
]


class Decision(NamedTuple):
    allowed: bool
    reason: Reason
    grant: Grant | None = None  # the one that allowed it, or came nearest
    permission: str | None = None  # as that grant carries it, narrowing and all
    role: str | None = None  # set when the permission comes from the grant's role
    blocked_at: str | None = None  # where the suspension, deletion or lapsed membership lies


NO_GRANT = Decision(False, "no_grant")
# For the two commonest answers: calling the class runs Python code to fill in its defaults.
_make = tuple.__new__

_UNCONDITIONAL = frozenset(name for name in CATALOGUE if not void_for_clients(name)) - FOR_THE_OWNER

# All that is possible on a deleted thing, and what the grant must carry for that.
ON_DELETED_TENANT = {"tenant:read": "tenant:restore", "tenant:restore": "tenant:restore"}
_ON_DELETED_DEVICE = {"device:delete": "device:delete"}
PURGE = "device:purge"  # reaches a device whatever is deleted at or above it


def decide(
    facts: Facts,
    principal: str,
    permission: str,
    resource: str,
    now: int,
    blueprint: str | None = None,
    owner: str | None = None,
) -> Decision:
    """Allowed exactly when a live grant on or above the resource carries the permission.

    `blueprint` counts only where a permission is asked of a place, and for `tenant:create` it is
    the new tenant's kind. `owner` counts only for those such as `report:readOwn`.
    """
    holder, node = facts.principals.get(principal), facts.nodes.get(resource)
    if holder is None or node is None:
        return NO_GRANT
    found, deleted = standings(facts, holder, node, now)
    if not found:
        return NO_GRANT

    if deleted is not None and not (permission == PURGE and node.blueprint is not None):
        possible = ON_DELETED_TENANT if node.blueprint is None else _ON_DELETED_DEVICE
        if deleted is not node or permission not in possible:
            return Decision(False, "deleted", blocked_at=deleted.ref)
        permission = possible[permission]
        if node.blueprint is not None:  # a grant on the device itself can restore it too
            found, _ = standings(facts, holder, replace(node, deleted=False), now)
    if permission not in _UNCONDITIONAL:
        if permission in FOR_THE_OWNER:
            if owner != principal:
                return Decision(False, "not_owner")
        elif is_client(principal) and void_for_clients(permission):
            return Decision(False, "not_for_clients")

    if deleted is None and permission in CATALOGUE and _plainly_lacks(facts, found, permission):
        return _make(Decision, (False, "missing_permission", found[0][0], None, None, None))

    blueprint, place = narrowing(facts, node, permission, blueprint)
    for grant, obstacle, _ in found:
        if obstacle is None:
            role = facts.roles.get(grant.role) if grant.role else None
            if role is not None and not role.deleted:
                carried = role.permissions.match(permission, blueprint, place)
                if carried is not None:
                    return _make(Decision, (True, "granted", grant, carried, role.name, None))
            carried = grant.permissions.match(permission, blueprint, place)
            if carried is not None:
                return Decision(True, "granted", grant, carried)
    if deleted is not None:
        return Decision(False, "deleted", blocked_at=deleted.ref)
    return _nearest_miss(facts, found, permission, blueprint, place)


def _plainly_lacks(facts: Facts, found: list[Standing], permission: str) -> bool:
    """The commonest refusal, found quickly: all the grants are live, and none comes near."""
    for grant, obstacle, _ in found:
        if obstacle is not None or permission in grant.permissions.bases:
            return False
        role = facts.roles.get(grant.role) if grant.role else None
        if role is not None and permission in role.permissions.bases:
            return False
    return True


def narrowing(
    facts: Facts, node: Node, permission: str, blueprint: str | None = None
) -> tuple[str | None, str | None]:
    """The blueprint and place that a narrowed permission must name to hold here."""
    if node.blueprint is None:
        return (blueprint, TOP_LEVEL) if permission in ASKED_OF_A_TENANT else (None, None)
    if permission in ASKED_OF_ANY_PLACE:
        return blueprint, node.blueprint
    if permission in NARROWED_BY_KIND:  # a blueprint may be named like a kind
        return None, None
    return node.blueprint, facts.nodes[node.parent or ""].blueprint or TOP_LEVEL


def _nearest_miss(
    facts: Facts, found: list[Standing], permission: str, blueprint: str | None, place: str | None
) -> Decision:
    """Why not. A blocked grant that carries it says most; a too-narrow one comes next."""
    too_narrow = live = None
    for grant, obstacle, blocked_at in found:
        role = facts.roles.get(grant.role) if grant.role else None
        for source in (role, None) if role else (None,):
            carried = source.permissions if source else grant.permissions
            name = source.name if source else None
            if (match := carried.match(permission, blueprint, place)) is not None:
                return Decision(False, obstacle or "role_deleted", grant, match, name, blocked_at)
            if obstacle is None and not (source and source.deleted):
                for form in carried.narrowed(permission):
                    if form.blueprint == blueprint:
                        too_narrow = Decision(False, "wrong_place", grant, form.name, name)
                    elif too_narrow is None:
                        too_narrow = Decision(False, "wrong_blueprint", grant, form.name, name)
        if live is None and obstacle is None:
            live = grant
    if too_narrow is not None:
        return too_narrow
    grant, obstacle, blocked_at = found[0]
    if live is None and obstacle is not None:
        return Decision(False, obstacle, grant, blocked_at=blocked_at)
    return Decision(False, "missing_permission", live)

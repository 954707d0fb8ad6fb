"""Which of a principal's grants bear on a resource, and what keeps each from being live."""

from typing import Literal

from chalicelib.authz.facts import LONGEST_PATH, Facts, Grant, Node, Principal
from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.roles import SUPER_ADMIN

Obstacle = Literal["expired", "not_started", "suspended", "membership_inactive", "deleted"]
# A grant, what blocks it (None when it is live), and the tenant or device where that lies.
Standing = tuple[Grant, Obstacle | None, str | None]

_STEPS = range(LONGEST_PATH)


def out_of_date(grant: Grant, now: int) -> Obstacle | None:
    if grant.expires_at is not None and now >= grant.expires_at:
        return "expired"
    if grant.starts_at is not None and now < grant.starts_at:
        return "not_started"
    return None


def membership_of(principal: Principal, grant: Grant, device: Node) -> Grant | None:
    """The tenant grant that a device grant rests on. None when the device grant has ended."""
    membership = principal.grants.get(device.tenant)
    if membership is None or membership.membership != grant.membership or grant.stay != device.stay:
        return None
    return membership


def standings(
    facts: Facts, principal: Principal, node: Node, now: int
) -> tuple[list[Standing], Node | None]:
    """The grants on and above `node`, nearest first, and the highest deleted node on the way.

    A path that is broken, circular or crosses tenants between devices gives no grants at all.
    """
    nodes, grants, suspended_at = facts.nodes, principal.grants, principal.suspended_at
    found: list[Standing] = []
    deleted = None
    for _ in _STEPS:
        ref = node.ref
        if ref in grants:
            grant = grants[ref]
            if grant.role == SUPER_ADMIN and ref != PLATFORM:
                pass
            elif node.blueprint is None:
                found.append((grant, out_of_date(grant, now), None))
            elif (membership := membership_of(principal, grant, node)) is not None:
                if out_of_date(membership, now):
                    found.append((grant, "membership_inactive", node.tenant))
                else:
                    found.append((grant, out_of_date(grant, now), None))
        if node.deleted:
            deleted = node
            found = [(below[0], "deleted", ref) for below in found]
        if suspended_at and ref in suspended_at:
            found = [(below[0], "suspended", ref) for below in found]
        if node.parent is None:
            return (found, deleted) if ref == PLATFORM else ([], None)
        above = nodes.get(node.parent)
        if above is None or (node.blueprint is not None and above.tenant != node.tenant):
            break
        node = above
    return [], None


def live_grants(facts: Facts, principal: str, resource: str, now: int) -> list[Grant]:
    """The live grants on and above the resource, nearest first. None in anything deleted."""
    holder, node = facts.principals.get(principal), facts.nodes.get(resource)
    if holder is None or node is None:
        return []
    found, deleted = standings(facts, holder, node, now)
    return [] if deleted else [grant for grant, obstacle, _ in found if obstacle is None]


def sight(facts: Facts, principal: str, resource: str, now: int) -> str | None:
    """The scope of the principal's highest grant on or above the resource, live or not.

    With none, the resource must look absent to them. What lies above that scope stays hidden.
    """
    holder, node = facts.principals.get(principal), facts.nodes.get(resource)
    if holder is None or node is None:
        return None
    found, _ = standings(facts, holder, node, now)
    return found[-1][0].scope if found else None

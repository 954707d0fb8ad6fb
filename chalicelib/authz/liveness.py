"""Which of a principal's grants bear on a resource, and what keeps each from being live."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from chalicelib.authz import temporary
from chalicelib.authz.facts import LONGEST_PATH, Facts, Grant, Node, Principal, Tie
from chalicelib.authz.refs import PLATFORM, is_temporary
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


def within_membership(grant: Grant, membership: Grant) -> Grant:
    """A grant lasts no longer, and starts no sooner, than the membership that it rests on."""
    starts = [at for at in (grant.starts_at, membership.starts_at) if at is not None]
    ends = [at for at in (grant.expires_at, membership.expires_at) if at is not None]
    return replace(grant, starts_at=max(starts, default=None), expires_at=min(ends, default=None))


def membership_behind(principal: Principal, tie: Tie) -> Grant | None:
    """None when the tie has ended."""
    membership = principal.grants.get(tie.tenant)
    return membership if membership and membership.membership == tie.membership else None


def draws_on(facts: Facts, principal: str, source: str) -> bool:
    """Whether it has a tie to the source that has not ended, live or not."""
    holder = facts.principals.get(principal)
    ties = (tie for tie in holder.ties if tie.source == source) if holder else ()
    return any(holder and membership_behind(holder, tie) for tie in ties)


def is_at_home(facts: Facts, grant: Grant) -> bool:
    """Whether a source's grant stands. It follows a device from tenant to tenant within its home,
    but not onto a portal, where rule 5 might have refused it. Temporary access follows
    it nowhere: the other tenant did not approve it."""
    path = facts.path(grant.scope)
    if grant.role == SUPER_ADMIN or all(node.ref != grant.home for node in path):
        return False
    if grant.stay == path[0].stay:
        return True
    return not is_temporary(grant.principal) and facts.nodes[path[0].tenant].kind != "portal"


def as_drawn(grant: Grant, membership: Grant) -> Grant:
    """A source's grant, as the holder of this membership has it."""
    dated = within_membership(grant, membership)
    return replace(dated, principal=membership.principal, through=grant.principal)


def _drawn(facts: Facts, principal: Principal, node: Node, now: int) -> Iterator[Standing]:
    """What the principal has through its ties, on and above the node."""
    path = [each.ref for each in facts.path(node.ref)]
    for tie in principal.ties:
        membership = membership_behind(principal, tie) if tie.tenant in path else None
        source = facts.principals.get(tie.source) if membership else None
        if membership is None or source is None:
            continue
        for grant in filter(None, map(source.grants.get, path)):
            if grant.home == tie.tenant and is_at_home(facts, grant):
                drawn = as_drawn(grant, membership)
                if is_temporary(tie.source):
                    drawn = temporary.as_usable(facts, drawn)
                if out_of_date(membership, now):
                    yield drawn, "membership_inactive", tie.tenant
                else:
                    yield drawn, out_of_date(grant, now), None


def standings(
    facts: Facts, principal: Principal, node: Node, now: int
) -> tuple[list[Standing], Node | None]:
    """The grants on and above `node`, nearest first, and the highest deleted node on the way.

    At each scope the principal's own comes first, and then those that it draws from sources.
    A path that is broken, circular or crosses tenants between devices gives no grants at all.
    """
    nodes, grants, suspended_at = facts.nodes, principal.grants, principal.suspended_at
    found: list[Standing] = []
    deleted = None
    drawn = list(_drawn(facts, principal, node, now)) if principal.ties else None
    for _ in _STEPS:
        ref = node.ref
        if ref in grants:
            grant = grants[ref]
            if grant.home is not None:
                if is_at_home(facts, grant):
                    found.append((grant, out_of_date(grant, now), None))
            elif grant.role == SUPER_ADMIN and ref != PLATFORM:
                pass
            elif node.blueprint is None:
                found.append((grant, out_of_date(grant, now), None))
            elif (membership := membership_of(principal, grant, node)) is not None:
                if out_of_date(membership, now):
                    found.append((grant, "membership_inactive", node.tenant))
                else:
                    found.append((grant, out_of_date(grant, now), None))
        if drawn:
            found += [each for each in drawn if each[0].scope == ref]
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

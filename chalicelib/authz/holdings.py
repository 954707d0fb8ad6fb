"""What a principal holds at a scope, and until when. The rules for changing access build on it."""

import math
from collections.abc import Iterable, Iterator
from itertools import filterfalse
from typing import NamedTuple

from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.liveness import live_grants, standings, within_membership
from chalicelib.authz.permissions import NOTHING, PermissionSet, void_for_clients
from chalicelib.authz.refs import PLATFORM, is_client
from chalicelib.authz.roles import COMPANY_ADMIN, SUPER_ADMIN
from chalicelib.authz.temporary import is_held_temporarily

NEVER = -math.inf
FOREVER = math.inf


def role_permissions(facts: Facts, name: str | None) -> PermissionSet:
    """What a role carries, or will again once it is restored."""
    role = facts.roles.get(name) if name else None
    return role.permissions if role else NOTHING


def carried_by(facts: Facts, grant: Grant) -> Iterator[PermissionSet]:
    role = facts.roles.get(grant.role) if grant.role else None
    if role is not None and not role.deleted:
        yield role.permissions
    yield grant.permissions


def end_of(grant: Grant) -> float:
    return FOREVER if grant.expires_at is None else grant.expires_at


def with_true_dates(facts: Facts, grant: Grant) -> Grant:
    """A grant that stands, cut to the membership that it rests on."""
    if grant.home is not None:  # a source's rests on none, and a drawn one is cut already
        return grant
    holder = facts.principals[grant.principal]
    return within_membership(grant, holder.grants[facts.nodes[grant.scope].tenant])


class Span(NamedTuple):
    """Some permissions, held from one moment until another."""

    permissions: PermissionSet
    names: frozenset[str]  # those of them that do anything for this holder
    starts: float
    ends: float
    temporary: bool = False


def _spans_of(facts: Facts, principal: str, grants: Iterable[Grant]) -> Iterator[Span]:
    for grant in grants:
        dated = with_true_dates(facts, grant)
        for carried in carried_by(facts, grant):
            names = carried.names
            if is_client(principal):
                names = frozenset(filterfalse(void_for_clients, names))
            yield Span(
                carried, names, dated.starts_at or NEVER, end_of(dated), is_held_temporarily(grant)
            )


def spans(facts: Facts, principal: str, scope: str) -> list[Span]:
    """All that a principal holds on a scope at any time; on a deleted one, what it holds above.

    Rule 14 sees holdings only through this. Every source of them must appear here.
    """
    holder, node = facts.principals.get(principal), facts.nodes.get(scope)
    found = standings(facts, holder, node, 0)[0] if holder and node else []
    grants = (grant for grant, obstacle, _ in found if obstacle not in ("suspended", "deleted"))
    return list(_spans_of(facts, principal, grants))


def first_gap(held: Iterable[Span], starts: float, ends: float) -> float | None:
    """The first moment of this period that none of these spans covers."""
    for span in sorted(held, key=lambda each: each.starts):
        if span.starts <= starts:
            starts = max(starts, span.ends)
    return starts if starts < ends else None


class Holdings:
    """One principal's live grants on and above one scope."""

    def __init__(self, facts: Facts, principal: str, scope: str, now: int) -> None:
        self.principal = principal
        self.grants = live_grants(facts, principal, scope, now)
        self._spans = list(_spans_of(facts, principal, self.grants))

    def until(self, permission: str) -> float:
        """When the last grant that covers the (perhaps narrowed) permission ends, or NEVER.

        Temporary access does not count, since it can be ended at any moment.
        """
        ends = (span.ends for span in self._covering(permission) if not span.temporary)
        return max(ends, default=NEVER)

    def holds(self, permission: str) -> bool:
        return any(True for _ in self._covering(permission))

    def _covering(self, permission: str) -> Iterator[Span]:
        if not (is_client(self.principal) and void_for_clients(permission)):
            yield from (span for span in self._spans if span.permissions.covers(permission))

    def names(self) -> set[str]:
        """Every permission held here, in the form in which it is carried."""
        return {name for span in self._spans for name in span.names}


def is_super_admin(facts: Facts, principal: str, now: int) -> bool:
    grants = live_grants(facts, principal, PLATFORM, now)
    return not is_client(principal) and any(grant.role == SUPER_ADMIN for grant in grants)


def is_admin_for_good(facts: Facts, principal: str, scope: str, now: int) -> bool:
    """Whether they hold all that anyone can hold there, with no end."""
    roles = (SUPER_ADMIN,) if scope == PLATFORM else (COMPANY_ADMIN, SUPER_ADMIN)
    grants = live_grants(facts, principal, facts.governing(scope), now)
    return any(grant.role in roles and grant.expires_at is None for grant in grants)


def is_company_admin(facts: Facts, principal: str, tenant: str, now: int) -> bool:
    """Whether the principal is Company Admin, or more, on this tenant or above it."""
    grants = live_grants(facts, principal, tenant, now)
    return any(grant.role in (COMPANY_ADMIN, SUPER_ADMIN) for grant in grants)

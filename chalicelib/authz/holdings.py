"""What a principal holds at a scope, and until when. The rules for changing access build on it."""

import math
from collections.abc import Iterator

from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.liveness import live_grants
from chalicelib.authz.permissions import NOTHING, PermissionSet, void_for_clients
from chalicelib.authz.refs import PLATFORM, is_client
from chalicelib.authz.roles import COMPANY_ADMIN, SUPER_ADMIN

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


class Holdings:
    """One principal's live grants on and above one scope."""

    def __init__(self, facts: Facts, principal: str, scope: str, now: int) -> None:
        self.principal = principal
        self.grants = live_grants(facts, principal, scope, now)
        self._sets: list[tuple[PermissionSet, float]] = []
        for grant in self.grants:
            # A device grant lasts no longer than the membership that it rests on.
            membership = facts.principals[principal].grants[facts.nodes[grant.scope].tenant]
            end = min(end_of(grant), end_of(membership))
            self._sets += [(carried, end) for carried in carried_by(facts, grant)]

    def until(self, permission: str) -> float:
        """When the last grant that covers the (perhaps narrowed) permission ends, or NEVER."""
        if is_client(self.principal) and void_for_clients(permission):
            return NEVER
        return max((end for held, end in self._sets if held.covers(permission)), default=NEVER)

    def holds(self, permission: str) -> bool:
        return self.until(permission) != NEVER

    def names(self) -> set[str]:
        """Every permission held here, in the form in which it is carried."""
        held = {name for carried, _ in self._sets for name in carried.names}
        if is_client(self.principal):
            return {name for name in held if not void_for_clients(name)}
        return held


def is_super_admin(facts: Facts, principal: str, now: int) -> bool:
    grants = live_grants(facts, principal, PLATFORM, now)
    return not is_client(principal) and any(grant.role == SUPER_ADMIN for grant in grants)


def is_company_admin(facts: Facts, principal: str, tenant: str, now: int) -> bool:
    """Whether the principal is Company Admin, or more, on this tenant or above it."""
    grants = live_grants(facts, principal, tenant, now)
    return any(grant.role in (COMPANY_ADMIN, SUPER_ADMIN) for grant in grants)

"""One grant before and after a change, and which permissions that touches."""

from dataclasses import dataclass, replace

from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.holdings import carried_by, end_of, role_permissions
from chalicelib.authz.permissions import NOTHING


def everything_in(facts: Facts, grant: Grant | None) -> frozenset[str]:
    if grant is None:
        return frozenset()
    return role_permissions(facts, grant.role).names | grant.permissions.names


def in_force(facts: Facts, grant: Grant | None) -> frozenset[str]:
    """`everything_in`, less what only a deleted role would give."""
    carried = carried_by(facts, grant) if grant else ()
    return frozenset(name for each in carried for name in each.names)


@dataclass(frozen=True, slots=True)
class GrantChange:
    before: Grant | None
    after: Grant

    @property
    def widens_dates(self) -> bool:
        return self.before is not None and _reaches_beyond(self.after, self.before)

    @property
    def narrows_dates(self) -> bool:
        return self.before is not None and _reaches_beyond(self.before, self.after)

    def touched(self, facts: Facts) -> frozenset[str]:
        """All that the grant carries before or after: its writer answers for the whole of it."""
        return everything_in(facts, self.before) | everything_in(facts, self.after)

    def added(self, facts: Facts) -> frozenset[str]:
        """What the principal gains at any time, by the role or directly."""
        if self.before is None or self.widens_dates:
            return everything_in(facts, self.after)
        return _only_in(facts, self.after, self.before)

    def removed(self, facts: Facts) -> frozenset[str]:
        if self.before is None or self.narrows_dates:
            return everything_in(facts, self.before)
        return _only_in(facts, self.before, self.after)


def _reaches_beyond(one: Grant, other: Grant) -> bool:
    return (one.starts_at or 0) < (other.starts_at or 0) or end_of(one) > end_of(other)


def _only_in(facts: Facts, one: Grant, other: Grant) -> frozenset[str]:
    # Role and direct permissions count apart: a second copy would outlast the first's removal.
    direct = one.permissions.names - other.permissions.names
    if one.role == other.role:
        return direct
    # A deleted role gives nothing, so what it shares with its replacement is handed out anew.
    by_other_role = in_force(facts, replace(other, permissions=NOTHING))
    return direct | (role_permissions(facts, one.role).names - by_other_role)

"""Rule 7: whoever leaves a tenant keeps another membership, unless that tenant waives it."""

from collections.abc import Iterable

from chalicelib.authz.facts import Facts
from chalicelib.authz.liveness import live_grants
from chalicelib.errors import Conflict


def check(
    facts: Facts, principal: str, other_tenants: Iterable[str], now: int, *, waived: bool
) -> None:
    if waived:
        return
    for tenant in other_tenants:
        grants = live_grants(facts, principal, tenant, now)
        if any(grant.scope == tenant and not grant.through for grant in grants):
            return
    raise Conflict(
        "This is your only membership, and this tenant does not let members leave their last.",
        code="last_membership",
        rule="leaving",
    )

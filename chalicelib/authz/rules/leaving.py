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
        if any(grant.scope == tenant for grant in live_grants(facts, principal, tenant, now)):
            return
    raise Conflict(
        "This is your only membership, and this tenant does not let members leave their last.",
        code="last_membership",
        rule="leaving",
    )

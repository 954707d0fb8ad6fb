"""Rule 1: whoever writes a grant may hand out all that it carries, before and after."""

from chalicelib import timestamps
from chalicelib.authz.catalogue import DELEGATE
from chalicelib.authz.facts import Facts
from chalicelib.authz.holdings import FOREVER, NEVER, Holdings, end_of
from chalicelib.authz.permissions import ANY_DELEGATE, is_delegate, is_reserved
from chalicelib.authz.rules.grant_change import GrantChange
from chalicelib.errors import Forbidden

# Holding any of these makes someone a person who sets other people's permissions.
ASSIGNING = ("user:assignRoles", ANY_DELEGATE)


def hands_out_until(actor: Holdings, permission: str) -> float:
    """How long the actor's right to hand out this permission lasts. NEVER without one."""
    if is_delegate(permission):
        return actor.until(permission)
    as_holder = min(actor.until(permission), actor.until("user:assignRoles"))
    as_delegate = NEVER if is_reserved(permission) else actor.until(f"{DELEGATE}:{permission}")
    return max(as_holder, as_delegate)


def may_hand_out(actor: Holdings, permission: str) -> bool:
    return hands_out_until(actor, permission) != NEVER


def check(
    facts: Facts,
    actor: str,
    change: GrantChange,
    now: int,
    *,
    authorized_by: tuple[str, ...] = ASSIGNING,
) -> None:
    """`authorized_by` are the permissions of which one opened this path, such as `member:add`.

    A new or prolonged grant may outlast neither that, nor the right to hand out what it adds.
    """
    holdings = Holdings(facts, actor, change.after.scope, now)
    added = change.added(facts)
    changed = added | change.removed(facts)
    for permission in (*sorted(changed), *sorted(change.touched(facts) - changed)):
        if not may_hand_out(holdings, permission):
            raise Forbidden(
                f"You may not hand out or take away {permission} here."
                if permission in changed
                else f"This grant also carries {permission}, which you may not hand out here. A "
                "change takes the right to hand out all that a grant carries, its role included. "
                "Ask someone who has that, such as an Owner or an admin.",
                code="above_ceiling",
                rule="ceiling",
                permission=permission,
            )
    limit = min((hands_out_until(holdings, permission) for permission in added), default=FOREVER)
    if change.before is None or change.widens_dates:
        limit = min(limit, max(holdings.until(permission) for permission in authorized_by))
    if limit == NEVER:
        raise Forbidden(
            f"This takes {authorized_by[0]} here.", rule="ceiling", permission=authorized_by[0]
        )
    if end_of(change.after) > limit:
        raise Forbidden(
            f"Your own authority here ends at {timestamps.rfc3339(int(limit))}, "
            "so this grant must expire by then.",
            code="outlasts_authority",
            rule="ceiling",
            field="expires_at",
        )

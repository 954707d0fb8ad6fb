"""Rule 15: who may ask for temporary access, for what and how long, and who may approve it."""

from collections.abc import Iterable
from dataclasses import replace

from chalicelib import limits
from chalicelib.authz import temporary
from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.holdings import end_of
from chalicelib.authz.liveness import live_grants
from chalicelib.authz.refs import is_client, is_device
from chalicelib.authz.rules import ceiling, portals
from chalicelib.authz.rules.grant_change import GrantChange, everything_in
from chalicelib.errors import Forbidden, Invalid, OverLimit

RULE = "temporary_access"


def membership_for(facts: Facts, user: str, scope: str, now: int) -> Grant:
    """What it will rest on: the live membership, there or above, that lasts longest."""
    if is_client(user):
        raise Forbidden("Only a person asks for temporary access.", code="users_only", rule=RULE)
    holder = facts.principals.get(user)
    if holder and any(node.ref in holder.suspended_at for node in facts.path(scope)):
        raise Forbidden("You are suspended here.", code="suspended", rule=RULE)
    grants = live_grants(facts, user, scope, now)
    memberships = [each for each in grants if not each.through and not is_device(each.scope)]
    if not memberships:
        raise Forbidden(
            "Temporary access takes a live membership here or above, and nothing deleted there.",
            code="not_a_member",
            rule=RULE,
        )
    return max(memberships, key=end_of)


def check_carries(facts: Facts, asked: Grant) -> None:
    for name in asked.permissions:
        if not temporary.can_carry(name):
            raise Invalid(
                f"Temporary access never carries {name}, since what that does would outlast it.",
                code="lasting_permission",
                field="permissions",
            )
    if not temporary.as_usable(facts, asked).permissions.names:
        raise Invalid(
            "That would give nothing. Name a role or permissions that read or work on devices.",
            field="role" if asked.role else "permissions",
        )


def check_duration(seconds: int, set_along_the_path: Iterable[int]) -> None:
    most = min(set_along_the_path, default=limits.TEMPORARY_ACCESS_DEFAULT_SECONDS)
    if seconds > most:
        raise OverLimit(
            f"Temporary access lasts at most {most:,} seconds here."
            if most >= limits.TEMPORARY_ACCESS_SHORTEST_SECONDS
            else "Temporary access is switched off here.",
            limit="temporary_access_seconds",
            field="duration_seconds",
        )


def check_approver(facts: Facts, approver: str, asked: Grant, now: int) -> None:
    """They could make this very grant: all of its role, and until its end."""
    if approver == asked.principal or is_client(approver):
        raise Forbidden(
            "Temporary access is approved by a person other than the one who asked.",
            code="own_request" if approver == asked.principal else "users_only",
            rule=RULE,
        )
    portals.check(facts, approver, asked.scope, everything_in(facts, asked), now)
    ceiling.check(facts, approver, GrantChange(None, asked), now)


def may_approve(facts: Facts, approver: str, asked: Grant, now: int) -> bool:
    try:
        check_approver(facts, approver, asked, now)
    except Forbidden:
        return False
    return True


def answers_for(facts: Facts, who: str, asked: Grant, now: int) -> bool:
    """Whether they may read, reject and end it: they could approve it, however briefly."""
    return may_approve(facts, who, replace(asked, expires_at=now), now)

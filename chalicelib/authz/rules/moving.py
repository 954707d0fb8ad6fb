"""Rule 12: who may move a tenant, and where a tenant may stand."""

from collections.abc import Iterable

from chalicelib import limits, timestamps
from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.holdings import FOREVER, NEVER, end_of
from chalicelib.authz.liveness import live_grants
from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.roles import COMPANY_ADMIN, SUPER_ADMIN
from chalicelib.errors import Conflict, Forbidden, Invalid, OverLimit


def _admin_until(facts: Facts, actor: str, tenant: str, now: int) -> float:
    grants = live_grants(facts, actor, tenant, now)
    ends = (end_of(grant) for grant in grants if grant.role in (COMPANY_ADMIN, SUPER_ADMIN))
    return max(ends, default=NEVER)


def only_above(facts: Facts, one: str, other: str) -> list[str]:
    """The tenants on the path from `one` to the platform that are not on `other`'s."""
    shared = {node.ref for node in facts.path(other)}
    return [node.ref for node in facts.path(one) if node.ref not in shared]


def check_admin(facts: Facts, actor: str, parent: str, now: int) -> None:
    if _admin_until(facts, actor, parent, now) == NEVER:
        raise Forbidden(
            "Moving a tenant takes Company Admin over both its old and its new parent.",
            code="company_admin_only",
            rule="moving",
        )


def check_no_gain(
    facts: Facts, actor: str, old_parent: str, arriving: Iterable[Grant], now: int
) -> None:
    """The move hands out `arriving`: the grants, anyone's, that it puts above the tenant.

    An admin may hand out anything, so all that the ceiling asks about is time.
    """
    limit = _admin_until(facts, actor, old_parent, now)
    if limit not in (FOREVER, NEVER) and any(end_of(grant) > limit for grant in arriving):
        raise Forbidden(
            f"Your authority over this tenant ends at {timestamps.rfc3339(int(limit))}, "
            "and the move would give access to it beyond that.",
            code="outlasts_authority",
            rule="moving",
        )


def check_no_cycle(facts: Facts, tenant: str, new_parent: str) -> None:
    if any(node.ref == tenant for node in facts.path(new_parent)):
        raise Conflict(
            "A tenant cannot be moved beneath itself.",
            code="cycle",
            rule="moving",
            field="parent_id",
        )


def check_depth(facts: Facts, parent: str, levels_beneath: int = 0) -> None:
    """For a tenant, new or moved, that would stand under `parent`."""
    if len(facts.path(parent)) + levels_beneath > limits.TENANT_DEPTH:
        raise OverLimit(
            f"Tenants nest at most {limits.TENANT_DEPTH} deep, deleted ones included.",
            limit="tenant_depth",
            rule="moving",
            field="parent_id",
        )


def check_placement(kind: str, parent: str) -> None:
    if kind == "portal" and parent != PLATFORM:
        raise Invalid(
            "A portal stands directly under the platform.",
            code="misplaced_portal",
            rule="moving",
            field="parent_id",
        )

"""What rests on a membership, in brief: groups, and the first grants on devices."""

from itertools import islice

from chalicelib import parallel
from chalicelib.authz.liveness import draws_on
from chalicelib.authz.refs import kind_of
from chalicelib.grants import records
from chalicelib.people.schemas import DeviceGrantInBrief
from chalicelib.store import table
from chalicelib.store.item import Key
from chalicelib.store.items.access import DEVICE_HOLDER, Grant
from chalicelib.store.work import Work

_NAMED = 3


def of_each(work: Work, memberships: list[Grant]) -> dict[Key, dict[str, object]]:
    """Fields for each one's `Belonging`. The caller must hold `user:list` on their tenants."""
    found = parallel.each(_first_device_grants, memberships)
    grants = [grant for each in found for grant in each]
    work.read.adopt(grants)
    work.read.load((who, each.scope) for each in grants for who in (each.principal, work.actor))
    return {
        membership.key(): {
            "groups": _groups(work, membership),
            "device_grants": [
                DeviceGrantInBrief(
                    scope=grant.scope,
                    scope_name=records.scope_name(work, grant.scope),
                    role=grant.role,
                    permissions=grant.permissions,
                )
                for grant in first[:_NAMED]
                if records.status_of(work, grant.principal, grant.scope)
                not in (None, "expired", "deleted")
            ],
            "more_device_grants": len(first) > _NAMED,
        }
        for membership, first in zip(memberships, found, strict=True)
    }


def _first_device_grants(membership: Grant) -> list[Grant]:
    prefix = f"{DEVICE_HOLDER}{membership.principal}#"
    linked = table.follow(Grant, membership.scope, prefix, page_size=_NAMED + 1)
    resting = (grant for _, grant in linked if grant.membership == membership.membership)
    return list(islice(resting, _NAMED + 1))


def _groups(work: Work, membership: Grant) -> list[str]:
    facts, user = work.read.facts, membership.principal
    if user not in facts.principals or not work.access.allows("group:read", membership.scope):
        return []
    return sorted(
        facts.principals[tie.source].name or ""
        for tie in facts.principals[user].ties
        if tie.tenant == membership.scope
        and kind_of(tie.source) == "group"
        and draws_on(facts, user, tie.source)
    )

"""Ending someone ends what waits for them, at that tenant and beneath.

Every commit that removes or deletes a member records an `Ending`. Whatever waits asks `has_ended`
before it takes effect, so it is dead from that commit. Clearing it away follows as an intent.
"""

from collections import defaultdict
from typing import TYPE_CHECKING

from chalicelib import clock
from chalicelib.authz.decision import decide
from chalicelib.authz.refs import PLATFORM, is_source, tenant_ref
from chalicelib.store import table
from chalicelib.store.item import position_at
from chalicelib.store.items.access import GRANT, Grant, Principal
from chalicelib.store.items.people import ENDING, Ending

if TYPE_CHECKING:
    from chalicelib.store.work import Work

CLEAR = "people.clear_waiting"
# Longer than an invitation lasts: one to another address is found only when its reader takes that.
_KEPT = 30 * clock.DAY


def record(work: "Work") -> None:
    """Stage an ending for each principal whose memberships this change ends."""
    ended: dict[str, set[str]] = defaultdict(set)
    deleted: dict[str, set[str]] = defaultdict(set)
    for key in work.write.changed_keys():
        if is_source(key.pk):
            continue
        if key.sk.startswith(GRANT + tenant_ref("")):
            grant = work.write.staged(Grant, key)
            if grant is None:
                ended[key.pk].add(key.sk.removeprefix(GRANT))
            elif grant.deleted_at is not None:
                ended[key.pk].add(grant.scope)
                deleted[key.pk].add(grant.scope)
        elif key == Principal.key_of(key.pk):
            after = work.write.staged(Principal, key)
            if after and after.deleted_at is not None:
                before = work.read.get(Principal, key)
                if before and before.deleted_at is None:
                    deleted[key.pk].add(PLATFORM)
    for principal in sorted(ended.keys() | deleted.keys()):
        tenants = sorted(ended[principal] | _within_reach(work, deleted[principal]))
        if tenants:
            ending = Ending(principal=principal, id=work.write.id, at=work.now, tenants=tenants)
            work.write.create(ending.but(ttl=(work.now + _KEPT) // clock.SECOND))
            work.then(CLEAR, {"principal": principal, "at": work.now})


def _within_reach(work: "Work", tenants: set[str]) -> set[str]:
    """A deletion reaches as far up as its actor's right does, past the memberships themselves."""
    work.read.load((work.author, tenant) for tenant in tenants)
    facts = work.read.facts
    above = {node.ref for tenant in tenants for node in facts.path(tenant)} - tenants
    return {
        ref
        for ref in above | (tenants & {PLATFORM})
        if decide(facts, work.author, "user:delete", ref, work.now).allowed
    }


def since(work: "Work", principal: str, moment: int) -> list[Ending]:
    """Oldest first. Read after the principal, whose revision then vouches that none is missing."""
    account = work.read.get(Principal, Principal.key_of(principal))
    if account is None:
        return []
    return list(table.query(Ending, principal, ENDING, between=(position_at(moment), "9")))


def covers(work: "Work", endings: list[Ending], place: str, waiting_since: int) -> bool:
    later = {tenant for each in endings if each.at >= waiting_since for tenant in each.tenants}
    return bool(later) and not later.isdisjoint(work.access.path(place))


def has_ended(work: "Work", principal: str, place: str, waiting_since: int) -> bool:
    """Whether something that began to wait for this principal, at this place, is over."""
    return covers(work, since(work, principal, waiting_since), place, waiting_since)

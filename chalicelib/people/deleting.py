"""Rule 10: deleting a user pauses the memberships within the actor's reach, and can be undone."""

from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from functools import partial

from chalicelib import limits
from chalicelib.authz.holdings import end_of
from chalicelib.authz.refs import PLATFORM, tenant_ref
from chalicelib.authz.rules import clients, portals, suspending
from chalicelib.authz.rules.grant_change import everything_in
from chalicelib.errors import Conflict
from chalicelib.grants import drafts, reach, records, writing
from chalicelib.people import accounts, sign_in, switching
from chalicelib.store.items.access import Grant
from chalicelib.store.work import Work, perform

# Stages the change for the memberships at the tenants given (None: at any), and returns those.
_Step = Callable[[Container[str] | None, Work], list[Grant]]

# Leaves room for the account, the actor and their roles, the audit entry, a latch and intents.
_ITEMS_PER_PART = limits.TRANSACTION_ITEMS - 30


def delete(work: Work, user: str) -> None:
    suspending.check_not_self(work.actor, user)
    _in_parts(work, partial(_pause, user), items_each=1)


def restore(work: Work, user: str, within: str | None) -> None:
    suspending.check_not_self(work.actor, user)
    # Each membership may also end an invitation, which has two links.
    _in_parts(work, partial(_resume, user, within), items_each=4)


def _in_parts(work: Work, step: _Step, items_each: int) -> None:
    """One transaction, unless there are too many memberships for one.

    Then the whole is checked first, and each part is checked again and committed as a legal change
    of its own. If that is cut short, asking again does the rest.
    """
    parts = list(_split(work, step(None, work), items_each))
    if len(parts) > 1:
        work.abandon()
        for scopes in parts:
            perform(work.actor, partial(step, scopes), call_id=work.call_id)


def _split(work: Work, memberships: list[Grant], items_each: int) -> Iterator[set[str]]:
    """Besides a membership's own items, each tenant on its path takes a guard and an audit link."""
    scopes: set[str] = set()
    tenants: set[str] = set()
    for grant in memberships:
        path = set(work.access.path(grant.scope))
        if scopes and items_each * (len(scopes) + 1) + 2 * len(tenants | path) > _ITEMS_PER_PART:
            yield scopes
            scopes, tenants = set(), set()
        scopes.add(grant.scope)
        tenants |= path
    yield scopes


def _in_reach(
    work: Work, permission: str, memberships: list[Grant], only: Container[str] | None
) -> list[Grant]:
    wanted = [grant for grant in memberships if only is None or grant.scope in only]
    work.access.load(*(grant.scope for grant in wanted))
    facts = work.read.facts
    found = [
        grant
        for grant in wanted
        if suspending.in_reach(facts, work.actor, permission, grant.scope, work.now)
    ]
    for grant in found:
        work.access.require(permission, suspending.governing(facts, grant.scope))
    return found


def _pause(user: str, only: Container[str] | None, work: Work) -> list[Grant]:
    memberships = records.memberships_of(work, user)
    switching.hold_keepers(work, memberships)
    going = _in_reach(work, "user:delete", memberships, only)
    if not going:
        reach.require(work, "user:delete", user)  # with no membership, the platform's to delete
    clients.check_not_for_secret_holder(work.read.facts, work.actor, user)
    switching.check_authority(work, going)
    switching.check_keepers_remain(work, going)

    for grant in going:
        work.write.save(grant, grant.but(deleted_at=work.now))
    whole = len(going) == len(memberships)
    writing.touch(work, user, deleted_at=work.now if whole else None)
    if whole:
        sign_in.follow(work, user)
    _audit(work, "user.delete", user, going, account=whole)
    return going


def _resume(user: str, within: str | None, only: Container[str] | None, work: Work) -> list[Grant]:
    paused = [g for g in records.grants_of(work, user, tenant_ref("")) if g.deleted_at is not None]
    if within is not None:
        work.access.require("user:restore", within)
        work.read.load((None, grant.scope) for grant in paused)
        paused = [grant for grant in paused if within in work.access.path(grant.scope)]
    coming = _in_reach(work, "user:restore", paused, only)
    was_deleted = reach.is_deleted(work, user)
    if not coming:
        _require_bare_account(work, user, paused)
    clients.check_not_for_secret_holder(work.read.facts, work.actor, user)
    for membership in coming:
        _check_ceiling(work, membership)
        work.write.save(membership, membership.but(deleted_at=None))
        writing.end_invitation(work, user, membership.scope)

    email = accounts.profile_of(work, user).email
    writing.touch(work, user, deleted_at=None)
    if was_deleted:
        sign_in.follow(work, user)
    work.then("people.send_first_password", {"email": email})
    _audit(work, "user.restore", user, coming, account=was_deleted)
    return coming


def _require_bare_account(work: Work, user: str, paused: list[Grant]) -> None:
    """With no membership to restore, only an admin of the platform may restore the account."""
    seen = next((grant.scope for grant in paused if work.access.sees(grant.scope)), None)
    if seen is None and not reach.is_deleted(work, user):
        reach.require(work, "user:restore", user)
        raise Conflict("This user is not deleted anywhere within your reach.", code="not_deleted")
    work.access.require("user:restore", seen or PLATFORM, noun="user")


def _check_ceiling(work: Work, membership: Grant) -> None:
    """Rules 1, 2 and 5, for the membership and the device grants that come back with it."""
    facts, outer = work.read.facts, membership.fact()
    place = suspending.governing(facts, membership.scope)
    for stored in (membership, *records.device_grants_under(membership)):
        grant = replace(stored.fact(), expires_at=min(stored.fact(), outer, key=end_of).expires_at)
        drafts.check_reviving(work, work.actor, grant, place, "user:restore")
        portals.check(facts, work.actor, membership.scope, everything_in(facts, grant), work.now)


def _audit(work: Work, action: str, user: str, memberships: list[Grant], *, account: bool) -> None:
    """Listed in each tenant's log, so it names none of the others."""
    place, *others = [grant.scope for grant in memberships] or [PLATFORM]
    deleted = action == "user.delete"
    email = accounts.profile_of(work, user).email
    work.audit(
        action,
        user,
        place,
        before={"email": email, "deleted": not deleted},
        after={"deleted": deleted, "memberships": len(memberships), "whole_account": account},
        also_under=others,
    )

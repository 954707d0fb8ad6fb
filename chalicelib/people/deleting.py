"""Rule 10: deleting a user pauses the memberships within the actor's reach, and can be undone."""

from chalicelib import limits, parallel
from chalicelib.authz.liveness import within_membership
from chalicelib.authz.refs import PLATFORM, tenant_ref
from chalicelib.authz.rules import clients, portals, suspending
from chalicelib.authz.rules.grant_change import everything_in
from chalicelib.errors import Conflict, OverLimit
from chalicelib.grants import drafts, reach, records, writing
from chalicelib.people import accounts, first_passwords, letters, sign_in, switching
from chalicelib.store import jobs
from chalicelib.store.items.access import Grant
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.people import Invitation
from chalicelib.store.work import Work

_DELETE, _RESTORE = "user.delete", "user.restore"

# Leaves room for the account, the actor and their roles, the entry, a latch, a job and intents.
_ITEMS_PER_PART = limits.TRANSACTION_ITEMS - 30
_ITEMS_TO_PAUSE = 1
_ITEMS_TO_RESUME = 4  # a membership may also end an invitation, which has two links


def delete(work: Work, user: str) -> None:
    """All the memberships are off from the one commit. A job marks those that do not fit it."""
    suspending.check_not_self(work.actor, user)
    memberships = records.memberships_of(work, user)
    switching.hold_keepers(work, memberships)
    going = _in_reach(work, "user:delete", memberships)
    if not going:
        reach.require(work, "user:delete", user)  # with no membership, the platform's to delete
    first = _first_part(work, going, _ITEMS_TO_PAUSE)
    rest = [grant.scope for grant in going[len(first) :]]
    if rest:
        # Apart, since no transaction could guard it all. Both principals' guards vouch for it.
        _check_pausing(Work(work.actor), user, going)
    _check_pausing(work, user, first)

    whole = len(going) == len(memberships)
    writing.touch(work, user, deleted_at=work.now if whole else None)
    if whole:
        sign_in.follow(work, user)
    _pause(work, user, first, account=whole)
    if rest:
        job = jobs.start(work, _DELETE, user, {"whole": whole}, tenant=None, total=len(going))
        job.tally("deleted", len(first))
        writing.touch(work, user, job_id=job.id, pausing=rest)


@jobs.step(_DELETE)
def _pause_more(work: Work, job: Job) -> jobs.State | None:
    user, account = job.subject, writing.account_of(work, job.subject)
    pausing = account.pausing if account else []
    work.read.fetch(keys := [Grant.key_of(user, scope) for scope in pausing[:_ITEMS_PER_PART]])
    found = [grant for key in keys if (grant := work.read.get(Grant, key))]
    part = _first_part(work, found, _ITEMS_TO_PAUSE)
    rest = pausing[pausing.index(part[-1].scope) + 1 :] if part else pausing[len(keys) :]
    writing.touch(work, user, pausing=rest)
    _pause(work, user, part, account=job.state["whole"])
    job.tally("deleted", len(part))
    return job.state if rest else None


def restore(work: Work, user: str, within: str | None) -> None:
    """The whole is checked first. What does not fit the commit comes back in a job, each part
    checked again as a change of its own."""
    suspending.check_not_self(work.actor, user)
    paused = _paused(work, user, within)
    coming = _in_reach(work, "user:restore", paused)
    if not coming:
        _require_bare_account(work, user, paused)
    first = _first_part(work, coming, _ITEMS_TO_RESUME)
    if len(first) < len(coming):
        _check_resuming(Work(work.actor), user, coming)
    _resume(work, user, first)
    if len(first) < len(coming):
        state = {"within": within, "after": first[-1].scope}
        job = jobs.start(work, _RESTORE, user, state, tenant=None, total=len(coming))
        job.tally("restored", len(first))
        writing.touch(work, user, job_id=job.id)


@jobs.step(_RESTORE, as_actor=lambda job: True)
def _resume_more(work: Work, job: Job) -> jobs.State | None:
    paused = _paused(work, job.subject, job.state["within"], job.state["after"])
    looked_at = _first_part(work, paused[:_ITEMS_PER_PART], _ITEMS_TO_RESUME)
    if part := _in_reach(work, "user:restore", looked_at):
        _resume(work, job.subject, part)
        job.tally("restored", len(part))
    if len(looked_at) < len(paused):
        return {**job.state, "after": looked_at[-1].scope}
    job.tally("skipped", max((job.total or 0) - job.counts["restored"], 0))  # out of reach by now
    return None


def _first_part(work: Work, memberships: list[Grant], items_each: int) -> list[Grant]:
    """Besides a membership's own items, each tenant on its path takes a guard and an audit link."""
    work.read.load((None, grant.scope) for grant in memberships)
    tenants: set[str] = set()
    for taken, grant in enumerate(memberships):
        tenants.update(work.access.path(grant.scope))
        if taken and items_each * (taken + 1) + 2 * len(tenants) > _ITEMS_PER_PART:
            return memberships[:taken]
    return memberships


def _in_reach(work: Work, permission: str, memberships: list[Grant]) -> list[Grant]:
    work.access.load(*(grant.scope for grant in memberships))
    facts = work.read.facts
    return [
        grant
        for grant in memberships
        if suspending.in_reach(facts, work.actor, permission, grant.scope, work.now)
    ]


def _require(work: Work, permission: str, user: str, memberships: list[Grant]) -> None:
    work.access.load(*(grant.scope for grant in memberships))
    for grant in memberships:
        work.access.require(permission, work.read.facts.governing(grant.scope))
    clients.check_not_for_secret_holder(work.read.facts, work.actor, user)


def _check_pausing(work: Work, user: str, going: list[Grant]) -> None:
    if len(going) > limits.MEMBERSHIPS_PER_DELETION:
        raise OverLimit(
            f"One deletion ends at most {limits.MEMBERSHIPS_PER_DELETION:,} memberships. Suspend "
            "the user, and remove some of them first.",
            limit="memberships_per_deletion",
        )
    _require(work, "user:delete", user, going)
    switching.check_authority(work, going)
    switching.check_keepers_remain(work, going)


def _pause(work: Work, user: str, part: list[Grant], *, account: bool) -> None:
    for grant in part:
        work.write.save(grant, grant.but(deleted_at=work.now))
    _audit(work, _DELETE, user, part, account=account)


def _paused(work: Work, user: str, within: str | None, after: str = "") -> list[Grant]:
    found = records.grants_of(work, user, tenant_ref(""))
    paused = [grant for grant in found if grant.deleted_at is not None and grant.scope > after]
    if within is None:
        return paused
    work.access.require("user:restore", within)
    work.read.load((None, grant.scope) for grant in paused)
    return [grant for grant in paused if within in work.access.path(grant.scope)]


def _check_resuming(work: Work, user: str, coming: list[Grant]) -> None:
    _require(work, "user:restore", user, coming)
    beneath = parallel.each(lambda grant: list(records.device_grants_under(grant)), coming)
    for membership, device_grants in zip(coming, beneath, strict=True):
        _check_ceiling(work, membership, device_grants)


def _resume(work: Work, user: str, coming: list[Grant]) -> None:
    was_deleted = reach.is_deleted(work, user)
    _check_resuming(work, user, coming)
    email = accounts.profile_of(work, user).email
    work.read.fetch(Invitation.key_of(membership.scope, email) for membership in coming)
    for membership in coming:
        work.write.save(membership, membership.but(deleted_at=None))
        writing.end_invitation(work, user, membership.scope)
    writing.touch(work, user, deleted_at=None)
    if was_deleted:
        sign_in.follow(work, user)
    first_passwords.owe(work, email, letters.added(work, coming[0].scope if coming else None))
    _audit(work, _RESTORE, user, coming, account=was_deleted)


def _require_bare_account(work: Work, user: str, paused: list[Grant]) -> None:
    """With no membership to restore, only an admin of the platform may restore the account."""
    seen = next((grant.scope for grant in paused if work.access.sees(grant.scope)), None)
    if seen is None and not reach.is_deleted(work, user):
        reach.require(work, "user:restore", user)
        raise Conflict("This user is not deleted anywhere within your reach.", code="not_deleted")
    work.access.require("user:restore", seen or PLATFORM, noun="user")


def _check_ceiling(work: Work, membership: Grant, device_grants: list[Grant]) -> None:
    """Rules 1, 2 and 5, for the membership and all that comes back with it."""
    facts, outer = work.read.facts, membership.fact()
    place = facts.governing(membership.scope)
    for stored in (membership, *device_grants):
        grant = within_membership(stored.fact(), outer)
        drafts.check_reviving(work, work.actor, grant, place, "user:restore")
        portals.check(facts, work.actor, membership.scope, everything_in(facts, grant), work.now)
    drawn = records.drawn_grants(work, membership.principal, membership.scope)
    drafts.check_drawing(work, work.actor, drawn, membership, "user:restore", gained=True)


def _audit(work: Work, action: str, user: str, memberships: list[Grant], *, account: bool) -> None:
    """Listed in each tenant's log, so it names none of the others."""
    place, *others = [grant.scope for grant in memberships] or [PLATFORM]
    deleted = action == _DELETE
    email = accounts.profile_of(work, user).email
    work.audit(
        action,
        user,
        place,
        before={"email": email, "deleted": not deleted},
        after={"deleted": deleted, "memberships": len(memberships), "whole_account": account},
        also_under=others,
    )

"""Stages changes to grants, with the guards that keep them right when changes race."""

from collections.abc import Container, Iterator
from itertools import islice

from chalicelib.authz.refs import is_device, is_source
from chalicelib.authz.rules import keepers
from chalicelib.grants import records
from chalicelib.grants.drafts import Draft
from chalicelib.store import jobs, outbox, table
from chalicelib.store.item import Link
from chalicelib.store.items.access import DEVICE_HOLDER, KEEPER, KEEPERS_LATCH, Grant, Principal
from chalicelib.store.items.people import Invitation, Profile
from chalicelib.store.transaction import Transaction
from chalicelib.store.work import Work

_CLEARED_AT_ONCE = 20


def account_of(work: Work, principal: str) -> Principal | None:
    """The principal's item, with whatever this work has changed in it so far."""
    key = Principal.key_of(principal)
    return work.write.staged(Principal, key) or work.read.get(Principal, key)


def touch(work: Work, principal: str, **changes: object) -> None:
    """Rewrite the principal's item. Every change to its grants or suspensions must."""
    account = account_of(work, principal)
    if account is None:
        raise LookupError(f"{principal} has no account")
    if "suspensions" not in changes:  # switching someone off never waits
        jobs.require_free(work, [account])
    work.write.save(account, account.but(**changes))


def other_keepers(work: Work, tenant: str, but: str) -> Iterator[str]:
    """Who else might keep this tenant, each loaded into the facts as it is yielded."""
    prefix = f"{KEEPER}{keepers.keeper_role(work.read.facts, tenant)}#"
    for link in table.query(Link, tenant, prefix, page_size=10):
        if link.to_pk != but:
            work.read.load([(link.to_pk, tenant)])
            work.access.count_on(link.to_pk, tenant)
            yield link.to_pk


def has_keeper(work: Work, tenant: str) -> bool:
    candidates = other_keepers(work, tenant, but="")
    return any(keepers.is_keeper(work.read.facts, who, tenant, work.now) for who in candidates)


def remaining_keeper(
    work: Work, principal: str, tenant: str, *, also_going: Container[str] = ()
) -> str | None:
    """Rule 6, for any change after which this principal no longer keeps this tenant.

    None if they are no keeper there. The caller guards the answer, or holds `KEEPERS_LATCH`.
    """
    facts = work.read.facts
    work.read.load([(principal, tenant)])
    if not keepers.is_keeper(facts, principal, tenant, work.now):
        return None
    others = (who for who in other_keepers(work, tenant, principal) if who not in also_going)
    return keepers.remaining(facts, tenant, others, work.now)


def require_another_keeper(work: Work, principal: str, tenant: str) -> None:
    """The commit is guarded on the one who remains, so of two leaving at once, one stays."""
    if (keeper := remaining_keeper(work, principal, tenant)) is not None:
        work.access.rely_on(keeper, tenant)
        work.write.trip(KEEPERS_LATCH)


def stage(work: Work, proposed: Draft) -> None:
    """Write a draft that has been checked. The caller records the audit entry."""
    if proposed.changes_nothing:
        return
    before, after = proposed.before, proposed.after
    of_membership = not is_device(proposed.scope) and not is_source(proposed.principal)
    if before is not None and of_membership:
        still_keeps = after and after.role == before.role and keepers.could_keep(after.fact())
        if not still_keeps:
            require_another_keeper(work, proposed.principal, proposed.scope)
    # What is stored may be a grant that has ended, which the draft counts as none.
    stored = work.read.get(Grant, Grant.key_of(proposed.principal, proposed.scope))
    if after is not None:
        work.write.save(stored, after)
        if before is None and of_membership:
            end_invitation(work, proposed.principal, proposed.scope)
    elif stored is not None:
        work.write.delete(stored)
        if of_membership:
            _forget_ties(work, stored)
        if of_membership and any(True for _ in records.device_grants_under(stored)):
            ended = {name: getattr(stored, name) for name in ("principal", "scope", "membership")}
            work.then("grants.clear_ended", ended)
    touch(work, proposed.principal)


def _forget_ties(work: Work, membership: Grant) -> None:
    """Housekeeping only: a tie is dead from the moment that its membership ends."""
    account = account_of(work, membership.principal)
    if account is not None and account.ties:
        kept = {ref: tie for ref, tie in account.ties.items() if tie["tenant"] != membership.scope}
        touch(work, account.ref, ties=kept or None)


def end_invitation(work: Work, principal: str, tenant: str) -> None:
    """However someone joins, their invitation is spent: it must not let them back in later."""
    key = Profile.key_of(principal)
    if profile := work.write.staged(Profile, key) or work.read.get(Profile, key):
        key = Invitation.key_of(tenant, profile.email)
        if invitation := work.read.get(Invitation, key):
            work.write.delete(invitation)
        else:
            work.write.guard_absent(key)


def rehearse(work: Work, proposed: Draft) -> None:
    """Refuse what `stage` would refuse, and leave nothing staged."""
    try:
        stage(work, proposed)
    finally:
        work.abandon()


def apply(work: Work, proposed: Draft, *, request_id: str | None = None) -> None:
    """`stage`, with the audit entry of a change that is only this grant."""
    if proposed.changes_nothing:
        return
    stage(work, proposed)
    work.audit(
        "grant.set" if proposed.after else "grant.remove",
        proposed.principal,
        proposed.scope,
        before=records.record(proposed.before),
        after=records.record(proposed.after),
        request_id=request_id,
    )


@outbox.handles("grants.clear_ended")
def clear_ended(payload: outbox.Payload) -> outbox.Payload | None:
    """Housekeeping only: a device grant is dead from the moment that its membership ends."""
    linked = table.follow(Grant, payload["scope"], f"{DEVICE_HOLDER}{payload['principal']}#")
    ended = (grant for _, grant in linked if grant.membership == payload["membership"])
    transaction = Transaction()
    for grant in islice(ended, _CLEARED_AT_ONCE):
        transaction.delete(grant)
    transaction.commit()
    return payload if transaction.writes else None

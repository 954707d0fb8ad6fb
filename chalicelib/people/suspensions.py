"""Rule 10: a suspension switches off a principal's grants at one tenant and beneath it."""

from chalicelib.authz.refs import PLATFORM, id_of, is_client, is_source
from chalicelib.authz.rules import suspending
from chalicelib.errors import NotFound
from chalicelib.grants import drafts, reach, records, writing
from chalicelib.people import sign_in, switching
from chalicelib.people.schemas import SuspensionRecord
from chalicelib.store.items.access import Grant, Suspension
from chalicelib.store.work import Work


def record(suspension: Suspension) -> SuspensionRecord:
    names = SuspensionRecord.model_fields.keys() - {"tenant_id"}
    fields = {name: getattr(suspension, name) for name in names}
    return SuspensionRecord(**fields, tenant_id=id_of(suspension.tenant))


def current(work: Work, principal: str, tenant: str) -> Suspension | None:
    work.read.load([(principal, tenant)])
    return work.read.get(Suspension, Suspension.key_of(principal, tenant))


def suspend(work: Work, principal: str, tenant: str, reason: str) -> Suspension:
    """Or, where they are suspended already, change the reason."""
    suspending.check_not_self(work.actor, principal)
    earlier = current(work, principal, tenant)
    if earlier is not None and earlier.reason == reason:
        return earlier
    memberships = records.memberships_of(work, principal)
    switching.hold_keepers(work, memberships)
    affected = _at_or_beneath(work, memberships, tenant)
    drawn = _at_or_beneath(work, records.drawn_grants(work, principal), tenant)
    known_here = affected or drawn or earlier or tenant == PLATFORM
    if not known_here or is_source(principal) or reach.is_deleted(work, principal):
        raise NotFound("member")
    switching.check_authority(work, affected)
    drafts.check_switching_drawn(work, work.actor, drawn)
    switching.check_keepers_remain(work, affected)

    base = earlier or Suspension(principal=principal, tenant=tenant, created_at=work.now)
    suspension = work.write.save(earlier, base.but(reason=reason, suspended_by=work.actor))
    if earlier is None:
        _count(work, suspension, +1)
    before = earlier and record(earlier)
    work.audit("user.suspend", principal, tenant, before=before, after=record(suspension))
    return suspension


def reinstate(work: Work, principal: str, tenant: str) -> None:
    suspending.check_not_self(work.actor, principal)
    suspension = current(work, principal, tenant)
    if suspension is None:
        raise NotFound("suspension")
    memberships = records.memberships_of(work, principal)
    switching.check_authority(work, _at_or_beneath(work, memberships, tenant))
    drawn = _at_or_beneath(work, records.drawn_grants(work, principal), tenant)
    drafts.check_switching_drawn(work, work.actor, drawn)
    work.write.delete(suspension)
    _count(work, suspension, -1)
    work.audit("user.reinstate", principal, tenant, before=record(suspension))


def _at_or_beneath(work: Work, memberships: list[Grant], tenant: str) -> list[Grant]:
    work.read.load((None, grant.scope) for grant in memberships)
    return [grant for grant in memberships if tenant in work.access.path(grant.scope)]


def _count(work: Work, suspension: Suspension, change: int) -> None:
    principal = suspension.principal
    account = writing.account_of(work, principal)
    assert account is not None
    writing.touch(work, principal, suspensions=account.suspensions + change)
    if suspension.tenant == PLATFORM and not is_client(principal):
        sign_in.follow(work, principal)

"""Creating a user: at once where the actor already has charge of them, else by invitation."""

from chalicelib.authz.refs import PLATFORM
from chalicelib.grants import drafts, reach, records, writing
from chalicelib.people import accounts, first_passwords, invitations, letters, views
from chalicelib.people.schemas import Member, Newcomer
from chalicelib.store.items.people import Profile
from chalicelib.web.call import Call


def enrol(call: Call, tenant: str, newcomer: Newcomer) -> Member:
    """An unknown address and an outsider's get the same answer, and neither becomes a member.

    Only to someone with `user:update` on the platform is nobody an outsider.
    """
    profile = accounts.find(call, newcomer.email)
    if profile is None:
        in_charge_at = PLATFORM if call.access.allows("user:update", PLATFORM) else None
    elif reach.is_deleted(call, profile.ref):
        in_charge_at = None
    else:
        in_charge_at = reach.tenant_giving(call, "user:update", profile.ref)
    if in_charge_at is None:
        return views.pending_member(invitations.invite(call, tenant, newcomer))
    call.access.rely_on(call.actor, in_charge_at)
    return _add(call, tenant, newcomer, profile)


def _add(call: Call, tenant: str, newcomer: Newcomer, known: Profile | None) -> Member:
    terms = drafts.with_default_role(call, call.actor, tenant, newcomer)
    if known is not None:
        invitations.require_not_member(call, known, tenant)
    else:  # before Cognito hears of it
        invitations.checked_offer(
            call, call.actor, invitations.SOMEONE, tenant, terms, new_account=True
        )
    profile = known or accounts.create(call, newcomer.email, newcomer.name or "")
    is_new = known is None or not records.memberships_of(call, known.ref)
    offer = invitations.checked_offer(
        call, call.actor, profile.ref, tenant, terms, new_account=is_new
    )
    assert offer.after is not None
    writing.stage(call, offer)
    if newcomer.name and not profile.name:
        profile = call.write.save(profile, profile.but(name=newcomer.name, named_at=call.now))
    if is_new:
        first_passwords.owe(call, profile.email, letters.added(call, tenant))
    member = views.member(profile, offer.after, views.status_once_written(call, offer.after))
    call.audit("user.create" if known is None else "grant.set", profile.ref, tenant, after=member)
    return member

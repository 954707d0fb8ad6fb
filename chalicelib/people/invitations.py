"""Rule 8: an invitation offers a grant, and changes nothing until its addressee accepts."""

from chalicelib import clock, limits
from chalicelib.authz.refs import user_ref
from chalicelib.authz.rules import joining, own_grant
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.errors import Conflict, Forbidden, Invalid, NotFound
from chalicelib.grants import drafts, records, writing
from chalicelib.grants.drafts import Draft
from chalicelib.grants.schemas import Terms
from chalicelib.ids import new_id
from chalicelib.people import accounts, letters, opening, views
from chalicelib.people.caller import own_profile
from chalicelib.people.schemas import Newcomer
from chalicelib.store import endings
from chalicelib.store.item import Link
from chalicelib.store.items.access import Grant, Principal
from chalicelib.store.items.people import Invitation, Profile
from chalicelib.store.work import Work
from chalicelib.web.call import Call

# Stands for the addressee while an offer is checked, so that no refusal can depend on who they are.
SOMEONE = user_ref("")
_SHOWN_AFTER_EXPIRY = 30 * clock.DAY


def by_id(work: Work, invitation_id: str) -> Invitation:
    link = work.read.get(Link, Invitation.link_of(invitation_id))
    invitation = work.read.get(Invitation, link.target) if link else None
    if invitation is None or invitation.id != invitation_id:
        raise NotFound("invitation")
    return invitation


def checked_offer(
    work: Work, inviter: str, user: str, tenant: str, terms: Terms, *, new_account: bool
) -> Draft:
    """The membership that these terms would give, once it has passed rules 1, 2, 3, 5 and 8."""
    offer = drafts.draft(work, inviter, user, tenant, terms)
    own_grant.needs_approval(inviter, offer.change)
    drafts.check(work, inviter, offer, authorized_by=joining.opened_by(new_account=new_account))
    return offer


def require_not_member(work: Work, profile: Profile, tenant: str) -> None:
    if records.current(work, profile.ref, tenant) is not None:
        raise Conflict(
            f"{profile.email} is already a member here.", code="already_member", field="email"
        )


def invite(call: Call, tenant: str, newcomer: Newcomer) -> Invitation:
    earlier = call.read.get(Invitation, Invitation.key_of(tenant, newcomer.email))
    if earlier is not None and call.now < earlier.accept_by:
        raise Conflict(
            f"{newcomer.email} is already invited here. Resend that invitation, or withdraw it.",
            code="already_invited",
            field="email",
            invitation_id=earlier.id,
        )
    terms = drafts.with_default_role(call, call.actor, tenant, newcomer)
    blank = Invitation(
        id=new_id(),
        tenant=tenant,
        email=newcomer.email,
        name=newcomer.name or "",
        created_at=call.now,
    )
    return _send(call, "invitation.create", earlier, blank, terms)


def resend(call: Call, invitation: Invitation) -> Invitation:
    """The caller becomes its inviter, so it must be one that they could have made."""
    return _send(call, "invitation.resend", invitation, invitation, _terms(invitation))


def _terms(invitation: Invitation) -> Terms:
    return Terms.model_construct(**views.terms_of(invitation))


def _send(
    call: Call, action: str, stored: Invitation | None, base: Invitation, terms: Terms
) -> Invitation:
    tenant, email = base.tenant, base.email
    profile = accounts.find(call, email)
    if profile is not None:
        require_not_member(call, profile, tenant)
        for account in call.read.in_hand([Principal.key_of(profile.ref)]):
            call.write.guard(account)  # against their joining at this moment
    addressee = call.actor if profile and profile.ref == call.actor else SOMEONE
    offer = checked_offer(call, call.actor, addressee, tenant, terms, new_account=True).after
    assert offer is not None
    _limit_rate(call, email)

    accept_by = call.now + limits.INVITATION_DAYS * clock.DAY
    invitation = call.write.save(
        stored,
        base.but(
            **views.terms_of(offer),
            invited_by=call.actor,
            new_account=profile is None or not records.memberships_of(call, profile.ref),
            accept_by=accept_by,
            ttl=(accept_by + _SHOWN_AFTER_EXPIRY) // clock.SECOND,
        ),
    )
    shown = views.invitation(call, invitation)
    letters.invitation(call, shown)
    opening.owe(call, invitation)
    call.audit(action, invitation.ref, tenant, after=shown)
    return invitation


def _limit_rate(call: Call, email: str) -> None:
    # Counted for each inviter: a count for the address alone would let one tenant block others.
    call.limit_rate(
        "invitations_per_address_per_day",
        f"{call.actor} {email}",
        limits.INVITATIONS_PER_ADDRESS_PER_DAY,
        clock.DAY,
    )
    call.limit_rate("invitations_per_hour", call.actor, limits.INVITATIONS_PER_HOUR, clock.HOUR)


def end(work: Work, action: str, invitation: Invitation) -> None:
    work.write.delete(invitation)
    work.audit(action, invitation.ref, invitation.tenant, before=views.invitation(work, invitation))


def addressed_to_caller(call: Call, invitation_id: str) -> Invitation:
    profile = own_profile(call)
    invitation = by_id(call, invitation_id)
    joining.check_addressee(invitation.email, profile.email, call.request.identity.verified_email)
    if endings.has_ended(call, call.actor, invitation.tenant, invitation.sent_at):
        raise NotFound("invitation")
    return invitation


def accept(call: Call, invitation_id: str) -> Grant:
    invitation = addressed_to_caller(call, invitation_id)
    profile = own_profile(call)
    joining.check_in_time(invitation.accept_by, call.now)
    require_not_member(call, profile, invitation.tenant)
    offer = _rechecked(call, invitation)
    assert offer.after is not None
    writing.stage(call, offer)  # which spends the invitation
    call.effects.exempt(Exemption.ACCEPTED_INVITATION, offer.key)
    if invitation.name and not profile.name:
        call.write.save(profile, profile.but(name=invitation.name))
    else:
        call.write.guard(profile)
    call.audit(
        "invitation.accept",
        call.actor,
        invitation.tenant,
        before=views.invitation(call, invitation),
        after=records.record(offer.after),
    )
    return offer.after


def _rechecked(work: Work, invitation: Invitation) -> Draft:
    try:
        return checked_offer(
            work,
            invitation.invited_by,
            work.actor,
            invitation.tenant,
            _terms(invitation),
            new_account=invitation.new_account,
        )
    except (Forbidden, Invalid) as refusal:
        # The details are about the inviter's access, which is none of an outsider's business.
        raise Conflict(
            "Whoever invited you cannot give you this access now. Ask for a new invitation.",
            code="invitation_void",
            rule="joining",
            reason=refusal.code,
        ) from None

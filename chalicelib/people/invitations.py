"""Rule 8: an invitation offers a grant, and changes nothing until its addressee accepts."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from chalicelib import clock, limits
from chalicelib.authz.refs import user_ref
from chalicelib.authz.rules import ceiling, joining, own_grant
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.errors import Conflict, Forbidden, Invalid, NotFound
from chalicelib.grants import drafts, records, writing
from chalicelib.grants.drafts import Draft
from chalicelib.grants.schemas import Terms
from chalicelib.ids import new_id
from chalicelib.people import accounts, letters, opening, views
from chalicelib.people.caller import own_profile, verified_address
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
    return _checked(work, inviter, user, tenant, terms, joining.opened_by(new_account=new_account))


def _checked(
    work: Work, giver: str, user: str, tenant: str, terms: Terms, authorized_by: tuple[str, ...]
) -> Draft:
    offer = drafts.draft(work, giver, user, tenant, terms)
    own_grant.needs_approval(giver, offer.change)
    drafts.check(work, giver, offer, authorized_by=authorized_by)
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


def amended(work: Work, invitation: Invitation, terms: Terms) -> Invitation:
    """The invitation with these terms, for which the actor then answers. Stages nothing.

    One who may invite becomes its inviter. Otherwise the inviter still answers for the joining.
    """
    tenant = invitation.tenant
    joining.check_in_time(invitation.accept_by, work.now)
    invites = work.access.allows("member:add", tenant)
    own = work.read.get(Profile, Profile.key_of(work.actor))
    addressee = work.actor if own and own.email == invitation.email else SOMEONE
    authorized_by = ("member:add",) if invites else ceiling.ASSIGNING
    offer = drafts.draft(work, work.actor, addressee, tenant, terms)
    own_grant.needs_approval(work.actor, offer.change)
    assert offer.after is not None
    # What the change takes away is under the ceiling too.
    earlier = offer.after.but(**views.terms_of(invitation))
    drafts.check(work, work.actor, replace(offer, before=earlier), authorized_by=authorized_by)
    drafts.check(work, work.actor, offer, authorized_by=authorized_by)
    changed = invitation.but(**views.terms_of(offer.after))
    if invites:
        return changed.but(invited_by=work.actor, terms_by=None)
    with _else_void("Whoever invited them cannot add a member for those dates."):
        _check_joining(work, changed, SOMEONE, new_account=True)
    return changed.but(terms_by=work.actor)


def amend(call: Call, invitation: Invitation, terms: Terms) -> Invitation:
    """Its expiry stays, and nobody is mailed: the addressee sees the terms when they answer."""
    call.check_version(invitation.version)
    changed = amended(call, invitation, terms)
    if views.terms_of(changed) == views.terms_of(invitation):
        return invitation
    changed = call.write.save(invitation, changed)
    before, after = (views.invitation(call, each) for each in (invitation, changed))
    call.audit("invitation.update", invitation.ref, invitation.tenant, before=before, after=after)
    return changed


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
            terms_by=None,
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
    vouched_for = verified_address(call)
    invitation = by_id(call, invitation_id)
    joining.check_addressee(invitation.email, profile.email, vouched_for)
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
        call.write.save(profile, profile.but(name=invitation.name, named_at=call.now))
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
    user, tenant, terms = work.actor, invitation.tenant, _terms(invitation)
    is_new = invitation.new_account
    with _else_void(
        "Whoever invited you cannot give you this access now. Ask for a new invitation."
    ):
        if invitation.terms_by is None:
            return checked_offer(
                work, invitation.invited_by, user, tenant, terms, new_account=is_new
            )
        _check_joining(work, invitation, user, new_account=is_new)
        return _checked(work, invitation.terms_by, user, tenant, terms, ceiling.ASSIGNING)


def _check_joining(work: Work, invitation: Invitation, user: str, *, new_account: bool) -> None:
    """That its inviter could give a membership with its dates, and nothing in it."""
    bare = _terms(invitation).model_copy(update={"role": None, "permissions": []})
    inviter, tenant = invitation.invited_by, invitation.tenant
    checked_offer(work, inviter, user, tenant, bare, new_account=new_account)


@contextlib.contextmanager
def _else_void(detail: str) -> Iterator[None]:
    """A refusal's own details are about another's access, which is not the caller's business."""
    try:
        yield
    except (Forbidden, Invalid) as refusal:
        raise Conflict(
            detail, code="invitation_void", rule="joining", reason=refusal.code
        ) from None

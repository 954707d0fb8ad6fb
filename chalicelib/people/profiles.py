"""Rule 9: editing a profile, and changing its address in two steps."""

import base64
import secrets

from chalicelib import clock, limits, mail
from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.rules import profiles
from chalicelib.errors import Conflict, NotFound
from chalicelib.ids import digest
from chalicelib.people import accounts, letters, sign_in
from chalicelib.people.schemas import Confirmation, ProfileEdit
from chalicelib.store import endings
from chalicelib.store.items.access import Principal
from chalicelib.store.items.people import EmailChange, EmailClaim, Profile
from chalicelib.store.work import Work
from chalicelib.web.call import Call


def edit(call: Call, profile: Profile, wanted: ProfileEdit, place: str) -> Profile:
    """`place` is the tenant whose log records it."""
    before = {"name": profile.name, "email": profile.email}
    after = dict(before)
    if wanted.name is not None and wanted.name != profile.name:
        profile = call.write.save(profile, profile.but(name=wanted.name))
        after["name"] = wanted.name
    if wanted.email is not None and wanted.email != profile.email:
        after["proposed_email"] = _propose(call, profile, wanted.email, place).email
    if after != before:
        call.audit("user.update", profile.ref, place, before=before, after=after)
    return profile


def pending_change(work: Work, user: str) -> EmailChange | None:
    key = EmailChange.key_of(user)
    if staged := work.write.staged(EmailChange, key):
        return staged
    change = work.read.get(EmailChange, key)
    if change is None or work.now >= change.confirm_by:
        return None
    return None if endings.has_ended(work, user, change.place, change.proposed_at) else change


def require_pending_change(work: Work) -> EmailChange:
    change = pending_change(work, work.actor)
    if change is None:
        raise NotFound("e-mail change")
    return change


def _proof(user: str, email: str, code: str) -> str:
    return digest(f"{user} {email} {code}")


def _propose(call: Call, profile: Profile, email: str, place: str) -> EmailChange:
    """Says nothing of whether the address is taken: only its reader learns that, on confirming."""
    if not mail.available():
        raise Conflict(
            "This deployment has no address to send mail from, so it cannot verify a new one.",
            code="mail_not_configured",
        )
    waiting = pending_change(call, profile.ref)
    if waiting and waiting.requested_by == profile.ref != call.actor:
        raise Conflict(
            "This user is changing their address themselves.", code="change_pending", field="email"
        )
    call.limit_rate("email_changes_per_hour", call.actor, limits.EMAIL_CHANGES_PER_HOUR, clock.HOUR)
    code = base64.b32encode(secrets.token_bytes(10)).decode()
    confirm_by = call.now + limits.EMAIL_CHANGE_HOURS * clock.HOUR
    change = call.write.save(
        call.read.get(EmailChange, EmailChange.key_of(profile.ref)),
        EmailChange(
            user=profile.ref,
            email=email,
            proof=_proof(profile.ref, email, code),
            requested_by=call.actor,
            place=place,
            confirm_by=confirm_by,
            ttl=confirm_by // clock.SECOND,
        ),
    )
    letters.code_for_new_address(call, change, code)
    letters.address_proposed(call, profile.email, change)
    return change


def cancel_change(work: Work) -> None:
    drop_change(work, require_pending_change(work))


def drop_change(work: Work, change: EmailChange) -> None:
    work.write.delete(change)
    before = {"proposed_email": change.email}
    work.audit("user.cancel_email_change", change.user, PLATFORM, before=before)


def confirm_change(call: Call, profile: Profile, given: Confirmation) -> Profile:
    change = require_pending_change(call)
    call.limit_rate(
        "email_changes_per_hour", f"{call.actor} codes", limits.EMAIL_CHANGES_PER_HOUR, clock.HOUR
    )
    profiles.check_confirmation(change.proof, _proof(profile.ref, given.email, given.code))
    displaced = _claim(call, change.email, profile.ref)
    if old_claim := call.read.get(EmailClaim, EmailClaim.key_of(profile.email)):
        call.write.delete(old_claim)
    call.write.delete(change)
    changed = call.write.save(profile, profile.but(email=change.email))
    sign_in.follow(call, profile.ref)
    letters.address_changed(call, profile.email, change.email)
    call.audit(
        "user.change_email",
        profile.ref,
        PLATFORM,
        before={"email": profile.email},
        after={"email": change.email, "unused_account_removed": displaced},
    )
    return changed


def _claim(work: Work, email: str, user: str) -> str | None:
    """Take the address. An account that was only ever invited gives way, or any tenant could block
    an address by inviting it. Returns that account."""
    claim = work.read.get(EmailClaim, EmailClaim.key_of(email))
    if claim is not None:
        if accounts.in_use(work, claim.user):
            raise Conflict("Another account has that address.", code="email_taken", field="email")
        keys = [Principal.key_of(claim.user), Profile.key_of(claim.user)]
        work.read.fetch(keys)
        for item in work.read.in_hand(keys):
            work.write.delete(item)
    work.write.save(claim, EmailClaim(email=email, user=user))
    return claim.user if claim else None

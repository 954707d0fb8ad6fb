"""Users, members and invitations as callers see them."""

from collections.abc import Iterable
from typing import Any

from chalicelib.authz.liveness import out_of_date
from chalicelib.authz.refs import id_of
from chalicelib.grants import records
from chalicelib.people.schemas import InvitationRecord, Member, Membership, User, UserSummary
from chalicelib.store.items.access import Grant, Principal, Suspension
from chalicelib.store.items.people import Invitation, Profile
from chalicelib.store.work import Work


def terms_of(item: Grant | Invitation) -> dict[str, Any]:
    names = ("role", "permissions", "starts_at", "expires_at")
    return {name: getattr(item, name) for name in names}


def membership(work: Work, grant: Grant | Invitation, status: str) -> Membership:
    tenant = work.access.tenant(grant.tenant)
    return Membership(
        tenant_id=tenant.id, name=tenant.name, kind=tenant.kind, status=status, **terms_of(grant)
    )


def memberships(work: Work, grants: Iterable[Grant]) -> list[Membership]:
    """Leaves out those in deleted tenants."""
    grants = list(grants)
    work.read.load((grant.principal, grant.scope) for grant in grants)
    return [
        membership(work, grant, status)
        for grant in grants
        if (status := records.status_of(work, grant.principal, grant.scope))
        and not work.read.facts.switched_off(grant.scope)
    ]


def summary(work: Work, profile: Profile) -> UserSummary:
    account = work.read.get(Principal, Principal.key_of(profile.ref))
    return UserSummary(
        id=profile.id,
        principal=profile.ref,
        email=profile.email,
        name=profile.name,
        created_at=profile.created_at,
        deleted_at=account.deleted_at if account else None,
        version=profile.version,
    )


def user(work: Work, profile: Profile) -> User:
    grants = records.memberships_of(work, profile.ref)
    work.access.load(*(grant.scope for grant in grants))
    own = profile.ref == work.actor
    seen = (grant for grant in grants if own or work.access.allows("user:read", grant.scope))
    return User(**dict(summary(work, profile)), tenants=memberships(work, seen))


def member(profile: Profile, grant: Grant, status: str) -> Member:
    profile = profile.as_at(grant.deleted_at)
    who = {"id": profile.id, "principal": profile.ref, "email": profile.email, "name": profile.name}
    state = {"invitation_id": None, "deleted_at": grant.deleted_at, "status": status}
    return Member.model_validate(who | terms_of(grant) | state)


def pending_member(invited: Invitation) -> Member:
    who = {"id": None, "principal": None, "email": invited.email, "name": invited.name}
    state = {"invitation_id": invited.id, "deleted_at": None, "status": "pending"}
    return Member.model_validate(who | terms_of(invited) | state)


def invitation(work: Work, invited: Invitation) -> InvitationRecord:
    inviter = work.read.get(Profile, Profile.key_of(invited.invited_by))
    inviter = inviter and inviter.as_at(invited.sent_at)
    return InvitationRecord(
        id=invited.id,
        tenant_id=id_of(invited.tenant),
        tenant_name=work.access.tenant(invited.tenant).name,
        email=invited.email,
        name=invited.name,
        invited_by=invited.invited_by,
        invited_by_name=(inviter.name or inviter.email) if inviter else None,
        granted_by=invited.terms_by or invited.invited_by,
        created_at=invited.created_at,
        version=invited.version,
        accept_by=invited.accept_by,
        status="pending" if work.now < invited.accept_by else "expired",
        **terms_of(invited),
    )


def status_once_written(work: Work, grant: Grant) -> str:
    """For a membership that this work has staged, and that its facts therefore do not hold."""
    account = work.read.get(Principal, Principal.key_of(grant.principal))
    if account is not None and account.suspensions:
        keys = [Suspension.key_of(grant.principal, ref) for ref in work.access.path(grant.scope)]
        work.read.fetch(keys)
        if work.read.in_hand(keys):
            return "suspended"
    return out_of_date(grant.fact(), work.now) or "live"

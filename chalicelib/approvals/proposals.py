"""A change to a role or a grant, described for its approver and pinned to what that rests on."""

from collections.abc import Iterable
from typing import Any

from chalicelib.approvals.schemas import GrantContent, NewAccessRequest
from chalicelib.authz.refs import is_device, role_ref
from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.authz.rules.grant_change import in_force
from chalicelib.authz.temporary import as_usable
from chalicelib.grants import members, temporary
from chalicelib.grants.drafts import Draft
from chalicelib.roles import changes, records
from chalicelib.roles.changes import RoleChange
from chalicelib.store.items.access import Grant, Role
from chalicelib.store.items.approvals import Request
from chalicelib.store.work import Work

Pins = dict[str, str | None]


def role_pins(work: Work, names: Iterable[str | None]) -> Pins:
    pins: Pins = {}
    for name in names:
        if name and name not in BUILT_IN_ROLES:
            role = work.read.get(Role, Role.key_of(name))
            pins[role_ref(name)] = role.revision if role else None
    return pins


def of_role(work: Work, change: RoleChange) -> Request:
    name = change.after.name
    before, after = records.content(change.before), records.content(change.after)
    return Request(
        action=change.action,
        tenant=change.tenant,
        subject=role_ref(name),
        before=before and before.model_dump(),
        after=after and after.model_dump(),
        added=sorted(change.added),
        removed=sorted(change.removed),
        benefits_requester=bool(change.added and changes.usable_grants(work, work.actor, name)),
        pins=role_pins(work, [name]),
    )


def terms_of(grant: Grant | None) -> dict[str, Any] | None:
    if grant is None:
        return None
    return {name: getattr(grant, name) for name in GrantContent.model_fields}


def grant_pins(work: Work, proposed: Draft) -> Pins:
    grant = proposed.after or proposed.before
    assert grant is not None
    pins: Pins = {"grant": proposed.before.revision if proposed.before else None}
    if is_device(proposed.scope):
        pins |= {"membership": grant.membership, "device's tenant": grant.stay}
    roles = (each.role for each in (proposed.before, proposed.after) if each)
    return pins | role_pins(work, roles)


def joining_pins(work: Work, change: members.Change) -> Pins:
    pins: Pins = {"group": change.group.revision, "membership": change.membership.revision}
    return pins | role_pins(work, (grant.role for grant in change.grants))


def of_joining(work: Work, change: members.Change) -> Request:
    """`added` is all that the group holds anywhere. The preview says where."""
    carried = (in_force(work.read.facts, grant.fact()) for grant in change.grants)
    return Request(
        action=members.ADD,
        tenant=change.group.tenant,
        subject=change.group.ref,
        scope=change.group.tenant,
        added=sorted({name for names in carried for name in names}),
        benefits_requester=True,
        pins=joining_pins(work, change),
    )


def of_grant(work: Work, proposed: Draft) -> Request:
    change, facts = proposed.change, work.read.facts
    had, would_have = in_force(facts, change.before), in_force(facts, change.after)
    return Request(
        action="grant.set" if proposed.after else "grant.remove",
        tenant=facts.nodes[proposed.scope].tenant,
        subject=proposed.principal,
        scope=proposed.scope,
        before=terms_of(proposed.before),
        after=terms_of(proposed.after),
        added=sorted(would_have - had),
        removed=sorted(had - would_have),
        benefits_requester=bool(would_have - had) or change.widens_dates,
        pins=grant_pins(work, proposed),
    )


def temporary_pins(work: Work, request: Request) -> Pins:
    node = work.read.facts.nodes[request.scope or ""]
    return {"device's tenant": node.stay} | role_pins(work, [request.after["role"]])


def of_temporary_access(work: Work, wanted: NewAccessRequest) -> Request:
    """Refuses what no approval could allow."""
    terms = GrantContent(
        role=wanted.role, permissions=wanted.permissions, starts_at=None, expires_at=None
    )
    request = Request(
        action=temporary.START,
        requester=work.actor,
        tenant=work.read.facts.nodes[wanted.scope].tenant,
        subject=work.actor,
        scope=wanted.scope,
        after=terms.model_dump(),
        benefits_requester=True,
        temporary={"duration_seconds": wanted.duration_seconds, "reason": wanted.reason},
    )
    temporary.check_asking(work, request)
    usable = as_usable(work.read.facts, temporary.asked_by(work, request))
    return request.but(added=list(usable.permissions), pins=temporary_pins(work, request))

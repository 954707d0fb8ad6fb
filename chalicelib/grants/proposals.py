"""What a caller asks of one grant, turned into a draft that has passed every rule but approval."""

from chalicelib import limits
from chalicelib.authz.refs import is_client, is_device, is_group, is_source, is_temporary
from chalicelib.authz.rules import leaving, own_grant
from chalicelib.authz.rules.ceiling import ASSIGNING
from chalicelib.errors import Conflict, Invalid, NotFound, OverLimit
from chalicelib.grants import drafts, records
from chalicelib.grants.drafts import Draft
from chalicelib.grants.reach import require_may_add_directly
from chalicelib.grants.schemas import Terms
from chalicelib.store.items.clients import Client
from chalicelib.store.items.groups import Group
from chalicelib.store.work import Work


def to_set(work: Work, principal: str, scope: str, terms: Terms) -> Draft:
    if is_source(principal):
        return _to_set_for_group(work, principal, scope, terms)
    access, actor = work.access, work.actor
    # Asked before looking, so that a refusal does not tell whether they are a member.
    access.require(ASSIGNING if is_device(scope) else (*ASSIGNING, "member:add"), scope)
    joins = not is_device(scope) and records.current(work, principal, scope) is None
    authorized_by = ("member:add",) if joins else ASSIGNING
    access.require(authorized_by, scope)
    if joins:
        terms = drafts.with_default_role(work, actor, scope, terms)
    proposed = drafts.draft(work, actor, principal, scope, terms)
    own_grant.needs_approval(actor, proposed.change)  # refuses what no approval could allow
    if joins and is_client(principal):
        _require_own_client(work, principal, scope)
    elif joins:
        require_may_add_directly(work, principal)
    drafts.check(work, actor, proposed, authorized_by=authorized_by)
    return proposed


def _to_set_for_group(work: Work, ref: str, scope: str, terms: Terms) -> Draft:
    work.access.require(ASSIGNING, scope)
    if is_temporary(ref):
        raise Invalid(
            "Temporary access cannot be changed. End it with DELETE, or ask for more with "
            "POST /v1/access-requests.",
            field="principal",
        )
    group = work.read.get(Group, Group.key_of(ref)) if is_group(ref) else None
    if group is None or group.deleted_at is not None:
        raise NotFound("group")
    if records.current(work, ref, scope) is None:
        _check_new_place(work, group, scope)
    proposed = drafts.draft(work, work.actor, ref, scope, terms)
    drafts.check(work, work.actor, proposed)
    return proposed


def _check_new_place(work: Work, group: Group, scope: str) -> None:
    """Whoever brings a group in can read who is in it. To others it looks absent."""
    if not work.access.allows("group:read", group.tenant):
        raise NotFound("group")
    if group.tenant not in work.access.path(scope):
        raise Conflict(
            "A group takes grants only on its own tenant, and on what is beneath that.",
            code="outside_group_tenant",
        )
    if len(records.held_by(work, [group.ref])) >= limits.GRANTS_PER_GROUP:
        raise OverLimit(
            f"A group holds at most {limits.GRANTS_PER_GROUP} grants. Grant on something higher "
            "up, or use a second group.",
            limit="grants_per_group",
        )


def _require_own_client(work: Work, principal: str, tenant: str) -> None:
    """An API client can be a member of one tenant: the one that it was made in."""
    client = work.read.get(Client, Client.key_of(principal))
    if client is None or client.tenant != tenant:
        raise NotFound("grant")
    work.access.require("endpoint:update" if client.webhook else "apiAccess:update", tenant)


def to_remove(work: Work, principal: str, scope: str) -> Draft:
    work.access.require(ASSIGNING if is_device(scope) else "member:remove", scope)
    grant = records.current(work, principal, scope)
    if grant is None:
        raise NotFound("grant")
    proposed = Draft(principal, scope, grant, None)
    if is_device(scope):
        drafts.check(work, work.actor, proposed)
        return proposed
    drafts.check_switching(work, work.actor, grant)
    if principal == work.actor:
        _check_leaving(work, scope)
    return proposed


def _check_leaving(work: Work, tenant: str) -> None:
    others = [g.scope for g in records.memberships_of(work, work.actor) if g.scope != tenant]
    work.access.load(*others)
    waived = work.access.tenant(tenant).settings.get("members_may_leave_last_tenant", False)
    leaving.check(work.read.facts, work.actor, others, work.now, waived=waived)


def needs_approval(work: Work, proposed: Draft) -> bool:
    leaves = proposed.after is None and not is_device(proposed.scope)
    if leaves or proposed.changes_nothing:
        return False
    if is_source(proposed.principal):
        return own_grant.widens_own_group(work.read.facts, work.actor, proposed.change)
    return own_grant.needs_approval(work.actor, proposed.change)

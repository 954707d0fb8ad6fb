"""Creating, renaming, deleting and restoring groups."""

from chalicelib.authz.refs import group_ref, id_of
from chalicelib.authz.rules import portals
from chalicelib.authz.rules.grant_change import everything_in
from chalicelib.errors import Conflict
from chalicelib.grants import drafts, records
from chalicelib.groups.schemas import GroupEdit, GroupRecord, NewGroup
from chalicelib.ids import new_id
from chalicelib.store.items.groups import Group, GroupName
from chalicelib.store.work import Work

_AS_STORED = ("name", "description", "created_by", "created_at", "deleted_at", "version")


def record(group: Group) -> GroupRecord:
    return GroupRecord(
        **{name: getattr(group, name) for name in _AS_STORED},
        id=id_of(group.ref),
        principal=group.ref,
        tenant_id=id_of(group.tenant),
    )


def create(work: Work, tenant: str, wanted: NewGroup) -> Group:
    group = Group(
        ref=group_ref(new_id()),
        tenant=tenant,
        name=wanted.name,
        description=wanted.description,
        grant_marks="",
        created_by=work.actor,
        created_at=work.now,
    )
    return _save(work, "group.create", None, group)


def edit(work: Work, group: Group, wanted: GroupEdit) -> Group:
    changes = wanted.model_dump(exclude_none=True)
    if all(getattr(group, name) == value for name, value in changes.items()):
        return group
    return _save(work, "group.update", group, group.but(**changes))


def delete(work: Work, group: Group) -> None:
    """One flag switches off its grants for every member. As for a user, there is no ceiling."""
    drafts.check_switching_drawn(work, work.actor, records.held_by(work, [group.ref]))
    _save(work, "group.delete", group, group.but(deleted_at=work.now))


def restore(work: Work, group: Group, name: str | None) -> Group:
    """Hands out again all that it held."""
    if group.deleted_at is None:
        raise Conflict("This group is not deleted.", code="not_deleted")
    facts, grants = work.read.facts, records.held_by(work, [group.ref])
    work.access.load(*(grant.scope for grant in grants))
    work.read.load_roles(grant.role for grant in grants)
    for grant in (stored.fact() for stored in grants):
        portals.check(facts, work.actor, grant.scope, everything_in(facts, grant), work.now)
        place = facts.governing(grant.scope)
        drafts.check_reviving(work, work.actor, grant, place, "group:restore")
        work.access.count_on(work.actor, grant.scope)
    return _save(work, "group.restore", group, group.but(deleted_at=None, name=name or group.name))


def _claim_of(group: Group | None) -> GroupName | None:
    if group is None or group.deleted_at is not None:
        return None
    return GroupName(tenant=group.tenant, name=group.name)


def _save(work: Work, action: str, old: Group | None, new: Group) -> Group:
    had, has = _claim_of(old), _claim_of(new)
    if (had and had.key()) != (has and has.key()):
        if had and (stored := work.read.get(GroupName, had.key())):
            work.write.delete(stored)
        if has:
            detail = "This tenant has a group of that name already."
            work.write.create(has, taken=Conflict(detail, code="name_taken", field="name"))
    work.write.save(old, new)
    work.audit(action, new.ref, new.tenant, before=old and record(old), after=record(new))
    return new

"""Putting someone in a group, or taking them out, under every rule but approval."""

from dataclasses import dataclass

from chalicelib import limits
from chalicelib.authz.liveness import draws_on
from chalicelib.authz.refs import is_client, is_group, is_source
from chalicelib.authz.rules import clients
from chalicelib.errors import Conflict, Invalid, NotFound, OverLimit
from chalicelib.grants import drafts, records, ties, writing
from chalicelib.store.items.access import Grant
from chalicelib.store.items.groups import Group
from chalicelib.store.work import Work

SETTING = "group:setMembers"
ADD, REMOVE = "group.add_member", "group.remove_member"


@dataclass(frozen=True)
class Change:
    group: Group
    membership: Grant  # the user's, of the group's tenant
    grants: list[Grant]  # the group's
    was_in: bool
    is_in: bool

    @property
    def user(self) -> str:
        return self.membership.principal

    @property
    def changes_nothing(self) -> bool:
        return self.was_in == self.is_in


def find_group(work: Work, ref: str) -> Group:
    """Also a deleted one. This decides nothing: require something of its tenant."""
    group = work.read.get(Group, Group.key_of(ref))
    if group is None:
        raise NotFound("group")
    return group


def is_member(work: Work, user: str, group: Group) -> bool:
    work.read.load([(user, group.tenant)])
    return draws_on(work.read.facts, user, group.ref)


def _open(work: Work, ref: str) -> Group:
    group = find_group(work, ref)
    work.access.require(SETTING, group.tenant, noun="group")
    return group


def to_add(work: Work, ref: str, user: str) -> Change:
    group = _open(work, ref)
    if group.deleted_at is not None:
        raise NotFound("group")
    if is_client(user) or is_source(user):
        raise Invalid("A group holds users only: no API clients and no groups.", field="principal")
    membership = records.current(work, user, group.tenant)
    if membership is None:
        raise Conflict(
            "Only a member of a group's own tenant can be in it. Add them there first.",
            code="not_a_member",
        )
    change = _checked(work, group, membership, is_in=True)
    groups = [source for source in records.sources_of(work, user) if is_group(source.ref)]
    if not change.was_in and len(groups) >= limits.GROUPS_PER_USER:
        raise OverLimit(
            f"A user is in at most {limits.GROUPS_PER_USER} groups.", limit="groups_per_user"
        )
    return change


def to_remove(work: Work, ref: str, user: str) -> Change:
    """Also from a deleted group, so that it can be restored without them."""
    group = _open(work, ref)
    membership = records.current(work, user, group.tenant)
    if membership is None or not is_member(work, user, group):
        raise NotFound("member")
    return _checked(work, group, membership, is_in=False)


def _checked(work: Work, group: Group, membership: Grant, *, is_in: bool) -> Change:
    user = membership.principal
    grants = records.held_by(work, [group.ref])
    clients.check_not_for_secret_holder(work.read.facts, work.actor, user)
    drafts.check_drawing(work, work.actor, grants, membership, SETTING, gained=is_in)
    return Change(group, membership, grants, is_member(work, user, group), is_in)


def needs_approval(work: Work, change: Change) -> bool:
    return change.user == work.actor and change.is_in and not change.was_in


def apply(work: Work, change: Change, *, request_id: str | None = None) -> None:
    if change.changes_nothing:
        return
    group, user = change.group, change.user
    if change.is_in:
        _make_room(work, user)
        ties.tie(work, change.membership, group)
    else:
        ties.untie(work, user, group.ref)
        work.write.guard(group)
    for grant in change.grants:
        work.write.confirm(grant.key(), grant)
    state = {"group": group.ref, "name": group.name}
    work.audit(
        ADD if change.is_in else REMOVE,
        user,
        group.tenant,
        before=None if change.is_in else state,
        after=state if change.is_in else None,
        request_id=request_id,
    )


def _make_room(work: Work, user: str) -> None:
    """Someone at the limit loses their place in the deleted group that they joined first."""
    account = writing.account_of(work, user)
    held = {ref: tie for ref, tie in ((account and account.ties) or {}).items() if is_group(ref)}
    if len(held) >= limits.GROUPS_PER_USER:
        idle = held.keys() - {source.ref for source in records.sources_of(work, user)}
        ties.untie(work, user, min(idle, key=lambda ref: held[ref]["added_at"]))

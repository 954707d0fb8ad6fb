from collections.abc import Iterator

from chalicelib.approvals import opening, proposals
from chalicelib.approvals.schemas import PendingRequest
from chalicelib.authz.refs import group_ref, id_of, tenant_ref, user_ref
from chalicelib.errors import NotFound
from chalicelib.grants import members, reach, records, ties, writing
from chalicelib.groups import operations
from chalicelib.groups.schemas import (
    GroupEdit,
    GroupGrant,
    GroupMember,
    GroupRecord,
    GroupRestoration,
    GroupsQuery,
    NewGroup,
)
from chalicelib.store import table
from chalicelib.store.items.access import Source
from chalicelib.store.items.groups import GROUP, Group
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, Place, decided, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Groups")

_ONE = "/v1/groups/{group_id}"
_ITS_TENANT = Place(
    "the group's tenant",
    lambda call: members.find_group(call, group_ref(call.request.path["group_id"])).tenant,
    "group",
)
_READ = needs("group:read", on=_ITS_TENANT)
_SET_MEMBERS = needs(
    members.SETTING, on=_ITS_TENANT, also="The ceiling applies at each of the group's grants."
)


def _standing(call: Call, group_id: str) -> Group:
    group = members.find_group(call, group_ref(group_id))
    if group.deleted_at is not None:
        raise NotFound("group")
    return group


def _readable(call: Call, group_id: str) -> Group:
    """A deleted group is there for those who could restore it."""
    group = members.find_group(call, group_ref(group_id))
    if group.deleted_at is not None and not call.access.allows("group:restore", group.tenant):
        raise NotFound("group")
    return group


def _member(call: Call, user: str, group: Source) -> GroupMember:
    account = writing.account_of(call, user)
    assert account is not None
    tie = account.ties[group.ref]
    return GroupMember.model_validate(
        records.who_is(call, user)
        | {"principal": user, "status": records.status_of(call, user, group.tenant)}
        | {name: tie[name] for name in ("added_by", "added_at")}
    )


@api.post(
    "/v1/tenants/{tenant_id}/groups",
    needs("group:create", on=TENANT),
    action="group.create",
    status=201,
)
def create_group(call: Call, tenant_id: str, body: NewGroup) -> GroupRecord:
    """Create a group. As `group:ID` it takes grants on this tenant and on anything beneath it."""
    return operations.record(operations.create(call, tenant_ref(tenant_id), body))


@api.get("/v1/tenants/{tenant_id}/groups", needs("group:list", on=TENANT))
def list_groups(call: Call, tenant_id: str, query: GroupsQuery) -> Page[GroupRecord]:
    """A tenant's groups, oldest first."""
    tenant = tenant_ref(tenant_id)
    if query.deleted:
        call.access.require("group:restore", tenant)

    def rows(after: str | None) -> Iterator[tuple[str, GroupRecord | None]]:
        for at, group in table.follow(Group, tenant, GROUP, after=after, page_size=query.limit + 1):
            wanted = (group.deleted_at is not None) == query.deleted
            yield at, operations.record(group) if wanted else None

    return call.page(query, rows)


@api.get(_ONE, _READ)
def get_group(call: Call, group_id: str) -> GroupRecord:
    """One group."""
    return operations.record(_readable(call, group_id))


@api.patch(_ONE, needs("group:update", on=_ITS_TENANT), action="group.update")
def update_group(call: Call, group_id: str, body: GroupEdit) -> GroupRecord:
    """Change a group's name or description."""
    group = _standing(call, group_id)
    call.check_version(group.version)
    return operations.record(operations.edit(call, group, body))


@api.delete(_ONE, needs("group:delete", on=_ITS_TENANT), action="group.delete")
def delete_group(call: Call, group_id: str) -> None:
    """Switch off all that a group gives. Its members and grants are kept, for a restore."""
    group = _standing(call, group_id)
    call.check_version(group.version)
    operations.delete(call, group)


@api.post(
    f"{_ONE}/restore",
    needs("group:restore", on=_ITS_TENANT, also="Its grants are under the ceiling."),
    action="group.restore",
)
def restore_group(call: Call, group_id: str, body: GroupRestoration) -> GroupRecord:
    """Bring a deleted group back, with its members and grants."""
    group = members.find_group(call, group_ref(group_id))
    call.check_version(group.version)
    return operations.record(operations.restore(call, group, body.name))


@api.get(f"{_ONE}/members", _READ)
def list_group_members(call: Call, group_id: str, query: PageQuery) -> Page[GroupMember]:
    """The people in a group."""
    group = _readable(call, group_id)

    def rows(after: str | None) -> Iterator[tuple[str, GroupMember | None]]:
        found = ties.users_of(call, group.ref, group.tenant, after, query.limit + 1, named=True)
        return ((at, _member(call, user, group) if user else None) for at, user in found)

    return call.page(query, rows)


@api.put(f"{_ONE}/members/{{principal}}", _SET_MEMBERS, action=members.ADD)
def add_group_member(call: Call, group_id: str, principal: str) -> GroupMember | PendingRequest:
    """Put a member of the group's tenant in the group, which hands them all that it holds.

    Adding oneself becomes a request. `If-Match` takes the group's version.
    """
    change = members.to_add(call, group_ref(group_id), principal)
    call.check_version(change.group.version)
    if members.needs_approval(call, change):
        return opening.ask(call, proposals.of_joining(call, change))
    members.apply(call, change)
    return _member(call, principal, change.group)


@api.delete(f"{_ONE}/members/{{principal}}", _SET_MEMBERS, action=members.REMOVE)
def remove_group_member(call: Call, group_id: str, principal: str) -> None:
    """Take someone out of a group, and so take away all that it holds."""
    change = members.to_remove(call, group_ref(group_id), principal)
    call.check_version(change.group.version)
    members.apply(call, change)


@api.get(f"{_ONE}/grants", _READ)
def list_group_grants(call: Call, group_id: str, query: PageQuery) -> Page[GroupGrant]:
    """All that a group holds, on tenants and on devices."""
    group = _readable(call, group_id)

    def rows(after: str | None) -> Iterator[tuple[str, GroupGrant]]:
        grants = [each for each in records.held_by(call, [group.ref]) if each.scope > (after or "")]
        call.access.load(*(grant.scope for grant in grants))
        for grant in grants:
            shown = records.record(grant)
            assert shown is not None
            more = {
                "name": group.name,
                "email": None,
                "status": records.status_of(call, group.ref, grant.scope) or "deleted",
                "scope_name": records.scope_name(call, grant.scope),
                "tenant_id": id_of(call.read.facts.nodes[grant.scope].tenant),
            }
            yield grant.scope, GroupGrant.model_validate(dict(shown) | more)

    return call.page(query, rows)


@api.get(
    "/v1/users/{user_id}/groups",
    decided(
        "user:read",
        "group:read",
        how="Anyone about themselves. About another, `user:read` on them, and it shows the groups "
        "where the caller has `group:read`.",
    ),
)
def list_user_groups(call: Call, user_id: str, query: PageQuery) -> Page[GroupRecord]:
    """The groups that someone is in."""
    user = user_ref(user_id)
    if user == call.actor:
        call.access.require_active_account()
    else:
        reach.require(call, "user:read", user)
    groups = [each for each in records.sources_of(call, user) if isinstance(each, Group)]
    call.read.load((who, group.tenant) for who in (user, call.actor) for group in groups)

    def rows(after: str | None) -> Iterator[tuple[str, GroupRecord | None]]:
        for group in (each for each in groups if each.ref > (after or "")):
            seen = user == call.actor or call.access.allows("group:read", group.tenant)
            is_in = members.is_member(call, user, group)
            yield group.ref, operations.record(group) if seen and is_in else None

    return call.page(query, rows)

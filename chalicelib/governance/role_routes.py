from collections.abc import Iterator

from chalicelib.approvals import opening, proposals
from chalicelib.approvals.schemas import PendingRequest
from chalicelib.authz.refs import role_ref, tenant_ref
from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.roles import changes, records
from chalicelib.roles.changes import RoleChange
from chalicelib.roles.schemas import (
    InTenant,
    NewRole,
    RoleContent,
    RoleEdit,
    RoleQuery,
    RoleRecord,
    RolesQuery,
    RoleVersionRecord,
    VersionsQuery,
)
from chalicelib.store import table
from chalicelib.store.items.access import ROLES, Role
from chalicelib.store.items.roles import VERSION, RoleVersion
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT_IN_BODY, TENANT_IN_QUERY, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Roles")

_WAITS = "Unless the caller is a Super Admin, it becomes a request."
_CONTENT = set(RoleContent.model_fields)


def _change(call: Call, change: RoleChange) -> RoleRecord | PendingRequest:
    call.check_version(change.before.version if change.before else None)
    if not change.is_empty:
        if changes.must_wait(call, call.actor, change.after.name, adds=bool(change.added)):
            return opening.ask(call, proposals.of_role(call, change))
        changes.apply(call, change)
    return records.record(change.after)


@api.get("/v1/roles", needs("role:list", on=TENANT_IN_QUERY))
def list_roles(call: Call, query: RolesQuery) -> Page[RoleRecord]:
    """The global list: the built-in roles, then the custom ones by name."""

    def rows(after: str | None) -> Iterator[tuple[str, RoleRecord | None]]:
        built_in = list(BUILT_IN_ROLES)
        if after in BUILT_IN_ROLES:
            built_in, after = built_in[built_in.index(after) + 1 :], None
        if after is None and not query.deleted:
            yield from ((name, records.built_in_record(name)) for name in built_in)
        for name, role in table.follow(Role, ROLES, after=after, page_size=query.limit + 1):
            wanted = (role.deleted_at is not None) == query.deleted
            yield name, records.record(role) if wanted else None

    return call.page(query, rows)


@api.post(
    "/v1/roles",
    needs("role:create", on=TENANT_IN_BODY, also=_WAITS),
    action=changes.CREATE,
    status=201,
)
def create_role(call: Call, body: NewRole) -> RoleRecord | PendingRequest:
    """Create a role, or propose one. Once it exists, every tenant can use it."""
    tenant, content = tenant_ref(body.tenant_id), body.model_dump(include=_CONTENT)
    return _change(call, changes.draft(call, changes.CREATE, body.name, tenant, content))


@api.get("/v1/roles/{role_name}", needs("role:read", on=TENANT_IN_QUERY))
def get_role(call: Call, role_name: str, query: RoleQuery) -> RoleRecord:
    """One role, even if it is deleted."""
    return records.find(call, role_name)


@api.put(
    "/v1/roles/{role_name}",
    needs("role:update", on=TENANT_IN_BODY, also=_WAITS),
    action=changes.UPDATE,
)
def update_role(call: Call, role_name: str, body: RoleEdit) -> RoleRecord | PendingRequest:
    """Replace a role's title, description and permissions, for all who hold it."""
    tenant, content = tenant_ref(body.tenant_id), body.model_dump(include=_CONTENT)
    return _change(call, changes.draft(call, changes.UPDATE, role_name, tenant, content))


@api.delete(
    "/v1/roles/{role_name}",
    needs("role:delete", on=TENANT_IN_QUERY, also=_WAITS),
    action=changes.DELETE,
)
def delete_role(call: Call, role_name: str, query: RoleQuery) -> PendingRequest | None:
    """Delete a role. Its grants stay, and get nothing from it until it is restored."""
    change = changes.draft(call, changes.DELETE, role_name, tenant_ref(query.tenant_id))
    reply = _change(call, change)
    return reply if isinstance(reply, PendingRequest) else None


@api.post(
    "/v1/roles/{role_name}/restore",
    needs("role:restore", on=TENANT_IN_BODY, also=_WAITS),
    action=changes.RESTORE,
)
def restore_role(call: Call, role_name: str, body: InTenant) -> RoleRecord | PendingRequest:
    """Bring a deleted role back, for all who still hold it."""
    tenant = tenant_ref(body.tenant_id)
    return _change(call, changes.draft(call, changes.RESTORE, role_name, tenant))


@api.get("/v1/roles/{role_name}/versions", needs("role:read", on=TENANT_IN_QUERY))
def list_role_versions(call: Call, role_name: str, query: VersionsQuery) -> Page[RoleVersionRecord]:
    """Every version of a role, newest first."""
    role = records.find(call, role_name)

    def rows(after: str | None) -> Iterator[tuple[str, RoleVersionRecord]]:
        if role.built_in:
            only = role.model_dump(include={*_CONTENT, "version", "created_at"})
            yield "", RoleVersionRecord(action="role.create", **only)
        for each in table.query(
            RoleVersion, role_ref(role_name), VERSION, after=after, descending=True
        ):
            shown = {name: getattr(each, name) for name in RoleVersionRecord.model_fields}
            yield each.sk, RoleVersionRecord(**shown | {"version": each.number})

    return call.page(query, rows)

from collections.abc import Iterator

from chalicelib.authz.refs import tenant_ref
from chalicelib.grants.records import status_of
from chalicelib.store.items.tree import Tenant
from chalicelib.tenants import creating, deleting, listing, moving, records
from chalicelib.tenants.schemas import (
    Destination,
    NewTenant,
    TenantEdit,
    TenantInTree,
    TenantQuery,
    TenantRecord,
)
from chalicelib.tree import walking
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, decided, needs, signed_in
from chalicelib.web.jobs import DeferredIfAsked
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Tenants")


def _to_change(call: Call, tenant_id: str) -> Tenant:
    tenant = call.access.tenant(tenant_ref(tenant_id))
    call.check_version(tenant.version)
    return tenant


def _tree(call: Call, tops: list[Tenant], query: TenantQuery) -> Page[TenantInTree]:
    return call.page(
        query, lambda after: listing.branches(call, tops, after, deleted=query.deleted)
    )


@api.post(
    "/v1/tenants",
    decided(
        "tenant:create",
        "tenant:createStandalone",
        how="`tenant:create` on the parent, for that kind, or `tenant:createStandalone` on the "
        "tenant named.",
    ),
    action="tenant.create",
    status=201,
)
def create_tenant(call: Call, body: NewTenant) -> TenantRecord:
    """Create a company, portal, site or system.

    A standalone company starts with a Company Admin, and a site with an Owner.
    """
    return records.shown(call, creating.create(call, body))


@api.get(
    "/v1/tenants",
    signed_in("Anyone, for their own tenants. Those beneath show where `tenant:list` holds."),
)
def list_tenants(call: Call, query: TenantQuery) -> Page[TenantInTree]:
    """The caller's tenants and those beneath them, parents first."""
    return _tree(call, listing.own_tops(call), query)


@api.get("/v1/tenants/{tenant_id}", needs("tenant:read", on=TENANT))
def get_tenant(call: Call, tenant_id: str) -> TenantRecord:
    """One tenant. A deleted one shows only to those who could restore it."""
    return records.shown(call, call.access.tenant(tenant_ref(tenant_id)))


@api.get(
    "/v1/tenants/{tenant_id}/ancestors",
    decided("tenant:read", how="Any grant on or above the tenant. It shows what you may see."),
)
def list_tenant_ancestors(call: Call, tenant_id: str) -> Page[TenantRecord]:
    """The way down to this tenant, itself last: those that you may read, or are a member of."""
    ref = tenant_ref(tenant_id)
    call.access.require_sight(ref)
    shown = [
        records.shown(call, call.access.tenant(above))
        for above in reversed(call.access.path(ref))
        if call.access.allows("tenant:read", above) or status_of(call, call.actor, above) == "live"
    ]
    return Page(items=shown, next_cursor=None)


@api.get("/v1/tenants/{tenant_id}/children", needs("tenant:list", on=TENANT))
def list_child_tenants(call: Call, tenant_id: str, query: TenantQuery) -> Page[TenantRecord]:
    """The tenants directly beneath this one, oldest first."""

    def rows(after: str | None) -> Iterator[tuple[str, TenantRecord | None]]:
        for child in walking.child_tenants(call, tenant_ref(tenant_id), after):
            yield child.id, listing.listed(call, child, deleted=query.deleted)

    return call.page(query, rows)


@api.get("/v1/tenants/{tenant_id}/tree", needs("tenant:list", on=TENANT))
def list_tenant_tree(call: Call, tenant_id: str, query: TenantQuery) -> Page[TenantInTree]:
    """This tenant and all beneath it, parents first."""
    return _tree(call, [call.access.tenant(tenant_ref(tenant_id))], query)


@api.patch("/v1/tenants/{tenant_id}", needs("tenant:update", on=TENANT), action="tenant.update")
def update_tenant(call: Call, tenant_id: str, body: TenantEdit) -> TenantRecord:
    """Change a tenant's name, description or settings."""
    tenant = _to_change(call, tenant_id)
    changes = body.model_dump(exclude_unset=True, exclude_none=True)
    edited = tenant.but(**changes | {"settings": tenant.settings | changes.get("settings", {})})
    before = records.record(tenant)
    if records.record(edited) != before:
        call.write.save(tenant, edited)
        after = records.record(edited)
        call.audit("tenant.update", tenant.ref, tenant.ref, before=before, after=after)
    return records.shown(call, edited)


@api.post(
    "/v1/tenants/{tenant_id}/move",
    needs("tenant:update", on=TENANT, also="Company Admin over its old and its new parent."),
    action="tenant.move",
    rule="moving",
)
def move_tenant(call: Call, tenant_id: str, body: Destination) -> TenantRecord | DeferredIfAsked:
    """Move a tenant, with all beneath it, under another parent."""
    tenant = _to_change(call, tenant_id)
    return moving.move(call, tenant, tenant_ref(body.parent_id))


@api.delete("/v1/tenants/{tenant_id}", needs("tenant:delete", on=TENANT), action="tenant.delete")
def delete_tenant(call: Call, tenant_id: str) -> None:
    """Switch off a tenant and everything beneath it. An admin above can undo this."""
    deleting.delete(call, _to_change(call, tenant_id))


@api.post(
    "/v1/tenants/{tenant_id}/restore",
    needs("tenant:restore", on=TENANT, also="It must come from above, and the ceiling applies."),
    action="tenant.restore",
)
def restore_tenant(call: Call, tenant_id: str) -> TenantRecord | DeferredIfAsked:
    """Bring back a deleted tenant as it was, with its members and devices."""
    return deleting.restore(call, _to_change(call, tenant_id))

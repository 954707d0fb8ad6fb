from collections.abc import Iterator

from chalicelib.approvals import opening, settling
from chalicelib.approvals import records as requests
from chalicelib.approvals.schemas import PendingRequest
from chalicelib.authz.refs import device_ref, id_of, is_temporary, tenant_ref
from chalicelib.errors import NotFound
from chalicelib.grants import proposals, records, temporary, writing
from chalicelib.grants.drafts import Draft
from chalicelib.grants.schemas import GrantRecord, Holder, Terms
from chalicelib.store import table
from chalicelib.store.items.access import HOLDER, Grant
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, TENANT, decided, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Grants")

_UNDER_CEILING = "`user:assignRoles` or a `delegate:` permission there, within the ceiling."
_SET_ON_DEVICE = decided("user:assignRoles", how=_UNDER_CEILING)
_SET_ON_TENANT = decided(
    "user:assignRoles",
    "member:add",
    how=f"{_UNDER_CEILING} Adding someone takes `member:add` there, and `user:update` on them.",
)


def _holders(call: Call, grants: list[Grant]) -> list[Holder | None]:
    return temporary.as_given(call, records.holders(call, grants))


def _list(call: Call, scope: str, query: PageQuery) -> Page[Holder]:
    def rows(after: str | None) -> Iterator[tuple[str, Holder | None]]:
        size = query.limit + 1
        for page in table.follow_pages(Grant, scope, HOLDER, after=after, page_size=size):
            shown = _holders(call, [grant for _, grant in page])
            yield from zip((position for position, _ in page), shown, strict=True)

    return call.page(query, rows)


def _get(call: Call, scope: str, principal: str) -> Holder:
    grant = records.current(call, principal, scope)
    holder = _holders(call, [grant])[0] if grant else None
    if holder is None:
        raise NotFound("grant")
    return holder


def _change(call: Call, proposed: Draft) -> PendingRequest | None:
    call.check_version(proposed.before.version if proposed.before else None)
    if proposals.needs_approval(call, proposed):
        return opening.ask_for_own_grant(call, proposed)
    if is_temporary(proposed.principal):  # which can only be removed
        settling.end_access(
            call, requests.find(call, id_of(proposed.principal)), call.now, call.actor
        )
    else:
        writing.apply(call, proposed)
    return None


def _set(call: Call, scope: str, principal: str, terms: Terms) -> GrantRecord | PendingRequest:
    proposed = proposals.to_set(call, principal, scope, terms)
    pending = _change(call, proposed)
    return pending or GrantRecord.model_validate(proposed.after, from_attributes=True)


@api.get("/v1/tenants/{tenant_id}/grants", needs("user:list", on=TENANT))
def list_tenant_grants(call: Call, tenant_id: str, query: PageQuery) -> Page[Holder]:
    """The grants on a tenant: its members."""
    return _list(call, tenant_ref(tenant_id), query)


@api.get("/v1/tenants/{tenant_id}/grants/{principal}", needs("user:read", on=TENANT))
def get_tenant_grant(call: Call, tenant_id: str, principal: str) -> Holder:
    """One member's grant."""
    return _get(call, tenant_ref(tenant_id), principal)


@api.put("/v1/tenants/{tenant_id}/grants/{principal}", _SET_ON_TENANT, action="grant.set")
def set_tenant_grant(
    call: Call, tenant_id: str, principal: str, body: Terms
) -> GrantRecord | PendingRequest:
    """Set a member's role, direct permissions and dates, or add a user directly.

    Someone added with neither a role nor permissions gets `end-user`, or `member` where the caller
    cannot hand that out. A change to one's own grant becomes a request.
    """
    return _set(call, tenant_ref(tenant_id), principal, body)


@api.delete(
    "/v1/tenants/{tenant_id}/grants/{principal}",
    needs("member:remove", on=TENANT),
    action="grant.remove",
)
def remove_tenant_grant(call: Call, tenant_id: str, principal: str) -> None:
    """Remove a member, or leave. Their grants on this tenant's devices end for good."""
    _change(call, proposals.to_remove(call, principal, tenant_ref(tenant_id)))


@api.get("/v1/devices/{device_id}/grants", needs("user:list", on=DEVICE))
def list_device_grants(call: Call, device_id: str, query: PageQuery) -> Page[Holder]:
    """The grants on a device."""
    return _list(call, device_ref(device_id), query)


@api.get("/v1/devices/{device_id}/grants/{principal}", needs("user:read", on=DEVICE))
def get_device_grant(call: Call, device_id: str, principal: str) -> Holder:
    """One principal's grant on a device."""
    return _get(call, device_ref(device_id), principal)


@api.put("/v1/devices/{device_id}/grants/{principal}", _SET_ON_DEVICE, action="grant.set")
def set_device_grant(
    call: Call, device_id: str, principal: str, body: Terms
) -> GrantRecord | PendingRequest:
    """Give a member of the device's tenant a role or permissions on it and all beneath it."""
    return _set(call, device_ref(device_id), principal, body)


@api.delete("/v1/devices/{device_id}/grants/{principal}", _SET_ON_DEVICE, action="grant.remove")
def remove_device_grant(call: Call, device_id: str, principal: str) -> PendingRequest | None:
    """Take away a grant on a device. For one's own, that becomes a request."""
    return _change(call, proposals.to_remove(call, principal, device_ref(device_id)))

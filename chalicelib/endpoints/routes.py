from collections.abc import Iterator

from chalicelib.authz.refs import tenant_ref
from chalicelib.clients.schemas import Rotation
from chalicelib.endpoints import operations, records
from chalicelib.endpoints.records import ITS_TENANT
from chalicelib.endpoints.schemas import (
    EndpointEdit,
    EndpointRecord,
    EndpointWithSecret,
    NewEndpoint,
)
from chalicelib.store.items.endpoints import Endpoint, Roster
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Endpoints")

_HOLDS_ALL = "The caller must hold all that a webhook may read."


@api.post(
    "/v1/tenants/{tenant_id}/endpoints",
    needs("endpoint:create", on=TENANT, also=f"{_HOLDS_ALL} The ceiling applies too."),
    action="endpoint.create",
    status=201,
    shows_secret=True,
)
def create_endpoint(call: Call, tenant_id: str, body: NewEndpoint) -> EndpointWithSecret:
    """Have people mailed, or a webhook called, about this tenant and all beneath it."""
    return operations.create(call, tenant_ref(tenant_id), body)


@api.get("/v1/tenants/{tenant_id}/endpoints", needs("endpoint:list", on=TENANT))
def list_endpoints(call: Call, tenant_id: str, query: PageQuery) -> Page[EndpointRecord]:
    """A tenant's endpoints, oldest first."""
    roster = call.read.get(Roster, Roster.key_of(tenant_ref(tenant_id)))

    def rows(after: str | None) -> Iterator[tuple[str, EndpointRecord]]:
        ids = sorted(each for each in (roster.topics if roster else ()) if each > (after or ""))
        call.read.fetch(map(Endpoint.key_of, ids))
        found = [one for each in ids if (one := call.read.get(Endpoint, Endpoint.key_of(each)))]
        call.read.fetch(records.shown_with(found))
        return ((each.id, records.record(call, each)) for each in found)

    return call.page(query, rows)


@api.get("/v1/endpoints/{endpoint_id}", needs("endpoint:read", on=ITS_TENANT))
def get_endpoint(call: Call, endpoint_id: str) -> EndpointRecord:
    """One endpoint."""
    return records.record(call, records.find(call, endpoint_id))


@api.patch(
    "/v1/endpoints/{endpoint_id}",
    needs("endpoint:update", on=ITS_TENANT, also="A new `url` also takes all that making it does."),
    action="endpoint.update",
)
def update_endpoint(call: Call, endpoint_id: str, body: EndpointEdit) -> EndpointRecord:
    """Change an endpoint, or switch it on or off. New topics add nothing to a webhook's grant."""
    endpoint = records.find(call, endpoint_id)
    call.check_version(endpoint.version)
    return operations.update(call, endpoint, body)


@api.delete(
    "/v1/endpoints/{endpoint_id}", needs("endpoint:delete", on=ITS_TENANT), action="endpoint.delete"
)
def delete_endpoint(call: Call, endpoint_id: str) -> None:
    """Delete an endpoint for good, with its grant and whatever it has yet to be sent."""
    endpoint = records.find(call, endpoint_id)
    call.check_version(endpoint.version)
    operations.delete(call, endpoint)


@api.post(
    "/v1/endpoints/{endpoint_id}/rotate-secret",
    needs("endpoint:update", on=ITS_TENANT, also=_HOLDS_ALL),
    action="endpoint.rotate_secret",
    shows_secret=True,
)
def rotate_endpoint_secret(call: Call, endpoint_id: str, body: Rotation) -> EndpointWithSecret:
    """Give a webhook a new secret. For `keep_old_seconds`, messages are signed with both."""
    endpoint = records.find(call, endpoint_id)
    call.check_version(endpoint.version)
    return operations.rotate_secret(call, endpoint, body.keep_old_seconds)

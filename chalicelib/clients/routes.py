from collections.abc import Iterator

from chalicelib.authz.refs import client_ref, tenant_ref
from chalicelib.clients import operations, records
from chalicelib.clients.schemas import (
    ClientEdit,
    ClientRecord,
    ClientWithSecret,
    NewClient,
    Rotation,
)
from chalicelib.store import table
from chalicelib.store.items.access import Grant, Principal
from chalicelib.store.items.clients import CLIENT, Client
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, Place, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("API clients")

_ITS_TENANT = Place(
    "the client's tenant",
    lambda call: records.find(call, client_ref(call.request.path["client_id"])).tenant,
    records.NOUN,
)
_HOLDS_ALL = "The caller must hold all that the client gets."


@api.post(
    "/v1/tenants/{tenant_id}/clients",
    needs("apiAccess:create", on=TENANT, also=f"{_HOLDS_ALL} The ceiling applies too."),
    action="client.create",
    status=201,
    shows_secret=True,
)
def create_client(call: Call, tenant_id: str, body: NewClient) -> ClientWithSecret:
    """Create an API client, with its grant on this tenant."""
    return operations.create(call, tenant_ref(tenant_id), body)


@api.get("/v1/tenants/{tenant_id}/clients", needs("apiAccess:list", on=TENANT))
def list_clients(call: Call, tenant_id: str, query: PageQuery) -> Page[ClientRecord]:
    """A tenant's API clients, oldest first."""
    tenant = tenant_ref(tenant_id)

    def rows(after: str | None) -> Iterator[tuple[str, ClientRecord]]:
        size = query.limit + 1
        for page in table.follow_pages(Client, tenant, CLIENT, after=after, page_size=size):
            call.read.fetch(
                key
                for _, client in page
                for key in (Principal.key_of(client.ref), Grant.key_of(client.ref, tenant))
            )
            yield from ((position, records.record(call, client)) for position, client in page)

    return call.page(query, rows)


@api.get("/v1/clients/{client_id}", needs("apiAccess:read", on=_ITS_TENANT))
def get_client(call: Call, client_id: str) -> ClientRecord:
    """One API client."""
    return records.record(call, records.find(call, client_ref(client_id)))


@api.patch(
    "/v1/clients/{client_id}", needs("apiAccess:update", on=_ITS_TENANT), action="client.update"
)
def update_client(call: Call, client_id: str, body: ClientEdit) -> ClientRecord:
    """Change an API client's name or description."""
    client = records.find(call, client_ref(client_id))
    call.check_version(client.version)
    before = records.record(call, client)
    changes = body.model_dump(exclude_none=True)
    if all(getattr(client, name) == value for name, value in changes.items()):
        return before
    after = records.record(call, call.write.save(client, client.but(**changes)))
    call.audit("client.update", client.ref, client.tenant, before=before, after=after)
    return after


@api.delete(
    "/v1/clients/{client_id}", needs("apiAccess:delete", on=_ITS_TENANT), action="client.delete"
)
def delete_client(call: Call, client_id: str) -> None:
    """Delete an API client for good. Its secret and tokens stop working at once."""
    client = records.find(call, client_ref(client_id))
    call.check_version(client.version)
    operations.delete(call, client)


@api.post(
    "/v1/clients/{client_id}/rotate-secret",
    needs("apiAccess:update", on=_ITS_TENANT, also=_HOLDS_ALL),
    action="client.rotate_secret",
    shows_secret=True,
)
def rotate_client_secret(call: Call, client_id: str, body: Rotation) -> ClientWithSecret:
    """Make a new secret. The old one and its tokens stop at once, or after `keep_old_seconds`."""
    client = records.find(call, client_ref(client_id))
    call.check_version(client.version)
    return operations.rotate_secret(call, client, body.keep_old_seconds)

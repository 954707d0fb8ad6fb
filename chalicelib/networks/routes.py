from collections.abc import Iterator
from typing import Any

from chalicelib.authz.refs import tenant_ref
from chalicelib.errors import Conflict
from chalicelib.ids import new_id
from chalicelib.networks import records
from chalicelib.networks.places import OWNER, in_path
from chalicelib.networks.schemas import NetworkChange, NetworkRecord, NewNetwork
from chalicelib.store import lanes, table
from chalicelib.store.item import Key
from chalicelib.store.items.networks import NETWORK, Network
from chalicelib.tree import inherited
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, Place, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Networks")


def _where_used(call: Call) -> str:
    named = call.request.query.tenant_id
    return inherited.place_to_ask(call, in_path(call).tenant, named, "network")


_USER = Place("the network's tenant, or the one named beneath it", _where_used, "network")


def _record(call: Call, network: Network) -> NetworkRecord:
    names = NetworkRecord.model_fields.keys() - {"tenant_id"}
    owner = inherited.visible_id(call, network.tenant)
    return NetworkRecord(tenant_id=owner, **{name: getattr(network, name) for name in names})


def _require_free_name(call: Call, network: Network) -> None:
    call.write.hold(Key(network.tenant, "NETWORK_LATCH"))
    for _, other in table.follow(Network, network.tenant, NETWORK):
        if other.id != network.id and other.name.casefold() == network.name.casefold():
            raise Conflict(
                "This tenant already has a network of that name.", code="name_taken", field="name"
            )


@api.post(
    "/v1/tenants/{tenant_id}/networks",
    needs("network:create", on=TENANT),
    action="network.create",
    status=201,
)
def create_network(call: Call, tenant_id: str, body: NewNetwork) -> NetworkRecord:
    """Make a namespace for the outside ids of devices in this tenant and beneath it."""
    network = Network(
        id=new_id(), tenant=tenant_ref(tenant_id), created_at=call.now, **body.model_dump()
    )
    _require_free_name(call, network)
    shown = _record(call, call.write.create(network))
    call.audit("network.create", network.ref, network.tenant, after=shown)
    return shown


@api.get("/v1/tenants/{tenant_id}/networks", needs("network:list", on=TENANT))
def list_networks(call: Call, tenant_id: str, query: PageQuery) -> Page[NetworkRecord]:
    """The networks that can map this tenant's devices: its own, then those above it."""

    def rows(after: Any) -> Iterator[tuple[Any, NetworkRecord]]:
        found = inherited.listed(call, Network, tenant_ref(tenant_id), NETWORK, after)
        return ((position, _record(call, network)) for position, network in found)

    return call.page(query, rows)


@api.get("/v1/networks/{network_id}", needs("network:read", on=_USER))
def get_network(call: Call, network_id: str, query: inherited.UsedIn) -> NetworkRecord:
    """One network."""
    return _record(call, in_path(call))


@api.patch("/v1/networks/{network_id}", needs("network:update", on=OWNER), action="network.update")
def update_network(call: Call, network_id: str, body: NetworkChange) -> NetworkRecord | None:
    """Edit a network. How it compares aliases can change only while it has none.

    The reply is empty without `network:read`.
    """
    old = in_path(call)
    call.check_version(old.version)
    new = old.but(**body.model_dump(exclude_none=True))
    if new.name != old.name:
        _require_free_name(call, new)
    for setting in ("ignore_case", "ignore_separators"):
        if getattr(new, setting) != getattr(old, setting):
            lanes.hold(call, old)
            if records.has_aliases(call.read, old):
                raise Conflict(
                    f"{setting} cannot change while the network has aliases, because they could "
                    "then clash or stop matching.",
                    code="network_in_use",
                    field=setting,
                )
            break
    shown = _record(call, call.write.save(old, new))
    call.audit("network.update", old.ref, old.tenant, before=_record(call, old), after=shown)
    return shown if call.access.allows("network:read", old.tenant) else None


@api.delete("/v1/networks/{network_id}", needs("network:delete", on=OWNER), action="network.delete")
def delete_network(call: Call, network_id: str) -> None:
    """Delete a network that has no aliases and no gateways."""
    network = in_path(call)
    call.check_version(network.version)
    lanes.hold(call, network)
    if records.has_aliases(call.read, network) or records.has_gateways(call.read, network):
        raise Conflict("Remove this network's aliases and gateways first.", code="network_in_use")
    call.write.delete(network)
    call.audit("network.delete", network.ref, network.tenant, before=_record(call, network))

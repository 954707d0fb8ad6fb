"""Aliases and gateways: what a network maps."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from chalicelib.authz.refs import device_ref, id_of
from chalicelib.devices import headers, linking
from chalicelib.devices.schemas import Header
from chalicelib.errors import Conflict, Invalid, NotFound
from chalicelib.networks import finding, records
from chalicelib.networks.places import OWNER, in_path
from chalicelib.networks.schemas import (
    AliasRecord,
    GatewayRecord,
    ListedAlias,
    ListedGateway,
    Lookup,
    NewAlias,
    Pairing,
)
from chalicelib.store import lanes, table
from chalicelib.store.item import Key
from chalicelib.store.items.networks import (
    ALIAS,
    GATEWAY,
    Alias,
    AliasTarget,
    GatewayBinding,
    Network,
)
from chalicelib.store.items.tree import Device
from chalicelib.web.call import Call
from chalicelib.web.guards import decided, needs
from chalicelib.web.jobs import DeferredIfAsked
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery

api = Router("Networks")

M = TypeVar("M", Alias, GatewayBinding)
R = TypeVar("R")

_MAPS = needs("network:update", on=OWNER, also="Also `device:update` on the device.")
_UNMAPS = needs(
    "network:update", on=OWNER, also="Also `device:update` on the device, unless it is deleted."
)


def _alias_record(alias: Alias) -> AliasRecord:
    return AliasRecord(
        network_id=alias.network_id,
        device_id=id_of(alias.device),
        alias=alias.text,
        created_at=alias.created_at,
        version=alias.version,
    )


def _gateway_record(binding: GatewayBinding) -> GatewayRecord:
    return GatewayRecord(
        network_id=binding.network_id,
        device_id=id_of(binding.device),
        created_at=binding.created_at,
    )


def _device_to_map(call: Call, network: Network, device_id: str) -> Device:
    ref = device_ref(device_id)
    call.access.require("device:update", ref)
    device = records.device_within(call.read, network, ref)
    if device is None:
        raise Conflict(
            "A network maps only devices in its own tenant and beneath it.", code="outside_network"
        )
    lanes.use(call, network)
    return device


def _device_to_unmap(call: Call, network: Network, device_id: str, noun: str) -> Device:
    """Nobody holds `device:update` on a deleted device, and its alias may be wanted for another."""
    device = records.device_within(call.read, network, device_ref(device_id))
    if device is None:
        raise NotFound(noun)
    if not call.read.facts.switched_off(device.ref):
        call.access.require("device:update", device.ref)
    call.write.guard(device)
    return device


@api.put("/v1/networks/{network_id}/aliases/{device_id}", _MAPS, action="alias.set")
def set_alias(call: Call, network_id: str, device_id: str, body: NewAlias) -> AliasRecord:
    """Give a device its one alias in this network, in place of any that it had."""
    network = in_path(call)
    device = _device_to_map(call, network, device_id)
    call.access.take_as_read()
    if not records.fold(network, body.alias).strip():
        raise Invalid("This alias holds nothing but separators.", field="alias")
    old = call.read.get(Alias, Alias.key_of(device.ref, network.id))
    call.check_version(old.version if old else None)
    digest = records.alias_digest(network, body.alias)
    _take(call, network, AliasTarget(network_id=network.id, digest=digest, device=device.ref))
    if old is not None and old.digest != digest:
        records.free_target(call.read, call.write, old)
    new = Alias(
        network_id=network.id,
        device=device.ref,
        text=body.alias,
        digest=digest,
        created_at=call.now,
    )
    shown = _alias_record(call.write.save(old, new))
    call.audit("alias.set", device.ref, device.ref, before=old and _alias_record(old), after=shown)
    return shown


def _take(call: Call, network: Network, wanted: AliasTarget) -> None:
    held = call.read.get(AliasTarget, wanted.key())
    if held is not None and held.device != wanted.device:
        if records.device_within(call.read, network, held.device):
            raise Conflict(
                "Another device has this alias in this network. It may be a deleted one.",
                code="alias_taken",
                field="alias",
            )
        if ended := call.read.get(Alias, Alias.key_of(held.device, network.id)):
            call.write.delete(ended)
    call.write.save(held, wanted)


@api.delete("/v1/networks/{network_id}/aliases/{device_id}", _UNMAPS, action="alias.remove")
def remove_alias(call: Call, network_id: str, device_id: str) -> None:
    """Take away a device's alias, which frees it for another."""
    device = _device_to_unmap(call, in_path(call), device_id, "alias")
    alias = call.read.get(Alias, Alias.key_of(device.ref, network_id))
    if alias is None:
        raise NotFound("alias")
    call.check_version(alias.version)
    call.write.delete(alias)
    records.free_target(call.read, call.write, alias)
    call.audit("alias.remove", device.ref, device.ref, before=_alias_record(alias))


def _shows(call: Call, network: Network, permission: str, ref: str) -> bool:
    if not records.device_within(call.read, network, ref):
        return False
    # What is mapped to something deleted must be findable, or it could never be freed.
    if call.read.facts.switched_off(ref):
        return call.access.allows("network:update", network.tenant)
    return call.access.allows(permission, ref)


def _page_of(
    call: Call, query: PageQuery, kind: type[M], links: Key, shown: Callable[[M], R | None]
) -> Page[R]:
    def rows(after: str | None) -> Iterator[tuple[str, R | None]]:
        for page in table.follow_pages(kind, links.pk, links.sk, after=after):
            call.access.load(*(mapping.device for _, mapping in page))
            yield from ((position, shown(mapping)) for position, mapping in page)

    return call.page(query, rows)


@api.get(
    "/v1/networks/{network_id}/aliases",
    needs(
        "network:read",
        on=OWNER,
        also="It shows the devices on which `device:readByNetworkAlias` holds, and with "
        "`network:update` the deleted ones.",
    ),
)
def list_aliases(call: Call, network_id: str, query: PageQuery) -> Page[ListedAlias]:
    """A network's aliases."""
    network = in_path(call)

    def shown(alias: Alias) -> ListedAlias | None:
        if not _shows(call, network, finding.BY_ALIAS, alias.device):
            return None
        name = headers.name_shown(call, alias.device)
        return ListedAlias(**dict(_alias_record(alias)), device_name=name)

    return _page_of(call, query, Alias, Key(network.ref, ALIAS), shown)


@api.get(
    "/v1/networks/{network_id}/lookup",
    decided(finding.BY_ALIAS, how=f"`{finding.BY_ALIAS}` on the device that is found."),
)
def look_up_alias(call: Call, network_id: str, query: Lookup) -> Header:
    """The header of the device that has an alias."""
    return headers.header(call, finding.require_by_alias(call, network_id, query.alias))


@api.post(
    "/v1/devices/{device_id}/pair",
    decided(
        "device:createRelationship",
        finding.BY_ALIAS,
        "device:deleteRelationship",
        how=f"As for linking, with `{finding.BY_ALIAS}` on the child in place of `device:read`.",
    ),
    action="device.link",
)
def pair_device(call: Call, device_id: str, body: Pairing) -> Header | DeferredIfAsked:
    """Link beneath this device the one that has an alias. The reply is that child."""
    parent = device_ref(device_id)
    call.access.require_sight(parent)
    child = finding.require_by_alias(call, body.network_id, body.alias)
    return linking.link(call, child, parent, body.relationship, seen_by=finding.BY_ALIAS)


@api.put("/v1/networks/{network_id}/gateways/{device_id}", _MAPS, action="gateway.bind")
def bind_gateway(call: Call, network_id: str, device_id: str) -> GatewayRecord:
    """Let a device report for every alias of this network."""
    network = in_path(call)
    device = _device_to_map(call, network, device_id)
    old = call.read.get(GatewayBinding, GatewayBinding.key_of(device.ref, network.id))
    if old is not None and old.stay == device.stay:
        call.abandon()
        return _gateway_record(old)
    new = GatewayBinding(
        network_id=network.id, device=device.ref, stay=device.stay, created_at=call.now
    )
    shown = _gateway_record(call.write.save(old, new))
    call.audit("gateway.bind", device.ref, device.ref, after=shown)
    return shown


@api.delete("/v1/networks/{network_id}/gateways/{device_id}", _UNMAPS, action="gateway.unbind")
def unbind_gateway(call: Call, network_id: str, device_id: str) -> None:
    """Stop a device from reporting for this network."""
    device = _device_to_unmap(call, in_path(call), device_id, "gateway")
    binding = call.read.get(GatewayBinding, GatewayBinding.key_of(device.ref, network_id))
    if binding is None or binding.stay != device.stay:
        raise NotFound("gateway")
    call.write.delete(binding)
    call.audit("gateway.unbind", device.ref, device.ref, before=_gateway_record(binding))


@api.get(
    "/v1/networks/{network_id}/gateways",
    needs(
        "network:read",
        on=OWNER,
        also="It shows the devices on which `device:list` holds, and with `network:update` the "
        "deleted ones.",
    ),
)
def list_gateways(call: Call, network_id: str, query: PageQuery) -> Page[ListedGateway]:
    """The devices that may report for a network."""
    network = in_path(call)

    def shown(binding: GatewayBinding) -> ListedGateway | None:
        live = records.binds(call.read, network, binding)
        if not (live and _shows(call, network, "device:list", binding.device)):
            return None
        name = headers.name_shown(call, binding.device)
        return ListedGateway(**dict(_gateway_record(binding)), device_name=name)

    return _page_of(call, query, GatewayBinding, Key(network.ref, GATEWAY), shown)

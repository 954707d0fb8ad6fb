"""Linking, unlinking and moving."""

from chalicelib import limits
from chalicelib.authz.refs import device_ref, tenant_ref
from chalicelib.authz.rules import device_moves
from chalicelib.blueprints import records as blueprints
from chalicelib.devices import clearing, headers, placing
from chalicelib.devices.schemas import Header, NewParent, NewTenant
from chalicelib.errors import Conflict, OverLimit
from chalicelib.ids import new_id
from chalicelib.networks import records as networks
from chalicelib.store.items.tree import Device
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, decided, needs
from chalicelib.web.routing import Router

api = Router("Devices")


@api.post(
    "/v1/devices/{device_id}/link",
    decided(
        "device:createRelationship",
        "device:read",
        "device:deleteRelationship",
        how="`device:createRelationship` on the new parent, `device:read` on the device, and "
        "`device:deleteRelationship` on it if it has a parent. If the caller would gain by the "
        "link, also `device:createRelationship` where the device stands now.",
    ),
    action="device.link",
)
def link_device(call: Call, device_id: str, body: NewParent) -> Header:
    """Put a device, and all beneath it, under another in the same tenant."""
    ref, parent = device_ref(device_id), device_ref(body.parent_id)
    call.access.load(ref, parent)
    call.access.require("device:read", ref)
    child = call.access.device(ref)
    call.check_version(child.version)
    return placing.link(call, child, parent, body.relationship)


@api.post(
    "/v1/devices/{device_id}/unlink",
    needs("device:deleteRelationship", on=DEVICE),
    action="device.unlink",
)
def unlink_device(call: Call, device_id: str) -> Header:
    """Take a device from its parent. It stays in the tenant, with all beneath it."""
    old = call.access.device(device_ref(device_id))
    call.check_version(old.version)
    if headers.parent_of(call, old) is None:
        raise Conflict("This device has no parent.", code="not_linked")
    placing.devices_from(call, old.ref)
    return headers.change(call, "device.unlink", old, old.but(**placing.at_top(call, old.tenant)))


@api.post(
    "/v1/devices/{device_id}/move",
    decided(how="Company Admin over both the device's tenant and the new one."),
    action="device.move",
)
def move_device(call: Call, device_id: str, body: NewTenant) -> Header:
    """Move a device and all beneath it to another tenant of the same owner.

    Data, certificates and aliases go along. Grants on the devices and gateway bindings end.
    """
    ref, tenant = device_ref(device_id), tenant_ref(body.tenant_id)
    call.access.load(ref, tenant)
    call.access.require("device:update", ref)
    old = call.access.device(ref)
    call.access.require("device:create", tenant, blueprint=old.blueprint)
    device_moves.check(call.read.facts, call.actor, old.tenant, tenant, call.now)
    call.check_version(old.version)
    if tenant == old.tenant:
        raise Conflict("The device is in that tenant already.", field="tenant_id")

    call.write.hold(placing.latch(ref))
    moving = _with_all_beneath(call, old)
    top = placing.at_top(call, tenant)
    for device in moving:
        _require_usable(call, device, top["above"])
    above = {ref: top["above"]}
    for device in moving[1:]:
        above[device.ref] = [device.parent, *above[device.parent]]
        call.write.save(device, device.but(tenant=tenant, stay=new_id(), above=above[device.ref]))
    shown = headers.header(call, call.write.save(old, old.but(stay=new_id(), **top)))
    call.then(clearing.AFTER_MOVE, {"devices": list(above)})
    call.audit(
        "device.move",
        ref,
        old.tenant,
        before=headers.header(call, old),
        after=shown.model_dump() | {"moved_along": list(above)[1:]},
        also_under=[tenant],
    )
    return shown


def _with_all_beneath(call: Call, device: Device) -> list[Device]:
    """Parents before their children."""
    found = [device]
    for parent in found:
        for child in placing.children(call, parent):
            if len(found) == limits.DEVICES_PER_MOVE:
                raise OverLimit(
                    f"One move takes at most {limits.DEVICES_PER_MOVE} devices, those beneath "
                    "included. Unlink some, move them apart and link them again.",
                    limit="devices_per_move",
                )
            found.append(child)
    return found


def _require_usable(call: Call, device: Device, path: list[str]) -> None:
    blueprint = blueprints.of_device(call.read, device)
    if blueprint is not None and blueprint.tenant not in path:
        raise Conflict(
            f"The blueprint {blueprint.name} of {device.ref} is not defined in that tenant or "
            "above it.",
            code="would_strand_devices",
        )
    for network, _ in networks.aliases_of(call.read, device.ref):
        if network.tenant not in path:
            raise Conflict(
                f"{device.ref} has an alias in the network {network.name}, which does not reach "
                "that tenant. Remove the alias first.",
                code="outside_network",
            )

"""Linking, unlinking and moving."""

from chalicelib.authz.refs import device_ref, tenant_ref
from chalicelib.devices import headers, linking, moving, placing
from chalicelib.devices.schemas import Header, NewParent, NewTenant
from chalicelib.errors import Conflict
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, decided, needs
from chalicelib.web.jobs import DeferredIfAsked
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
def link_device(call: Call, device_id: str, body: NewParent) -> Header | DeferredIfAsked:
    """Put a device, and all beneath it, under another in the same tenant."""
    ref, parent = device_ref(device_id), device_ref(body.parent_id)
    call.access.load(ref, parent)
    call.access.require("device:read", ref)
    child = call.access.device(ref)
    call.check_version(child.version)
    return linking.link(call, child, parent, body.relationship, seen_by="device:read")


@api.post(
    "/v1/devices/{device_id}/unlink",
    needs("device:deleteRelationship", on=DEVICE),
    action="device.unlink",
)
def unlink_device(call: Call, device_id: str) -> Header | None:
    """Take a device from its parent. It stays in the tenant, with all beneath it.

    The reply is empty without `device:read`.
    """
    old = call.access.device(device_ref(device_id))
    call.check_version(old.version)
    if headers.parent_of(call, old) is None:
        raise Conflict("This device has no parent.", code="not_linked")
    placing.devices_from(call, old.ref)
    placing.declare_leaving(call, old)
    new = old.but(**placing.at_top(call, old.tenant))
    return headers.if_readable(call, headers.change(call, "device.unlink", old, new))


@api.post(
    "/v1/devices/{device_id}/move",
    decided(
        "device:update", "device:create", how="Company Admin over both the old and the new tenant."
    ),
    action="device.move",
    rule="device_move",
)
def move_device(call: Call, device_id: str, body: NewTenant) -> Header | DeferredIfAsked:
    """Move a device and all beneath it to another tenant of the same owner.

    Data, certificates and aliases go along. Grants on the devices and gateway bindings end.
    The devices beneath follow in a job, and nobody can reach one until it has arrived.
    """
    tenant = tenant_ref(body.tenant_id)
    old = moving.require(call, device_ref(device_id), tenant)
    call.check_version(old.version)
    return moving.move(call, old, tenant)

"""Creating, reading, listing, deleting and restoring devices."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from chalicelib.authz.refs import device_ref, is_device, tenant_ref
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.blueprints import records as blueprints
from chalicelib.devices import creating, headers, placing
from chalicelib.devices.schemas import (
    DeviceFilter,
    Header,
    HeaderChange,
    NewDevice,
    TenantDeviceFilter,
)
from chalicelib.errors import Conflict
from chalicelib.store import table
from chalicelib.store.items.tree import CHILD, DEVICES, Device
from chalicelib.tree import walking
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, Place, decided, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Devices")


def _place(body: NewDevice) -> str:
    return device_ref(body.parent_id) if body.parent_id else tenant_ref(body.tenant_id or "")


_CREATES = needs(
    "device:create",
    on=Place("the tenant or parent named", lambda call: _place(call.request.body)),
    blueprint=lambda call: call.request.body.blueprint,
)
_DELETES = needs("device:delete", on=DEVICE)
_LISTS = decided(
    "device:list",
    "device:delete",
    how="It shows the devices on which `device:list` holds, or the deleted ones on which it "
    "would and `device:delete` does.",
)


@api.post("/v1/devices", _CREATES, action="device.create", status=201)
def create_device(call: Call, body: NewDevice) -> Header:
    """Make a device in a tenant, or beneath another device."""
    call.access.take_as_read()
    place = _place(body)
    parent = call.access.device(place) if is_device(place) else None
    tenant = parent.tenant if parent else place
    blueprint = blueprints.require_named(call, tenant, body.blueprint, "blueprint")
    if parent is None:
        where = placing.at_top(call, tenant)
    else:
        where = placing.beneath(call, parent, blueprint.name, body.relationship, is_new=True)
    device = creating.create(
        call, blueprint, None, name=body.name, description=body.description, **where
    )
    shown = headers.header(call, device)
    call.audit("device.create", device.ref, tenant, after=shown)
    return shown


def _list(
    call: Call,
    place: str,
    prefix: str,
    query: DeviceFilter,
    keep: Callable[[Device], bool],
    *,
    beneath: bool = False,
) -> Page[Header]:
    call.access.require_sight(place)
    search = (query.search or "").casefold()

    def matches(device: Device, at: str) -> bool:
        return (
            (device.deleted_at is not None) == query.deleted
            and query.blueprint in (None, device.blueprint)
            and search in device.name.casefold()
            # It may have moved since its link was read.
            and at in (device.tenant, device.parent)
        )

    def listable(ref: str) -> bool:
        access = call.access
        if not query.deleted:
            return access.allows("device:list", ref)
        return access.allows("device:delete", ref) and access.allows_once_restored(
            "device:list", ref
        )

    def pages(after: Any) -> Iterator[tuple[str, Sequence[tuple[Any, Device | None]]]]:
        size = max(query.limit + 1, table.KEYS_PER_READ)
        if beneath:
            return walking.linked_beneath(call, place, Device, prefix, after, size)
        own = table.follow_pages(Device, place, prefix, after=after, page_size=size)
        return ((place, page) for page in own)

    def rows(after: Any) -> Iterator[tuple[Any, Header | None]]:
        for at, page in pages(after):
            found = [device for _, device in page if device]
            call.read.adopt(found)
            call.access.load(*(device.ref for device in found if matches(device, at)))
            for position, device in page:
                if device and matches(device, at) and listable(device.ref) and keep(device):
                    yield position, headers.header(call, device)
                else:
                    yield position, None

    return call.page(query, rows)


@api.get("/v1/tenants/{tenant_id}/devices", _LISTS)
def list_devices(call: Call, tenant_id: str, query: TenantDeviceFilter) -> Page[Header]:
    """A tenant's own devices, at any depth: by blueprint, then oldest first."""

    def keep(device: Device) -> bool:
        parent = headers.parent_of(call, device) if query.top_level else None
        return parent is None or not call.access.allows("device:list", parent.ref)

    prefix = f"{DEVICES}{query.blueprint}#" if query.blueprint else DEVICES
    return _list(call, tenant_ref(tenant_id), prefix, query, keep, beneath=query.beneath)


@api.get("/v1/devices/{device_id}/children", _LISTS)
def list_device_children(call: Call, device_id: str, query: DeviceFilter) -> Page[Header]:
    """The devices directly beneath one, oldest first."""
    return _list(call, device_ref(device_id), CHILD, query, lambda device: True)


@api.get("/v1/devices/{device_id}", needs("device:read", on=DEVICE))
def get_device(call: Call, device_id: str) -> Header:
    """A device's header. Its data, information and maintenance each have their own route."""
    return headers.header(call, call.access.device(device_ref(device_id)))


@api.patch("/v1/devices/{device_id}", needs("device:update", on=DEVICE), action="device.update")
def update_device(call: Call, device_id: str, body: HeaderChange) -> Header | None:
    """Rename or describe a device. The reply is empty without `device:read`."""
    old = call.access.device(device_ref(device_id))
    call.check_version(old.version)
    new = old.but(**body.model_dump(exclude_none=True))
    return headers.if_readable(call, headers.change(call, "device.update", old, new))


@api.delete("/v1/devices/{device_id}", _DELETES, action="device.delete")
def delete_device(call: Call, device_id: str) -> None:
    """Switch a device off and hide it, keeping all that a restore needs.

    Its children must be deleted or unlinked first: they may not be the caller's to switch off.
    """
    old = call.access.device(device_ref(device_id))
    call.check_version(old.version)
    if old.deleted_at is not None:
        return
    call.write.hold(placing.latch(old.ref))
    if any(child.deleted_at is None for child in placing.children(call, old)):
        raise Conflict("Delete or unlink this device's children first.", code="has_children")
    headers.change(call, "device.delete", old, old.but(deleted_at=call.now))


@api.post("/v1/devices/{device_id}/restore", _DELETES, action="device.restore")
def restore_device(call: Call, device_id: str) -> Header | None:
    """Bring a deleted device back to its place, with its data, aliases, certificates and grants.

    The reply is empty without `device:read`.
    """
    old = call.access.device(device_ref(device_id))
    call.check_version(old.version)
    if old.deleted_at is None:
        raise Conflict("This device is not deleted.", code="not_deleted")
    if (parent := headers.parent_of(call, old)) is not None and old.relationship:
        placing.beneath(call, parent, old.blueprint, old.relationship)  # its place may be taken
    call.effects.exempt(Exemption.RESTORED_DEVICE, old.key())
    shown = headers.change(call, "device.restore", old, old.but(deleted_at=None))
    return headers.if_readable(call, shown)

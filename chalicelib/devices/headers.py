"""Showing devices."""

from chalicelib.authz.refs import device_ref, id_of, is_device
from chalicelib.devices.schemas import Header
from chalicelib.store.items.tree import Device, node_key
from chalicelib.store.work import Work


def parent_of(work: Work, device: Device) -> Device | None:
    """A child may point at a released parent until the clean-up reaches it."""
    parent = work.read.get(Device, node_key(device.parent)) if is_device(device.parent) else None
    return parent if parent and parent.released_at is None else None


def header(work: Work, device: Device) -> Header:
    parent = parent_of(work, device)
    return Header(
        id=device.id,
        tenant_id=id_of(device.tenant),
        parent_id=parent.id if parent else None,
        relationship=device.relationship if parent else None,
        blueprint=device.blueprint,
        name=device.name,
        description=device.description,
        created_at=device.created_at,
        deleted_at=device.deleted_at,
        version=device.version,
    )


def if_readable(work: Work, shown: Header) -> Header | None:
    """The reply to a change must not be a way to read without `device:read`."""
    readable = work.access.allows_once_restored("device:read", device_ref(shown.id))
    return shown if readable else None


def name_shown(work: Work, ref: str) -> str | None:
    """For a list whose rows point at devices, so that its reader need not ask about each."""
    named = any(work.access.allows(each, ref) for each in ("device:read", "device:list"))
    return work.access.device(ref).name if named else None


def change(work: Work, action: str, old: Device, new: Device) -> Header:
    """Stage a change to a device, with its audit entry."""
    shown = header(work, work.write.save(old, new))
    work.audit(action, old.ref, old.tenant, before=header(work, old), after=shown)
    return shown

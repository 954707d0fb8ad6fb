"""The start of an owner's time with a device."""

from typing import Any

from chalicelib.devices import hardware as hardware_records
from chalicelib.ids import new_id
from chalicelib.store import lanes
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.tree import Device
from chalicelib.store.work import Work


def create(
    work: Work, blueprint: Blueprint, hardware: Hardware | None, **attributes: Any
) -> Device:
    """Stage a device on hardware that the caller may take, or else on a new hardware id."""
    lanes.use(work, blueprint)
    device = Device(
        id=new_id(),
        stay=new_id(),
        blueprint=blueprint.name,
        blueprint_id=blueprint.id,
        readings_from=work.now if hardware else None,
        created_at=work.now,
        **attributes,
    )
    device.hardware_id = hardware_records.put_behind(work, device, hardware).id
    return work.write.create(device)

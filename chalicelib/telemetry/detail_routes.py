"""Information and maintenance, which the header leaves out."""

from chalicelib.authz.refs import device_ref
from chalicelib.devices import broker, hardware
from chalicelib.devices.schemas import (
    AliasMapping,
    Details,
    Information,
    MaintenanceChange,
    MaintenanceRecord,
    Mapping,
)
from chalicelib.networks import records as networks
from chalicelib.store.items.devices import Maintenance
from chalicelib.telemetry import latest
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, needs
from chalicelib.web.routing import Router

api = Router("Devices")

_SERVICES = needs("device:service", on=DEVICE)


@api.get("/v1/devices/{device_id}/information", needs("device:readInformation", on=DEVICE))
def get_information(call: Call, device_id: str) -> Information:
    """A device's hardware, how it connects, and its aliases."""
    device = call.access.device(device_ref(device_id))
    found = hardware.of_device(call, device)
    return Information(
        hardware_id=device.hardware_id,
        details=Details(**(found.details if found else {})),
        connection=broker.connection(found.id) if found else None,
        last_seen_at=latest.last_seen(device.ref),
        certificates=len(found.certificates) if found else 0,
        aliases=[
            AliasMapping(network_id=network.id, network_name=network.name, alias=alias.text)
            for network, alias in networks.aliases_of(call.read, device.ref)
        ],
        gateway_of=[
            Mapping(network_id=network.id, network_name=network.name)
            for network, _ in networks.bindings_of(call.read, device.ref)
        ],
    )


def _record(maintenance: Maintenance) -> MaintenanceRecord:
    return MaintenanceRecord.model_validate(maintenance, from_attributes=True)


@api.get("/v1/devices/{device_id}/maintenance", _SERVICES)
def get_maintenance(call: Call, device_id: str) -> MaintenanceRecord:
    """A device's maintenance record. Its version is 0 until the first change."""
    ref = device_ref(device_id)
    return _record(call.read.get(Maintenance, Maintenance.key_of(ref)) or Maintenance(device=ref))


@api.patch("/v1/devices/{device_id}/maintenance", _SERVICES, action="device.service")
def update_maintenance(call: Call, device_id: str, body: MaintenanceChange) -> MaintenanceRecord:
    """Change a device's maintenance record."""
    ref = device_ref(device_id)
    stored = call.read.get(Maintenance, Maintenance.key_of(ref))
    old = stored or Maintenance(device=ref)
    call.check_version(old.version)
    changes = body.model_dump(exclude_unset=True)
    # Without the values, since reading the log does not take `device:service`.
    call.audit("device.service", ref, ref, after={"changed": sorted(changes)})
    return _record(call.write.save(stored, old.but(**changes)))

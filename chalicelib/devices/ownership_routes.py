"""Claiming, releasing, replacing and purging."""

from chalicelib.authz.holdings import Holdings
from chalicelib.authz.permissions import form_of
from chalicelib.authz.refs import device_ref, tenant_ref
from chalicelib.blueprints import copying
from chalicelib.blueprints import records as blueprints
from chalicelib.devices import clearing, creating, hardware, headers, placing
from chalicelib.devices.schemas import Claim, Claimable, Header, Replaced, Replacement
from chalicelib.errors import Conflict
from chalicelib.store import jobs
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.telemetry import ServerSetting
from chalicelib.store.items.tree import Device
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, decided, needs
from chalicelib.web.routing import Router

api = Router("Ownership")

_ADOPT, _CLAIM = "device:adopt", "device:claim"


def _require_claim_in_some_form(call: Call, tenant: str) -> None:
    """The blueprint is not known until the code is, and only those who may claim may guess."""
    call.access.require_sight(tenant)
    held = map(form_of, Holdings(call.read.facts, call.actor, tenant, call.now).names())
    narrowed = [form.blueprint for form in held if form.base in (_ADOPT, _CLAIM)]
    if not any(call.access.allows(_ADOPT, tenant, blueprint=name) for name in narrowed):
        call.access.require(_ADOPT, tenant)


@api.post(
    "/v1/tenants/{tenant_id}/claims",
    decided(_ADOPT, how=f"`{_ADOPT}` or `{_CLAIM}` on the tenant, for the hardware's blueprint."),
    action="device.claim",
    status=201,
)
def claim_device(call: Call, tenant_id: str, body: Claim) -> Header:
    """Take hardware into this tenant, as a new device with no past. Wrong codes are limited.

    A tenant that has no blueprint of the hardware's name gets a copy of the maker's.
    """
    tenant = tenant_ref(tenant_id)
    _require_claim_in_some_form(call, tenant)
    found = hardware.require_by_code(call, body.hardware_id, body.claim_code)
    call.access.require(_ADOPT, tenant, blueprint=found.blueprint)
    blueprint = own = blueprints.named(call, tenant, found.blueprint or "")
    if own is None and (product := copying.product_of(call, found)):
        blueprint = copying.copy_into(call, tenant, product)
    if blueprint is None:
        raise Conflict(
            f"This is a {found.blueprint}, and there is no blueprint of that name in this tenant "
            "or above it. Define one, then claim it with the same code.",
            code="unknown_blueprint",
        )
    where = placing.at_top(call, tenant)
    device = creating.create(call, blueprint, found, name=body.name or found.id, **where)
    shown = headers.header(call, device)
    after = shown.model_dump() | {"hardware_id": found.id}
    after |= {} if own else {"copied_blueprint_id": blueprint.id}
    call.audit("device.claim", device.ref, tenant, after=after)
    return shown


def _end(call: Call, action: str, old: Device, *, purge: bool) -> None:
    """From the commit the device is absent, and with it its aliases, bindings, grants and data."""
    call.check_version(old.version)
    placing.devices_from(call, old.ref)
    placing.offer_sample(call, old)
    call.write.save(old, old.but(released_at=call.now, name="", description=""))
    jobs.start(call, clearing.ERASE, old.ref, {"purge": purge}, tenant=old.tenant)
    before = headers.header(call, old).model_dump() | {"hardware_id": old.hardware_id}
    call.audit(action, old.ref, old.tenant, before=before)


@api.post(
    "/v1/devices/{device_id}/release",
    needs(_CLAIM, on=DEVICE),
    action="device.release",
    shows_secret=True,
)
def release_device(call: Call, device_id: str) -> Claimable:
    """Give a device up for good, and get the code with which its next owner claims it.

    Its data is erased. Its children stay in the tenant. Its aliases, gateway bindings, grants and
    the certificates that this owner issued all end.
    """
    device = call.access.device(device_ref(device_id))
    claimable = hardware.release(call, hardware.behind(call, device), device.tenant)
    _end(call, "device.release", device, purge=False)
    return claimable


@api.post("/v1/devices/{device_id}/purge", needs("device:purge", on=DEVICE), action="device.purge")
def purge_device(call: Call, device_id: str) -> None:
    """Erase a device, deleted or not, with its data and files, and lock its hardware out.

    Its children stay in the tenant, and its audit entries remain.
    """
    device = call.access.device(device_ref(device_id))
    if (old := hardware.of_device(call, device)) is not None:
        hardware.retire(call, old)
    _end(call, "device.purge", device, purge=True)


def _replacement(call: Call, device: Device, body: Replacement) -> Hardware | None:
    if body.hardware_id is None:
        return None
    if body.hardware_id == device.hardware_id:
        raise Conflict("The device has this hardware already.", field="hardware_id")
    found = hardware.get(call, body.hardware_id)
    in_stock = found and found.state in ("issued", "registered") and found.deleted_at is None
    if found is None or not in_stock or found.issued_to != device.tenant:
        found = hardware.require_by_code(call, body.hardware_id, body.claim_code)
    if found.blueprint not in (None, device.blueprint):
        raise Conflict(
            f"That hardware is a {found.blueprint}, and this device a {device.blueprint}.",
            code="wrong_blueprint",
            field="hardware_id",
        )
    return found


@api.post(
    "/v1/devices/{device_id}/replace", needs("device:replace", on=DEVICE), action="device.replace"
)
def replace_hardware(call: Call, device_id: str, body: Replacement) -> Replaced:
    """Swap the hardware, keeping the device's id, data, place, aliases and grants.

    Every certificate of the old hardware ends, the manufacturer's too. The new hardware must be
    an unused id that was issued to this tenant, or come with its claim code.
    """
    device = call.access.device(device_ref(device_id))
    call.check_version(device.version)
    new = hardware.put_behind(call, device, _replacement(call, device, body))
    if (old := hardware.of_device(call, device)) is not None:
        hardware.retire(call, old)
    call.write.save(device, device.but(hardware_id=new.id))
    if call.read.get(ServerSetting, ServerSetting.key_of(device.ref)):
        call.then(ServerSetting.FOLLOW_UP, {"device": device.ref})
    call.audit(
        "device.replace",
        device.ref,
        device.tenant,
        before={"hardware_id": device.hardware_id},
        after={"hardware_id": new.id},
    )
    return Replaced(device_id=device.id, hardware_id=new.id)

"""Hardware ids, while they are nobody's device."""

from collections.abc import Iterator
from typing import Any

from chalicelib.authz.refs import id_of, tenant_ref
from chalicelib.blueprints import records as blueprints
from chalicelib.devices import certificates, hardware
from chalicelib.devices.schemas import (
    Claimable,
    HardwareFilter,
    HardwareRecord,
    IssuedHardware,
    NewHardwareIds,
    Registered,
    Registration,
)
from chalicelib.errors import Conflict, NotFound
from chalicelib.ids import new_id
from chalicelib.store import table
from chalicelib.store.items.devices import HARDWARE, Hardware
from chalicelib.tree import walking
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, Place, decided, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Hardware ids")

_NOUN = "hardware id"
_OWNED = ("claimed", "released")


def _in_path(call: Call) -> Hardware:
    found = hardware.get(call, call.request.path["hardware_id"])
    if found is None:
        raise NotFound(_NOUN)
    return found


def _issued_to(call: Call) -> str:
    tenant = _in_path(call).issued_to
    if tenant is None:
        raise NotFound(_NOUN)
    return tenant


_HOLDER = Place("the tenant that the id was issued to", _issued_to, _NOUN)


def _record(item: Hardware) -> HardwareRecord:
    names = HardwareRecord.model_fields.keys() - {"tenant_id"}
    shown = {name: getattr(item, name) for name in names}
    state = "claimed" if item.state == "released" else item.state
    return HardwareRecord.model_validate(
        shown | {"tenant_id": id_of(item.issued_to or ""), "state": state}
    )


def _change(call: Call, action: str, old: Hardware, new: Hardware) -> HardwareRecord:
    shown = _record(call.write.save(old, new))
    call.audit(action, old.ref, _issued_to(call), before=_record(old), after=shown)
    return shown


def _require_no_owner(item: Hardware) -> None:
    if item.state in _OWNED:
        raise Conflict("This hardware has been claimed, and is its owner's.", code="claimed")


def _is_given_up(call: Call, item: Hardware) -> bool:
    if item.state in _OWNED or item.issued_to is None:
        return False
    call.read.load([(None, item.issued_to)])
    return item.deleted_at is not None or call.read.facts.switched_off(item.issued_to)


def _issue(call: Call, hardware_id: str, tenant: str) -> Hardware:
    new = Hardware(id=hardware_id, state="issued", issued_to=tenant, created_at=call.now)
    old = hardware.get(call, hardware_id)
    if old is None:
        return call.write.create(new)
    if not _is_given_up(call, old):
        way = " Delete it first." if old.issued_to and old.state not in _OWNED else ""
        raise Conflict(f"The hardware id {hardware_id} exists.{way}", code="id_taken", field="ids")
    # Of its past it keeps only what shuts that out.
    ended = certificates.end(call, old, list(old.certificates)).ended_certificates
    return call.write.save(old, new.but(ended_certificates=ended, second_hand=old.second_hand))


@api.post(
    "/v1/tenants/{tenant_id}/hardware-ids",
    needs("deviceId:create", on=TENANT),
    action="hardware_id.issue",
    status=201,
)
def issue_hardware_ids(call: Call, tenant_id: str, body: NewHardwareIds) -> IssuedHardware:
    """Issue hardware ids to a tenant: all of them, or none.

    An id that has no owner can be issued again once it, or the tenant that has it, is deleted.
    """
    tenant = tenant_ref(tenant_id)
    ids = body.ids or [new_id() for _ in range(body.count or 0)]
    call.read.fetch(map(Hardware.key_of, ids))
    issued = [_issue(call, each, tenant) for each in ids]
    call.audit("hardware_id.issue", tenant, tenant, after={"ids": ids})
    return IssuedHardware(items=[_record(item) for item in issued])


@api.get("/v1/tenants/{tenant_id}/hardware-ids", needs("deviceId:list", on=TENANT))
def list_hardware_ids(call: Call, tenant_id: str, query: HardwareFilter) -> Page[HardwareRecord]:
    """The ids that were issued to a tenant."""
    top = tenant_ref(tenant_id)

    def wanted(item: Hardware) -> HardwareRecord | None:
        shown = _record(item)
        fits = query.state in (None, shown.state) and bool(item.deleted_at) == query.deleted
        return shown if fits else None

    def rows(after: Any) -> Iterator[tuple[Any, HardwareRecord | None]]:
        if not query.beneath:
            own = table.follow(Hardware, top, HARDWARE, after=after)
            yield from ((position, wanted(item)) for position, item in own)
            return
        for tenant, page in walking.linked_beneath(
            call, top, Hardware, HARDWARE, after, table.KEYS_PER_READ
        ):
            for position, item in page:
                listed = item and call.access.allows("deviceId:list", tenant)
                yield position, wanted(item) if item and listed else None

    return call.page(query, rows)


@api.delete(
    "/v1/hardware-ids/{hardware_id}",
    needs("deviceId:delete", on=_HOLDER),
    action="hardware_id.delete",
)
def delete_hardware_id(call: Call, hardware_id: str) -> None:
    """Stop an id that has no owner from being registered or claimed."""
    old = _in_path(call)
    _require_no_owner(old)
    if old.deleted_at is None:
        _change(call, "hardware_id.delete", old, old.but(deleted_at=call.now))


@api.post(
    "/v1/hardware-ids/{hardware_id}/restore",
    needs("deviceId:restore", on=_HOLDER),
    action="hardware_id.restore",
)
def restore_hardware_id(call: Call, hardware_id: str) -> HardwareRecord:
    """Bring a deleted id back, with the claim code that it had."""
    old = _in_path(call)
    if old.deleted_at is None:
        raise Conflict("This hardware id is not deleted.", code="not_deleted")
    return _change(call, "hardware_id.restore", old, old.but(deleted_at=None))


@api.post(
    "/v1/hardware-ids/{hardware_id}/register",
    needs("device:register", on=_HOLDER, blueprint=lambda call: call.request.body.blueprint),
    action="device.register",
    status=201,
    shows_secret=True,
)
def register_hardware(call: Call, hardware_id: str, body: Registration) -> Registered:
    """Turn a hardware id into a device that can be claimed.

    Until it is claimed it can be registered again, which ends its earlier code and certificate.
    """
    old, tenant = _in_path(call), _issued_to(call)
    _require_no_owner(old)
    if old.deleted_at is not None:
        raise Conflict("This hardware id is deleted. Restore it first.", code="deleted")
    if old.blueprint is not None:  # it stops being one of those
        call.access.require("device:register", tenant, blueprint=old.blueprint)
    product = blueprints.require_named(call, tenant, body.blueprint, "blueprint")
    new, claimable = hardware.with_new_code(certificates.end(call, old, list(old.certificates)))
    issued = None
    if body.certificate is not None:
        new, issued = certificates.issue(call, new, "manufacturer", body.certificate.csr)
    details = body.details.model_dump(exclude_none=True)
    new = new.but(blueprint=product.name, product_id=product.id)
    registered = new.but(state="registered", details=details)
    _change(call, "device.register", old, registered)
    return Registered(**dict(claimable), certificate=issued)


@api.post(
    "/v1/hardware-ids/{hardware_id}/claim-code",
    decided(
        "device:claim",
        "device:register",
        how="`device:claim` on the tenant that released it or, before its first claim, "
        "`device:register` on the tenant that the id was issued to.",
    ),
    action="device.renew_claim_code",
    shows_secret=True,
)
def renew_claim_code(call: Call, hardware_id: str) -> Claimable:
    """Replace a claim code that was lost or has leaked, while nobody has used it."""
    old = _in_path(call)
    permission = "device:claim" if old.released_by else "device:register"
    tenant = old.released_by or old.issued_to
    if tenant is None or old.claim_code_digest is None or old.deleted_at is not None:
        raise NotFound(_NOUN)
    call.access.require(permission, tenant, blueprint=old.blueprint, noun=_NOUN)
    new, claimable = hardware.with_new_code(old)
    call.write.save(old, new)
    call.audit("device.renew_claim_code", old.ref, tenant)
    return claimable

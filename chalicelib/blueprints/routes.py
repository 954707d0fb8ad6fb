from collections.abc import Iterator
from typing import Any

from chalicelib.authz.refs import device_ref, tenant_ref
from chalicelib.blueprints import records, stranding
from chalicelib.blueprints.schemas import (
    BlueprintFilter,
    BlueprintRecord,
    Definition,
    Lift,
    NewBlueprint,
    Shape,
)
from chalicelib.errors import Conflict, Invalid, NotFound
from chalicelib.ids import new_id
from chalicelib.store import lanes
from chalicelib.store.items.blueprints import BLUEPRINT, Blueprint
from chalicelib.tree import inherited
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, TENANT, Place, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Blueprints")

_RETIRING = " Pass retire_if_taken to lift this one for the devices that have it."


def in_path(call: Call) -> Blueprint:
    blueprint = call.read.get(Blueprint, Blueprint.key_of(call.request.path["blueprint_id"]))
    if blueprint is None:
        raise NotFound("blueprint")
    return blueprint


def _where_used(call: Call) -> str:
    named = call.request.query.tenant_id
    return inherited.place_to_ask(call, in_path(call).tenant, named, "blueprint")


_OWNER = Place("the blueprint's tenant", lambda call: in_path(call).tenant, "blueprint")
WHERE_USED = Place("the blueprint's tenant, or the one named beneath it", _where_used, "blueprint")


def _record(call: Call, blueprint: Blueprint) -> BlueprintRecord:
    names = BlueprintRecord.model_fields.keys() - {"tenant_id"}
    owner = inherited.visible_id(call, blueprint.tenant)
    return BlueprintRecord(tenant_id=owner, **{name: getattr(blueprint, name) for name in names})


def stored(body: Definition) -> dict[str, Any]:
    return {
        "description": body.description,
        "strict": body.strict,
        "offline_after_seconds": body.offline_after_seconds,
        "fields": {name: f.model_dump(exclude_defaults=True) for name, f in body.fields.items()},
        "relationships": {name: each.model_dump() for name, each in body.relationships.items()},
        "payload": body.payload.model_dump(exclude_defaults=True),
    }


def _require_free_name(call: Call, tenant: str, name: str, way: str = "") -> None:
    call.write.hold(records.names_latch(tenant))
    if (other := next(records.named_like(call, tenant, name), None)) is not None:
        how = "has" if other.tenant == tenant else "inherits"
        raise Conflict(
            f"The tenant already {how} a blueprint named {other.name}.{way}",
            code="name_taken",
            field="name",
        )


def _require_children(call: Call, blueprint: Blueprint, before: dict[str, Any]) -> None:
    for name, relationship in blueprint.relationships.items():
        child = relationship["blueprint"]
        if child not in (blueprint.name, before.get(name, {}).get("blueprint")):
            records.require_named(call, blueprint.tenant, child, f"relationships.{name}.blueprint")


@api.post(
    "/v1/tenants/{tenant_id}/blueprints",
    needs("blueprint:create", on=TENANT),
    action="blueprint.create",
    status=201,
)
def create_blueprint(call: Call, tenant_id: str, body: NewBlueprint) -> BlueprintRecord:
    """Define a type of device, for this tenant and all beneath it.

    The name must be new to this tenant and those above it. A tenant beneath that already has a
    blueprint of that name keeps its own.
    """
    tenant = tenant_ref(tenant_id)
    _require_free_name(call, tenant, body.name)
    blueprint = Blueprint(
        id=new_id(), tenant=tenant, name=body.name, created_at=call.now, **stored(body)
    )
    _require_children(call, blueprint, {})
    shown = _record(call, call.write.create(blueprint))
    call.audit("blueprint.create", blueprint.ref, tenant, after=shown)
    return shown


@api.get("/v1/tenants/{tenant_id}/blueprints", needs("blueprint:list", on=TENANT))
def list_blueprints(call: Call, tenant_id: str, query: BlueprintFilter) -> Page[BlueprintRecord]:
    """The blueprints that this tenant can use: its own by name, then those that it inherits."""
    tenant = tenant_ref(tenant_id)

    def rows(after: Any) -> Iterator[tuple[Any, BlueprintRecord | None]]:
        for position, found in inherited.listed(call, Blueprint, tenant, BLUEPRINT, after):
            meant = found if found.tenant == tenant else records.named(call, tenant, found.name)
            shown = meant and meant.id == found.id and found.retired == query.retired
            yield position, _record(call, found) if shown else None

    return call.page(query, rows)


@api.get("/v1/blueprints/{blueprint_id}", needs("blueprint:read", on=WHERE_USED))
def get_blueprint(call: Call, blueprint_id: str, query: inherited.UsedIn) -> BlueprintRecord:
    """One blueprint."""
    return _record(call, in_path(call))


@api.get(
    "/v1/devices/{device_id}/blueprint",
    needs(
        "device:readData", "device:readHistory", "device:updateData", "blueprint:read", on=DEVICE
    ),
)
def get_device_blueprint(call: Call, device_id: str) -> Shape:
    """A device's fields and relationships, for whoever shows or edits its data."""
    blueprint = records.of_device(call.read, call.access.device(device_ref(device_id)))
    if blueprint is None:
        raise NotFound("blueprint")
    return Shape(**{name: getattr(blueprint, name) for name in Shape.model_fields})


@api.put(
    "/v1/blueprints/{blueprint_id}", needs("blueprint:update", on=_OWNER), action="blueprint.update"
)
def update_blueprint(call: Call, blueprint_id: str, body: Definition) -> BlueprintRecord:
    """Replace a blueprint's definition. A change that would strand devices is refused."""
    old = in_path(call)
    call.check_version(old.version)
    if body.name not in (None, old.name):
        raise Invalid(
            "A blueprint's name cannot change, because permissions are narrowed by it.",
            field="name",
        )
    new = old.but(**stored(body))
    _require_children(call, new, old.relationships)
    if stranding.narrows(old, body):
        lanes.hold(call, old)
        stranding.check_change(old, body)
    if new.offline_after_seconds != old.offline_after_seconds:
        call.then(Blueprint.WATCH_AGAIN, {"blueprint_id": old.id})
    shown = _record(call, call.write.save(old, new))
    call.audit("blueprint.update", old.ref, old.tenant, before=_record(call, old), after=shown)
    return shown


@api.post(
    "/v1/blueprints/{blueprint_id}/lift",
    needs("blueprint:update", on=_OWNER, also="Also `blueprint:create` on the tenant named."),
    action="blueprint.lift",
)
def lift_blueprint(call: Call, blueprint_id: str, body: Lift) -> BlueprintRecord | None:
    """Hand a blueprint to a tenant above its own, so that its devices can move further.

    The reply is empty without `blueprint:read`.
    """
    old, tenant = in_path(call), tenant_ref(body.tenant_id)
    call.access.require("blueprint:create", tenant)
    call.check_version(old.version)
    if tenant not in call.access.path(old.tenant)[1:]:
        raise Conflict(
            "A blueprint can go only to a tenant above its own.",
            code="would_strand_devices",
            field="tenant_id",
        )
    retired = old.retired
    try:
        _require_free_name(call, tenant, old.name, _RETIRING)
    except Conflict:
        if not (retired := retired or body.retire_if_taken):
            raise
    shown = _record(call, call.write.save(old, old.but(tenant=tenant, retired=retired)))
    call.audit("blueprint.lift", old.ref, old.tenant, before=_record(call, old), after=shown)
    return shown if call.access.allows("blueprint:read", old.tenant) else None


@api.delete(
    "/v1/blueprints/{blueprint_id}", needs("blueprint:delete", on=_OWNER), action="blueprint.delete"
)
def delete_blueprint(call: Call, blueprint_id: str) -> None:
    """Delete a blueprint that no device has."""
    blueprint = in_path(call)
    call.check_version(blueprint.version)
    lanes.hold(call, blueprint)
    stranding.check_deletion(blueprint)
    call.write.delete(blueprint)
    call.audit("blueprint.delete", blueprint.ref, blueprint.tenant, before=_record(call, blueprint))

"""Where a device stands among other devices.

Whatever puts a device beneath others guards each of them and trips its latch. Whatever must know
all that lies beneath a device holds its latch. So racing changes make no cycle, pass no limit and
leave no child behind.
"""

from collections.abc import Iterator
from typing import Any

from chalicelib import limits
from chalicelib.authz.refs import is_device
from chalicelib.authz.rules import effects
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.blueprints import records as blueprints
from chalicelib.devices import headers
from chalicelib.devices.schemas import Header
from chalicelib.errors import Conflict, OverLimit
from chalicelib.store import table
from chalicelib.store.item import Key
from chalicelib.store.items.blueprints import RELATED, Blueprint
from chalicelib.store.items.tree import CHILD, Device
from chalicelib.store.transaction import Stale
from chalicelib.store.work import Work


def latch(ref: str) -> Key:
    return Key(ref, "LATCH")


def children(work: Work, device: Device) -> Iterator[Device]:
    """Deleted ones too."""
    blueprint = blueprints.of_device(work.read, device)
    if blueprint is None or blueprint.relationships:
        for page in table.follow_pages(Device, device.ref, CHILD):
            work.read.adopt(child for _, child in page)
            yield from (child for _, child in page)


def levels_beneath(work: Work, device: Device) -> Iterator[list[Device]]:
    """Its children, then theirs, and so on. Hold its latch first."""
    level = [device]
    for _ in range(limits.DEVICE_DEPTH):
        level = [child for parent in level for child in children(work, parent)]
        if not level:
            return
        if any(child.tenant != device.tenant for child in level):
            raise Conflict(
                "The devices beneath this one are still following it from another tenant. "
                "Try again shortly.",
                code="move_in_progress",
            )
        yield level


def devices_from(work: Work, ref: str) -> list[Device]:
    """The device and those above it, which the commit then depends on. None for a tenant."""
    found = [work.access.device(above) for above in work.access.path(ref) if is_device(above)]
    for device in found:
        work.write.guard(device)
    return found


def at_top(work: Work, tenant: str) -> dict[str, Any]:
    """The attributes of a device that has no parent."""
    place = {"tenant": tenant, "parent": tenant, "above": work.access.path(tenant)}
    return place | {"relationship": None, "parent_blueprint_id": None}


def beneath(
    work: Work, parent: Device, blueprint: str, relationship: str | None, *, height: int = 1
) -> dict[str, Any]:
    """The attributes of a device under this parent, if there is room for it there.

    `height` counts the levels that arrive.
    """
    definition = blueprints.of_device(work.read, parent)
    name = _relationship_for(parent, definition, blueprint, relationship)
    assert definition is not None
    if not definition.relationships[name]["many"]:
        _require_vacancy(work, parent, definition, name)
    above = devices_from(work, parent.ref)
    if len(above) + height > limits.DEVICE_DEPTH:
        raise OverLimit(
            f"Devices nest at most {limits.DEVICE_DEPTH} levels deep.", limit="device_depth"
        )
    for device in above:
        work.write.trip(latch(device.ref))
    blueprints.depend_on(work, definition)
    return {
        "tenant": parent.tenant,
        "parent": parent.ref,
        "above": work.access.path(parent.ref),
        "relationship": name,
        "parent_blueprint_id": definition.id,
    }


def _relationship_for(
    parent: Device, definition: Blueprint | None, blueprint: str, wanted: str | None
) -> str:
    relationships = definition.relationships if definition else {}
    fitting: list[str] = [
        name
        for name, relationship in relationships.items()
        if relationship["blueprint"] == blueprint and wanted in (None, name)
    ]
    if not fitting:
        which = f"relationship {wanted}" if wanted else "relationship"
        raise Conflict(
            f"The blueprint {parent.blueprint} has no {which} that takes a {blueprint}.",
            code="no_such_relationship",
            field="relationship",
        )
    if len(fitting) > 1:
        raise Conflict(
            f"Several relationships take a {blueprint}. Name one of: {', '.join(fitting)}.",
            code="ambiguous_relationship",
            field="relationship",
        )
    return fitting[0]


def _require_vacancy(work: Work, parent: Device, definition: Blueprint, name: str) -> None:
    work.write.hold(latch(parent.ref))
    linked = table.follow(Device, definition.ref, f"{RELATED}{name}#{parent.ref}#")
    if any(child.deleted_at is None for _, child in linked):
        raise Conflict(
            f"The relationship {name} takes one device, and has one. Unlink that first.",
            code="relationship_full",
            field="relationship",
        )


def offer_sample(work: Work, device: Device) -> None:
    """Lets rule 14 go by what is beneath the device, instead of by what might be."""

    def sample() -> list[str]:
        work.write.hold(latch(device.ref))
        return [each.ref for level in levels_beneath(work, device) for each in level]

    work.effects.offer_sample(device.ref, sample)


def declare_leaving(work: Work, device: Device) -> None:
    """The fourth condition of linking: whoever could give it away from here may take it too."""
    until = effects.may_give_away_until(work.read.facts, work.actor, device.ref, work.now)
    work.effects.exempt(Exemption.GIVING_AWAY, device.key(), until=until)
    offer_sample(work, device)


def link(work: Work, child: Device, parent_ref: str, relationship: str | None) -> Header:
    """The caller has required sight of the child where it stands."""
    work.access.require(effects.LINKING, parent_ref, blueprint=child.blueprint)
    parent = work.access.device(parent_ref)
    if headers.parent_of(work, child) is not None:
        work.access.require("device:deleteRelationship", child.ref)
    if parent.tenant != child.tenant:
        raise Conflict(
            "A device's parent must be in its own tenant. Move it there first.",
            code="different_tenant",
        )
    if child.ref in work.access.path(parent.ref):
        raise Conflict("A device cannot go beneath itself.", code="cycle")
    if child.parent == parent.ref and relationship in (None, child.relationship):
        return headers.header(work, child)

    work.write.hold(latch(child.ref))
    deeper = len(devices_from(work, parent.ref)) >= len(devices_from(work, child.ref))
    levels = list(levels_beneath(work, child)) if deeper else []
    if any(device.id == parent.id for level in levels for device in level):
        raise Stale(f"{parent.ref} came beneath {child.ref} after its path was read")
    declare_leaving(work, child)
    place = beneath(work, parent, child.blueprint, relationship, height=1 + len(levels))
    return headers.change(work, "device.link", child, child.but(**place))

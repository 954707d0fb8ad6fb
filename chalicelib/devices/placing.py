"""Where a device stands among other devices.

Whatever puts a device beneath others guards each of them and trips its latch. Whatever must know
all that lies beneath a device holds its latch. So racing changes make no cycle, pass no limit and
leave no child behind. New devices come many at once, so they may take lanes instead.
"""

from collections.abc import Iterator
from typing import Any

from chalicelib import limits
from chalicelib.authz.refs import is_device
from chalicelib.authz.rules import effects
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.blueprints import records as blueprints
from chalicelib.blueprints.offspring import Offspring
from chalicelib.errors import Conflict, OverLimit
from chalicelib.store import jobs, lanes, latches, table
from chalicelib.store.item import Key
from chalicelib.store.items.blueprints import RELATED, Blueprint
from chalicelib.store.items.tree import CHILD, Device
from chalicelib.store.work import Work
from chalicelib.tree import surveying


def latch(ref: str) -> Key:
    return latches.of_device(ref)


def children(work: Work, device: Device) -> Iterator[Device]:
    """Deleted ones too."""
    blueprint = blueprints.of_device(work.read, device)
    if blueprint is None or blueprint.relationships:
        for page in table.follow_pages(Device, device.ref, CHILD):
            work.read.adopt(child for _, child in page)
            yield from (child for _, child in page)


def devices_from(work: Work, ref: str) -> list[Device]:
    """The device and those above it, which the commit then depends on. None for a tenant.

    Every change of place comes through here, so none overtakes a job that holds one of them.
    """
    found = _free_from(work, ref)
    for device in found:
        work.write.guard(device)
    return found


def _free_from(work: Work, ref: str) -> list[Device]:
    found = [work.access.device(above) for above in work.access.path(ref) if is_device(above)]
    jobs.require_free(work, found)
    return found


def at_top(work: Work, tenant: str) -> dict[str, Any]:
    """The attributes of a device that has no parent."""
    place = {"tenant": tenant, "parent": tenant, "above": work.access.path(tenant)}
    return place | {"relationship": None, "parent_blueprint_id": None}


def too_deep() -> OverLimit:
    return OverLimit(
        f"Devices nest at most {limits.DEVICE_DEPTH} levels deep.", limit="device_depth"
    )


def beneath(
    work: Work, parent: Device, blueprint: str, relationship: str | None, *, is_new: bool = False
) -> dict[str, Any]:
    """The attributes of a device under this parent, if there is room for it there."""
    definition = blueprints.of_device(work.read, parent)
    name = _relationship_for(parent, definition, blueprint, relationship)
    assert definition is not None
    if not definition.relationships[name]["many"]:
        _require_vacancy(work, parent, definition, name)
    above = _free_from(work, parent.ref)
    if len(above) >= limits.DEVICE_DEPTH:
        raise too_deep()
    if is_new:
        lanes.go_beneath(work, above)
    else:
        for device in above:
            work.write.guard(device)
            work.write.trip(latch(device.ref))
    lanes.use(work, definition)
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

    def sample() -> list[str] | None:
        work.write.hold(latch(device.ref))
        offspring, refs = Offspring(work, device.tenant), list[str]()

        def leads(node: surveying.Node, level: int) -> list[Key]:
            return offspring.leads(node, bool) if isinstance(node, Device) else []

        def note(found: list[surveying.Node], level: int) -> None:
            refs.extend(node.ref for node in found)

        try:
            surveying.survey(work, device, surveying.Question(leads, note, None))
        except surveying.Unfinished:
            return None
        return refs

    work.effects.offer_sample(device.ref, sample)


def declare_leaving(work: Work, device: Device) -> None:
    """The fourth condition of linking: whoever could give it away from here may take it too."""
    until = effects.may_give_away_until(work.read.facts, work.actor, device.ref, work.now)
    work.effects.exempt(Exemption.GIVING_AWAY, device.key(), until=until)
    offer_sample(work, device)

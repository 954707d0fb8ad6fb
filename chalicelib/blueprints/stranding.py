"""Refuses changes to a blueprint that its devices could not follow.

Whoever may edit a blueprint need not be allowed to list devices, so no refusal names one.
"""

from chalicelib.blueprints.schemas import Definition
from chalicelib.errors import Conflict
from chalicelib.store import table
from chalicelib.store.items.blueprints import RELATED, USER, Blueprint
from chalicelib.store.items.tree import Device

_WIDER_TYPE = {"integer": "number"}


def _stranded(why: str, field: str | None = None) -> Conflict:
    return Conflict(why, code="would_strand_devices", field=field)


def check_deletion(blueprint: Blueprint) -> None:
    if table.any_under(blueprint.ref, USER):
        raise _stranded(
            f"Devices of the blueprint {blueprint.name} exist. Release or purge them first, "
            "the deleted ones too."
        )


def narrows(blueprint: Blueprint, new: Definition) -> bool:
    """Whether any device could be stranded. If not, the change need not wait for new ones."""
    try:
        _check_fields(blueprint, new)
    except Conflict:
        return True
    for name, old in blueprint.relationships.items():
        kept = new.relationships.get(name)
        if kept is None or (kept.blueprint, kept.many) != (old["blueprint"], old["many"]):
            return True
    return False


def check_change(blueprint: Blueprint, new: Definition) -> None:
    if table.any_under(blueprint.ref, USER):
        _check_fields(blueprint, new)
        _check_relationships(blueprint, new)


def _check_fields(blueprint: Blueprint, new: Definition) -> None:
    for name, old in blueprint.fields.items():
        spec = new.fields.get(name)
        if spec is None:
            if new.strict:
                raise _stranded(
                    f"Devices of this blueprint report {name}, and a strict blueprint without "
                    "that field would refuse their readings.",
                    f"fields.{name}",
                )
        elif spec.type not in (old["type"], _WIDER_TYPE.get(old["type"]), "json"):
            raise _stranded(
                f"Devices of this blueprint report {name} as {old['type']}, so it cannot become "
                f"{spec.type}. Add a field under a new name.",
                f"fields.{name}.type",
            )


def _check_relationships(blueprint: Blueprint, new: Definition) -> None:
    for name, old in blueprint.relationships.items():
        prefix, field = f"{RELATED}{name}#", f"relationships.{name}"
        relationship = new.relationships.get(name)
        if relationship is None or relationship.blueprint != old["blueprint"]:
            if table.any_under(blueprint.ref, prefix):
                raise _stranded(
                    f"Devices of the blueprint {old['blueprint']} are linked through {name}. "
                    "Unlink them first, the deleted ones too.",
                    field,
                )
        elif old["many"] and not relationship.many and _has_siblings(blueprint, prefix):
            raise _stranded(
                f"A device has several children through {name}. Unlink all but one first.",
                f"{field}.many",
            )


def _has_siblings(blueprint: Blueprint, prefix: str) -> bool:
    last_parent = None
    for _, child in table.follow(Device, blueprint.ref, prefix):  # sorted by parent
        if child.deleted_at is None:
            if child.parent == last_parent:
                return True
            last_parent = child.parent
    return False

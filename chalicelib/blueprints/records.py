"""Finding blueprints."""

from collections.abc import Iterator

from chalicelib.errors import Invalid
from chalicelib.store.item import Key, Link
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.tree import Device
from chalicelib.store.reader import Reader
from chalicelib.store.work import Work


def of_device(read: Reader, device: Device) -> Blueprint | None:
    if device.blueprint_id is None:
        return None
    return read.get(Blueprint, Blueprint.key_of(device.blueprint_id))


def named_like(work: Work, tenant: str, name: str) -> Iterator[Blueprint]:
    """Those that a tenant has or inherits under this name in any case, nearest first."""
    keys = [Blueprint.name_key(above, name) for above in work.access.path(tenant)]
    work.read.fetch(keys)
    for key in keys:
        link = work.read.get(Link, key)
        if link and (blueprint := work.read.get(Blueprint, link.target)):
            yield blueprint


def named(work: Work, tenant: str, name: str) -> Blueprint | None:
    """What a name means in a tenant: the nearest definition on the way up."""
    return next((found for found in named_like(work, tenant, name) if found.name == name), None)


def names_latch(tenant: str) -> Key:
    """Held by whatever gives a name a meaning in this tenant."""
    return Key(tenant, "BLUEPRINT_LATCH")


def require_named(work: Work, tenant: str, name: str, field: str) -> Blueprint:
    blueprint = named(work, tenant, name)
    if blueprint is None:
        raise Invalid(
            f"There is no blueprint {name} in this tenant or above it.",
            code="unknown_blueprint",
            field=field,
        )
    return blueprint

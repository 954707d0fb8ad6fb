"""A buyer's own copy of the blueprint that a maker registered hardware with."""

from chalicelib.blueprints import records
from chalicelib.ids import new_id
from chalicelib.store import table
from chalicelib.store.item import Link
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.devices import Hardware
from chalicelib.store.transaction import Stale
from chalicelib.store.work import Work


def product_of(work: Work, hardware: Hardware) -> Blueprint | None:
    """Only a registration offers a blueprint. A former owner's stays behind the wall."""
    if hardware.product_id is not None:
        return work.read.get(Blueprint, Blueprint.key_of(hardware.product_id))
    if hardware.state == "registered" and hardware.issued_to:  # format 1 kept only the name
        return records.named(work, hardware.issued_to, hardware.blueprint or "")
    return None


def copy_into(work: Work, tenant: str, product: Blueprint) -> Blueprint:
    """For a tenant where its name means nothing. The copy names no other blueprint of the maker."""
    name_key = Blueprint.name_key(tenant, product.name)
    work.write.hold(records.names_latch(tenant))
    if (table.get(Link, name_key) is None) != (work.read.get(Link, name_key) is None):
        raise Stale(f"{name_key} changed before the latch was held")
    # The tenant has the name in another case, and could never define it.
    clashes = any(records.named_like(work, tenant, product.name))
    for _, earlier in table.follow(Blueprint, tenant, f"{name_key.sk}#") if clashes else ():
        if earlier.name == product.name:
            return earlier
    relationships = {
        name: each
        for name, each in product.relationships.items()
        if each["blueprint"] == product.name or records.named(work, tenant, each["blueprint"])
    }
    copy = product.but(id=new_id(), tenant=tenant, created_at=work.now, retired=clashes)
    return work.write.create(copy.but(relationships=relationships))

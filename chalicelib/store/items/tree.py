"""Tenants and devices: the nodes of the one tree.

Only `parent` is the truth. `above` is a hint of what else a decision will need, and may be stale.
"""

from collections.abc import Iterator

from chalicelib.authz.facts import Node
from chalicelib.authz.refs import device_ref, is_device, tenant_ref
from chalicelib.store.attributes import Integer, Json, OptionalInteger, OptionalText, Text, Texts
from chalicelib.store.item import Item, Key
from chalicelib.store.items.blueprints import RELATED, USER, blueprint_ref
from chalicelib.store.items.fleet import LISTINGS, NAMED, entry_of, fleet_partition, signposts

CHILD = "CHILD#"  # links under a tenant to its tenants, and under a device to its devices
DEVICES = "DEVICES#"  # links under a tenant to all its devices, by blueprint

# Tripped by creating a tenant and held by moving one, which must know the depth beneath it.
TENANT_TREE_LATCH = Key("system:tenants", "LATCH")


def node_key(ref: str) -> Key:
    return Key(ref, "NODE")


class Tenant(Item, discriminator="tenant"):
    decides_access = True

    id = Text()
    parent = OptionalText()
    above = Texts()
    kind = Text()
    name = Text()
    description = Text(default="")
    settings = Json(default=dict)
    job_id = OptionalText()  # while that job runs, nothing at or beneath this changes place
    created_at = Integer()
    deleted_at = OptionalInteger()

    @property
    def ref(self) -> str:
        return tenant_ref(self.id)

    def key(self) -> Key:
        return node_key(self.ref)

    def links(self) -> Iterator[Key]:
        if self.parent:
            yield Key(self.parent, CHILD + self.id)
            for listing in LISTINGS:
                yield Key(fleet_partition(self.parent), signposts(listing) + self.id)

    def node(self) -> Node:
        deleted = self.deleted_at is not None
        return Node(self.ref, self.parent, self.ref, kind=self.kind, deleted=deleted)


class Device(Item, discriminator="device"):
    """One owner's time with a device. A release ends it for good, and a claim begins a new one
    under a new id, so nothing keyed by device id can pass from one owner to the next."""

    decides_access = True

    id = Text()
    tenant = Text()
    parent = Text()  # a device, or else its tenant
    relationship = OptionalText()
    above = Texts()
    stay = Text()
    job_id = OptionalText()  # while that job runs, nothing at or beneath this changes place
    blueprint = Text()  # its name, which is what narrowed permissions match
    # A node that a scenario states outright has none of these three.
    blueprint_id = OptionalText()
    parent_blueprint_id = OptionalText()
    hardware_id = OptionalText()
    readings_from = OptionalInteger()  # when it was claimed: earlier readings were someone else's
    name = Text()
    description = Text(default="")
    created_at = Integer()
    deleted_at = OptionalInteger()
    # A released device is absent to every decision, and its children hang from their tenant.
    released_at = OptionalInteger()

    @property
    def ref(self) -> str:
        return device_ref(self.id)

    def key(self) -> Key:
        return node_key(self.ref)

    @property
    def entry(self) -> str | None:
        """Its place in its tenant's fleet, if it has one."""
        listed = self.released_at is None and self.deleted_at is None
        return entry_of(self.name, self.id, self.blueprint) if listed else None

    def links(self) -> Iterator[Key]:
        if self.released_at is None:
            yield Key(self.tenant, f"{DEVICES}{self.blueprint}#{self.id}")
            if is_device(self.parent):
                yield Key(self.parent, CHILD + self.id)
            if self.blueprint_id:
                yield Key(blueprint_ref(self.blueprint_id), USER + self.id)
            if self.parent_blueprint_id:
                place = f"{RELATED}{self.relationship}#{self.parent}#{self.id}"
                yield Key(blueprint_ref(self.parent_blueprint_id), place)
        if entry := self.entry:
            yield Key(fleet_partition(self.tenant), NAMED + entry)

    def stands_as(self, other: "Device") -> bool:
        """Whether they are the same to a device that is made beneath."""
        names = ("tenant", "parent", "job_id", "deleted_at", "released_at")
        return all(getattr(self, name) == getattr(other, name) for name in names)

    def node(self, *, detached: bool = False) -> Node:
        return Node(
            self.ref,
            self.tenant if detached else self.parent,
            self.tenant,
            blueprint=self.blueprint,
            deleted=self.deleted_at is not None,
            stay=self.stay,
        )

"""What can stand beneath a device, as far as blueprints tell, so that a survey skips the rest."""

from collections.abc import Callable

from chalicelib import limits, parallel
from chalicelib.blueprints import records
from chalicelib.store import table
from chalicelib.store.item import Key
from chalicelib.store.items.blueprints import BLUEPRINT, RELATED, Blueprint
from chalicelib.store.items.tree import CHILD, Device
from chalicelib.store.work import Work


class Offspring:
    """For the devices of one tenant. A name stands for every blueprint that has it on the way up,
    since a device keeps the one that it was made with."""

    def __init__(self, work: Work, tenant: str) -> None:
        self._work = work
        self._tenant = tenant
        self._children: dict[str, set[str]] | None = None
        self._levels: dict[str, list[set[str]]] = {}

    def levels(self, name: str) -> list[set[str]]:
        """The names possible at each level, from a device of this name downwards."""
        if name not in self._levels:
            children = self._children = self._children or self._read()
            found = self._levels[name] = []
            level = {name}
            while level and len(found) < limits.DEVICE_DEPTH:
                found.append(level)
                level = {child for parent in level for child in children.get(parent, ())}
        return self._levels[name]

    def leads(self, device: Device, wanted: Callable[[list[set[str]]], bool]) -> list[Key]:
        """The links to those children whose `levels` are wanted. Deleted ones too."""
        blueprint = records.of_device(self._work.read, device)
        if blueprint is None:
            return [Key(device.ref, CHILD)]
        names = [
            name
            for name, relationship in blueprint.relationships.items()
            if wanted(self.levels(relationship["blueprint"]))
        ]
        if names and len(names) == len(blueprint.relationships):
            return [Key(device.ref, CHILD)]
        return [Key(blueprint.ref, f"{RELATED}{name}#{device.ref}#") for name in names]

    def _read(self) -> dict[str, set[str]]:
        def defined_in(tenant: str) -> list[Blueprint]:
            return [blueprint for _, blueprint in table.follow(Blueprint, tenant, BLUEPRINT)]

        children: dict[str, set[str]] = {}
        for found in parallel.each(defined_in, self._work.access.path(self._tenant)):
            self._work.read.adopt(found)
            for blueprint in found:
                held = (each["blueprint"] for each in blueprint.relationships.values())
                children.setdefault(blueprint.name, set()).update(held)
        return children

"""Devices from a CSV file.

A second run knows a device by its id or alias, or else by its name and place. It may gain an
alias that it lacks, and is never renamed or moved.
"""

from collections import defaultdict
from functools import cache, partial
from pathlib import Path

from chalicelib import limits
from chalicelib.authz.permissions import TOP_LEVEL, PermissionSet
from chalicelib.networks.aliases import comparable
from fleetward.client import Client, Conflict, Forbidden, Invalid
from fleetward.client.models.devices import Device, Network
from fleetward.files.errors import CellError
from fleetward.files.spelling import Spelling
from fleetward.files.table import Table
from fleetward.importing.device_rows import DeviceRow, device_row, read_device_table
from fleetward.importing.plan import Plan, if_allowed, one_of

Place = DeviceRow | Device | None


def plan_devices(
    client: Client,
    tenant_id: str,
    path: Path,
    spelling: Spelling,
    *,
    blueprint: str | None,
    network: Network | None,
) -> Plan:
    table = read_device_table(
        path, spelling.encoding, has_blueprint=bool(blueprint), has_network=bool(network)
    )
    return Plan(
        [row.step for row in _Planner(client, tenant_id, network, table, blueprint).plan()],
        table.notes,
    )


def _device_at(place: Place) -> Device | None:
    return place.device if isinstance(place, DeviceRow) else place


def _key_of(place: Place) -> object:
    device = _device_at(place)
    return device.id if device else place


class _Planner:
    def __init__(
        self,
        client: Client,
        tenant_id: str,
        network: Network | None,
        table: Table,
        default_blueprint: str | None,
    ) -> None:
        self._client, self._tenant_id, self._network = client, tenant_id, network
        self._check = cache(client.access.check)
        self._held = cache(client.access.permissions)
        usable = if_allowed(client.blueprints.list(tenant_id))
        self._blueprints = None if usable is None else {each.name: each for each in usable}
        self._rows = [device_row(row, default_blueprint, self._blueprints) for row in table.rows]

        self._devices = {device.id: device for device in client.devices.list(tenant_id)}
        aliases = list(client.networks.aliases(network.id)) if network else []
        owner = network.tenant_id if network else None
        self._may_map = bool(owner and client.access.check("network:update", f"tenant:{owner}"))
        self._alias_of = {each.device_id: each.alias for each in aliases}
        self._id_by_alias = {self._fold(each.alias): each.device_id for each in aliases}
        self._devices_named: dict[str, list[Device]] = defaultdict(list)
        for device in self._devices.values():
            self._devices_named[device.name.casefold()].append(device)
        self._rows_named: dict[str, list[DeviceRow]] = defaultdict(list)
        self._row_by_alias: dict[str, DeviceRow] = {}
        for row in self._rows:
            self._rows_named[row.name.casefold()].append(row)
            if row.alias:
                self._row_by_alias.setdefault(self._fold(row.alias), row)
        self._taken: dict[object, DeviceRow] = {}
        self._planned: dict[DeviceRow, None] = {}

    def _fold(self, alias: str) -> str:
        if self._network is None:
            return alias
        rules = self._network.model_dump(include={"ignore_case", "ignore_separators"})
        return comparable(alias, **rules)

    def plan(self) -> list[DeviceRow]:
        """Parents come before their children."""
        for row in self._rows:
            self._plan(row, ())
        return list(self._planned)

    def _plan(self, row: DeviceRow, beneath: tuple[DeviceRow, ...]) -> None:
        if row in self._planned:
            return
        try:
            if not row.failed:
                row.parent = self._parent(row, beneath)
                self._decide(row)
        except CellError as error:
            row.step.fail(error)
        self._planned[row] = None

    def _parent(self, row: DeviceRow, beneath: tuple[DeviceRow, ...]) -> Place:
        cell = row.cells["parent"]
        if not cell:
            return None
        if by_id := self._devices.get(cell.removeprefix("device:")):
            return by_id
        named = [each for each in self._rows_named.get(cell.casefold(), []) if each is not row]
        aliased = self._row_by_alias.get(self._fold(cell))
        in_file = list(dict.fromkeys(filter(None, [*named, aliased])))
        if len(in_file) > 1:
            lines = " or ".join(str(each.step.line) for each in in_file[:5])
            raise CellError(f"The parent {cell!r} could be line {lines}. Name it by its alias.")
        if not in_file:
            return self._existing_parent(cell)
        parent, chain = in_file[0], (*beneath, row)
        if parent in chain:
            raise CellError("It would be beneath itself.")
        if len(chain) > limits.DEVICE_DEPTH:
            raise CellError(f"Devices nest at most {limits.DEVICE_DEPTH} levels deep.")
        self._plan(parent, chain)
        if parent.failed:
            raise CellError(f"Its parent, on line {parent.step.line}, has an error.")
        return parent

    def _existing_parent(self, cell: str) -> Device:
        aliased = self._devices.get(self._id_by_alias.get(self._fold(cell), ""))
        named = self._devices_named.get(cell.casefold(), [])
        found = {device.id: device for device in filter(None, [*named, aliased])}
        if not found:
            raise CellError(f"The parent {cell!r} is neither in the file nor in this tenant.")
        if len(found) > 1:
            raise CellError(f"The parent {cell!r} could be {' or '.join(found)}. Name it by id.")
        return found.popitem()[1]

    def _take(self, key: object, row: DeviceRow, what: str) -> None:
        first = self._taken.setdefault(key, row)
        if first is not row:
            raise CellError(f"Line {first.step.line} has the same {what}.")

    def _decide(self, row: DeviceRow) -> None:
        step = row.step
        if row.alias:
            self._take(("alias", self._fold(row.alias)), row, "alias")
        elif not row.cells["id"]:
            key = ("name", _key_of(row.parent), row.name.casefold())
            self._take(key, row, "name and parent, and no alias tells them apart")
        row.device = self._existing(row)
        if row.device is None:
            self._check_new(row)
            step.outcome, step.act = "to create", partial(self._create, row)
            place = f"in {row.parent.name}" if row.parent else None
            step.detail = ", ".join(filter(None, [row.blueprint, place, row.alias]))
            return
        self._take(row.device.id, row, "device")
        self._check_same(row, row.device)
        if row.alias and row.device.id not in self._alias_of:
            step.outcome, step.detail = "to update", f"gains the alias {row.alias}"
            step.act = partial(self._set_alias, row, row.device)

    def _existing(self, row: DeviceRow) -> Device | None:
        holder = self._id_by_alias.get(self._fold(row.alias)) if row.alias else None
        by_id = self._devices.get(row.cells["id"])
        if holder is not None:
            if holder not in self._devices or (by_id and by_id.id != holder):
                raise CellError(f"Another device, {holder}, has this alias.")
            return self._devices[holder]
        alike = (
            device
            for device in self._devices_named.get(row.name.casefold(), [])
            if device.parent_id == _key_of(row.parent)
            and device.id not in self._taken
            and not (row.alias and device.id in self._alias_of)
        )
        return by_id or next(alike, None)

    def _check_same(self, row: DeviceRow, device: Device) -> None:
        alias = self._alias_of.get(device.id, row.alias)
        differs = {
            f"the blueprint {device.blueprint}": device.blueprint != row.blueprint,
            f"the name {device.name!r}": bool(row.cells["name"])
            and device.name.casefold() != row.name.casefold(),
            "another parent": row.parent is not None and device.parent_id != _key_of(row.parent),
            f"the alias {alias!r}": bool(row.alias) and self._fold(alias) != self._fold(row.alias),
        }
        if found := [words for words, holds in differs.items() if holds]:
            raise CellError(f"It is there already as {device.id}, with {' and '.join(found)}.")

    def _check_new(self, row: DeviceRow) -> None:
        above = row.parent
        while isinstance(above, DeviceRow) and above.device is None:
            above = above.parent
        nearest = _device_at(above)
        place = nearest.ref if nearest else f"tenant:{self._tenant_id}"
        if above is row.parent and not self._check("device:create", place, blueprint=row.blueprint):
            raise CellError(f"You may not create a {row.blueprint} there.")
        granted = self._held(place)
        held = PermissionSet([*granted.permissions, *granted.narrowed])
        beneath = row.parent.blueprint if row.parent else TOP_LEVEL
        if not held.match("device:list", row.blueprint, beneath):
            raise CellError("Importing takes device:list, or a second run would make it again.")
        if row.alias and not (
            self._may_map and held.match("device:update", row.blueprint, beneath)
        ):
            raise CellError("An alias takes network:update and device:update.")
        row.relationship = self._relationship(row)

    def _relationship(self, row: DeviceRow) -> str | None:
        cell = row.cells["relationship"]
        if row.parent is None:
            if cell:
                raise CellError("It has a relationship, but no parent.")
            return None
        parent = (self._blueprints or {}).get(row.parent.blueprint)
        if parent is None:
            return cell or None
        fit = [name for name, to in parent.relationships.items() if to.blueprint == row.blueprint]
        if not fit:
            raise CellError(f"A {parent.name} has no relationship that takes a {row.blueprint}.")
        if not cell and len(fit) > 1:
            raise CellError(f"Name its relationship: {' or '.join(fit)}.")
        name = one_of("relationship", cell, ((each, each) for each in fit)) if cell else fit[0]
        if not parent.relationships[name].many:
            self._take((_key_of(row.parent), name), row, f"parent, whose {name} takes only one")
        return name

    def _create(self, row: DeviceRow) -> str:
        parent = _device_at(row.parent)
        if row.parent and parent is None:
            raise CellError("Its parent could not be created.")
        row.device = self._client.devices.create(
            row.name,
            row.blueprint,
            tenant_id=None if parent else self._tenant_id,
            parent_id=parent.id if parent else None,
            relationship=row.relationship,
            description=row.cells["description"] or None,
        )
        if row.alias:
            try:
                self._set_alias(row, row.device)
            except (Conflict, Forbidden, Invalid) as error:
                raise CellError(f"Created, but without its alias. {error}") from error
        return "created"

    def _set_alias(self, row: DeviceRow, device: Device) -> str:
        assert self._network is not None
        self._client.networks.set_alias(self._network.id, device.id, row.alias)
        return "updated"

"""A device file's rows, each checked by itself."""

import re
from dataclasses import dataclass
from pathlib import Path

from chalicelib import limits
from fleetward.client.models.devices import Blueprint, Device
from fleetward.files.errors import CellError, FileError
from fleetward.files.table import Row, Table, read_table
from fleetward.importing.plan import Step, checked_name, note_unused_columns, one_of

_HEADINGS = {
    "name": ("name", "device name", "device"),
    "blueprint": ("blueprint", "type", "device type"),
    "parent": ("parent", "parent name", "parent device"),
    "relationship": ("relationship",),
    "alias": ("alias", "serial", "serial number", "serial no", "imei", "eui", "dev eui"),
    "description": ("description",),
    "id": ("id", "device id"),
}
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+|\dE\+\d+|\d{4,}[.,]0+", re.IGNORECASE)


@dataclass(eq=False)
class DeviceRow:
    step: Step
    cells: Row
    name: str
    blueprint: str = ""
    parent: "DeviceRow | Device | None" = None
    relationship: str | None = None
    device: Device | None = None
    """The one that is there already, or once it is made."""

    @property
    def alias(self) -> str:
        return self.cells["alias"]

    @property
    def failed(self) -> bool:
        return self.step.outcome == "error"


def read_device_table(
    path: Path, encoding: str | None, *, has_blueprint: bool, has_network: bool
) -> Table:
    known = {heading: column for column, headings in _HEADINGS.items() for heading in headings}
    table = read_table(path, known, encoding)
    if "alias" not in table.columns:
        table.require("name")
    if not has_blueprint:
        table.require("blueprint", "Add it, or name one for all rows with --blueprint.")
    if has_network:
        table.require("alias")
    elif any(row["alias"] for row in table.rows):
        raise FileError(f"{path} has aliases. Name their network with --network.")
    note_unused_columns(table, _HEADINGS)
    return table


def device_row(row: Row, default: str | None, blueprints: dict[str, Blueprint] | None) -> DeviceRow:
    name, blueprint = row["name"] or row["alias"], row["blueprint"] or default
    read = DeviceRow(Step(row.line, name), row, name)
    try:
        if not name:
            raise CellError("There is no name.")
        read.name = read.step.subject = checked_name(name)
        if not blueprint:
            raise CellError("There is no blueprint. Name one, or give a default with --blueprint.")
        if blueprints is not None:
            blueprint = one_of("blueprint", blueprint, ((each, each) for each in blueprints))
        read.blueprint = blueprint
        _check_lengths(row)
        if _ROUNDED.fullmatch(read.alias):
            raise CellError(
                f"A spreadsheet has taken the alias {read.alias!r} for a number, and may have lost "
                "digits. Format the column as text, and enter the aliases again."
            )
    except CellError as error:
        read.step.fail(error)
    return read


def _check_lengths(row: Row) -> None:
    most = {"alias": limits.ALIAS_CHARACTERS, "description": limits.TEXT_CHARACTERS}
    for column, characters in most.items():
        if len(row[column]) > characters:
            raise CellError(f"The {column} has more than {characters} characters.")

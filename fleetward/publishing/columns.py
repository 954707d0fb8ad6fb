"""Which column of a file is which field, and of what type."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chalicelib import device_json, exact_json
from chalicelib.blueprints.fields import FIELD_NAME, FIELD_NAME_WORDS, FieldSpec, FieldType
from fleetward.files.errors import CellError, FileError
from fleetward.files.numbers import DecimalMark, read_number, read_truth
from fleetward.files.table import Table, fold
from fleetward.publishing import column_types

_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "null"}


def _has_no_value(cell: str) -> bool:
    return cell.lower() in _NO_VALUE or device_json.says_no_number(cell)


@dataclass(frozen=True)
class Column:
    heading: str
    field: str
    spec: FieldSpec

    @property
    def is_numeric(self) -> bool:
        return self.spec.type in ("number", "integer")

    def is_blank(self, cell: str) -> bool:
        return not cell if self.spec.type == "string" else _has_no_value(cell)

    def read(self, cell: str, mark: DecimalMark) -> Any:
        value = self._typed(cell, mark)
        if fault := self.spec.fault(value):
            raise CellError(f"{cell!r} does not fit the blueprint: {fault}.")
        return value

    def _typed(self, cell: str, mark: DecimalMark) -> Any:
        if self.is_numeric:
            number = read_number(cell, mark)
            return int(number) if self.spec.type == "integer" and number == int(number) else number
        if self.spec.type == "boolean":
            return read_truth(cell)
        if self.spec.type == "string":
            return cell
        try:
            return exact_json.loads(cell)
        except (ValueError, RecursionError):
            raise CellError(f"{cell!r} is not JSON, as a {self.spec.type} field must be.") from None


def columns_of(
    table: Table,
    headings: list[str],
    chosen: Mapping[str, str],
    declared: Mapping[str, FieldSpec],
    types: Mapping[str, FieldType],
) -> list[Column]:
    """`chosen` maps headings to fields, or to "" for the usual one. With none, all are sent."""
    for heading in chosen:
        table.require(heading, "Check --column.")
    for heading in types:
        table.require(heading, "Check --type.")
    columns: dict[str, Column] = {}
    for heading in chosen or headings:
        cells = [cell for row in table.rows if not _has_no_value(cell := row[heading])]
        if not cells:
            table.note(f"The column {heading!r} has no values.")
            continue
        field = chosen.get(heading) or _field_name(heading, declared)
        if not re.fullmatch(FIELD_NAME, field) or field in columns:
            raise FileError(
                f"{table.path}: the column {heading!r} needs a field name of its own: "
                f"{FIELD_NAME_WORDS}. Give it one with --column '{heading}=NAME'."
            )
        named = types.get(heading)
        spec = declared.get(field) or FieldSpec(type=named or _guessed(table, heading, cells))
        if named not in (None, spec.type):
            raise FileError(f"The blueprint makes {field} {spec.type}, and --type says {named}.")
        columns[field] = Column(heading, field, spec)
    if not columns:
        raise FileError(f"{table.path} has times, but no values.")
    return sorted(columns.values(), key=lambda column: column.field)


def _guessed(table: Table, heading: str, cells: list[str]) -> FieldType:
    kind, doubt = column_types.guess(cells)
    if doubt:
        other = "string" if kind == "number" else "number"
        table.note(
            f"{doubt!r} could be a number or a code. The column {heading!r} is read as {kind}: "
            f"--type '{heading}={other}' reads it the other way."
        )
    return kind


def _field_name(heading: str, declared: Mapping[str, FieldSpec]) -> str:
    without_unit = re.sub(r"\s*[(\[].*[)\]]$", "", heading)
    for name in declared:
        if fold(name) in (fold(heading), fold(without_unit)):
            return name
    letters = unicodedata.normalize("NFKD", heading.lower())
    unaccented = "".join(each for each in letters if not unicodedata.combining(each))
    plain = "_".join(re.findall(r"\w+", unaccented))
    return plain if re.fullmatch(r"[a-z][a-z0-9_]*", plain) else heading

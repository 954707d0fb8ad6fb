"""Which column of a file is which field, and of what type."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chalicelib import exact_json
from chalicelib.blueprints.fields import FIELD_NAME, FieldSpec, FieldType
from fleetward.files.errors import CellError, FileError
from fleetward.files.numbers import DecimalMark, number_or_none, read_number, read_truth
from fleetward.files.table import Table, fold

_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "nan", "null"}


@dataclass(frozen=True)
class Column:
    heading: str
    field: str
    spec: FieldSpec

    @property
    def is_numeric(self) -> bool:
        return self.spec.type in ("number", "integer")

    def is_blank(self, cell: str) -> bool:
        return not cell if self.spec.type == "string" else cell.lower() in _NO_VALUE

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
    table: Table, headings: list[str], chosen: Mapping[str, str], declared: Mapping[str, FieldSpec]
) -> list[Column]:
    """`chosen` maps headings to fields, or to "" for the usual one. With none, all are sent."""
    for heading in chosen:
        table.require(heading, "Check --column.")
    columns: dict[str, Column] = {}
    for heading in chosen or headings:
        cells = [cell for row in table.rows if (cell := row[heading]).lower() not in _NO_VALUE]
        if not cells:
            table.note(f"The column {heading!r} has no values.")
            continue
        field = chosen.get(heading) or _field_name(heading, declared)
        if not re.fullmatch(FIELD_NAME, field) or field in columns:
            raise FileError(
                f"{table.path}: the column {heading!r} needs a field name of its own, in Latin "
                f"letters and digits. Give it one with --column '{heading}=NAME'."
            )
        columns[field] = Column(heading, field, declared.get(field) or FieldSpec(type=_type(cells)))
    if not columns:
        raise FileError(f"{table.path} has times, but no values.")
    return sorted(columns.values(), key=lambda column: column.field)


def _field_name(heading: str, declared: Mapping[str, FieldSpec]) -> str:
    without_unit = re.sub(r"\s*[(\[].*[)\]]$", "", heading)
    for name in declared:
        if fold(name) in (fold(heading), fold(without_unit)):
            return name
    letters = unicodedata.normalize("NFKD", heading.lower())
    unaccented = "".join(each for each in letters if not unicodedata.combining(each))
    return "_".join(re.findall(r"\w+", unaccented))


def _type(cells: list[str]) -> FieldType:
    """By the majority, so that one stray cell is an error and does not turn the rest into text."""
    if all(cell.lower() in ("true", "false") for cell in cells):
        return "boolean"
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):  # a serial or a code
        return "string"
    numbers = sum(
        number_or_none(cell, ".") is not None or number_or_none(cell, ",") is not None
        for cell in cells
    )
    return "number" if numbers * 2 >= len(cells) else "string"

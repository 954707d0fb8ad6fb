"""What a column holds, where neither the blueprint nor the user says."""

import re
from typing import NamedTuple

from chalicelib.blueprints.fields import FieldType
from fleetward.files.numbers import number_or_none

_SHORTEST_CODE = 4
_HEXADECIMAL = re.compile(r"[0-9a-f]+", re.IGNORECASE)
# Programs write one digit before an exponent, or a point.
_PROBABLY_A_CODE = re.compile(r"0\d+|\d{2,}e\d+", re.IGNORECASE)
_PERHAPS_A_CODE = re.compile(r"\de\d+|\d{15,}", re.IGNORECASE)


class Guess(NamedTuple):
    type: FieldType
    doubt: str | None = None  # a cell that could be a number or a code


def guess(cells: list[str]) -> Guess:
    """By the majority, so that one stray cell is an error and does not turn the rest into text."""
    if all(cell.lower() in ("true", "false") for cell in cells):
        return Guess("boolean")
    numbers = [cell for cell in cells if _is_number(cell)]
    if len(numbers) * 2 < len(cells):
        return Guess("string")
    if code := next(filter(_PROBABLY_A_CODE.fullmatch, cells), None):
        return Guess("string", code)
    if len(numbers) < len(cells) and _are_serials(cells):
        return Guess("string", numbers[0])
    return Guess("number", next(filter(_PERHAPS_A_CODE.fullmatch, cells), None))


def _is_number(cell: str) -> bool:
    return number_or_none(cell, ".") is not None or number_or_none(cell, ",") is not None


def _are_serials(cells: list[str]) -> bool:
    width = max(len(cells[0]), _SHORTEST_CODE)
    return all(len(cell) == width and _HEXADECIMAL.fullmatch(cell) for cell in cells)

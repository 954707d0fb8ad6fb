"""Numbers as they are written around the world. The file as a whole settles the decimal mark."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from typing import Literal

from fleetward.files.errors import CellError
from fleetward.files.table import Table, fold

DecimalMark = Literal[".", ","]

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


def _spelling(mark: str, groupers: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?P<grouper>[{groupers}])\d{{3}}(?:(?P=grouper)\d{{3}})*"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{mark}]\d+)?|[{mark}]\d+)(?:e[-+]?\d{{1,3}})?", re.A | re.I
    )


_SPELLINGS = {".": _spelling(".", ", '’"), ",": _spelling(",", ". '’")}


def number_or_none(cell: str, mark: DecimalMark) -> Decimal | None:
    # Only full-width forms are folded: NFKC would also turn 10² into 102.
    narrow = re.sub("[\uff01-\uff5e]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), cell)
    text = narrow.replace("\u2212", "-")
    spelled = _SPELLINGS[mark].fullmatch(text)
    if spelled is None:
        return None
    return Decimal(text.replace(spelled["grouper"] or " ", "").replace(mark, "."))


def read_number(cell: str, mark: DecimalMark) -> Decimal:
    number = number_or_none(cell, mark)
    if number is None:
        other_mark = number_or_none(cell, "," if mark == "." else ".") is not None
        why = f" in a file whose decimal mark is {mark!r} (see --decimal)" if other_mark else ""
        raise CellError(f"{cell!r} is not a number{why}.")
    return number


def read_truth(cell: str) -> bool:
    truth = _TRUTHS.get(fold(cell)) if cell.isalnum() else None
    if truth is None:
        raise CellError(f"{cell!r} is neither true nor false.")
    return truth


def decimal_mark(table: Table, columns: Collection[str]) -> DecimalMark:
    """The mark that these columns use. Stops where 1,234 could be either of two numbers."""
    only_point = only_comma = 0
    doubts = []
    for row in table.rows:
        for cell in (row[column] for column in columns):
            point, comma = number_or_none(cell, "."), number_or_none(cell, ",")
            only_point += point is not None and comma is None
            only_comma += comma is not None and point is None
            # Where commas separate the cells, a bare 1.234 is what programs write.
            plain = table.separator == "," and "," not in cell
            if point is not None and comma is not None and point != comma and not plain:
                doubts.append((row.line, cell, point, comma))
    if doubts and not (only_point or only_comma):
        line, cell, point, comma = doubts[0]
        raise table.error(
            line, f"{cell!r} could be {point} (--decimal point) or {comma} (--decimal comma)."
        )
    return "," if only_comma > only_point else "."

"""A listing as CSV that a spreadsheet shows as it is, and never runs."""

import csv
import io
import re
from collections.abc import Container, Iterable
from decimal import Decimal
from typing import Any

from chalicelib import exact_json
from chalicelib.web.call import Raw

CSV = "text/csv"

# A spreadsheet skips leading blanks, and some take the full-width signs for the plain ones.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")
_PREFIXES = re.compile(r"^(?:data\.)+")

Cell = str | bool | int | Decimal | list[str] | None


def csv_reply(
    name: str, heading: Iterable[str] | None, rows: Iterable[Iterable[Cell]], cursor: str | None
) -> Raw:
    """Give a heading for the first page only, so that pages can be joined."""
    text = io.StringIO()
    # Quoting everything keeps a ; inside its cell where that is the spreadsheet's separator.
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    if heading is not None:
        text.write("\N{BYTE ORDER MARK}")  # without it, Excel misreads UTF-8
        writer.writerow(map(_text, heading))
    writer.writerows(map(_text, row) for row in rows)
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    if cursor:
        headers["X-Next-Cursor"] = cursor
    return Raw(text.getvalue(), f"{CSV}; charset=utf-8", headers=headers)


def field_headings(names: Iterable[str], taken: Container[str]) -> list[str]:
    """A field that is named like one of the file's own columns is `data.NAME`, and one that is
    named like that has the prefix once more, so no two columns share a heading."""
    return [f"data.{name}" if _PREFIXES.sub("", name) in taken else name for name in names]


def json_cell(value: Any) -> Cell:
    cell: Cell = exact_json.canonical(value).decode() if isinstance(value, dict | list) else value
    return cell


def _text(value: Cell) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | Decimal):
        return str(value)
    text = " ".join(value) if isinstance(value, list) else value or ""
    return f"'{text}" if _FORMULA.match(text) else text

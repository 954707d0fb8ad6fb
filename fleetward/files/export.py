"""CSV that a spreadsheet shows as it is, and never runs."""

import csv
import io
import re
from collections.abc import Iterable

# A spreadsheet skips leading blanks, and some take the full-width signs for the plain ones.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")


def csv_line(cells: Iterable[str]) -> str:
    line = io.StringIO()
    # Quoting everything keeps a ; inside its cell where that is the spreadsheet's separator.
    writer = csv.writer(line, quoting=csv.QUOTE_ALL, lineterminator="")
    writer.writerow(f"'{cell}" if _FORMULA.match(cell) else cell for cell in cells)
    return line.getvalue()


def without_formula_guard(cell: str) -> str:
    """The text that `csv_line` was given, so that an export can be imported."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell

"""Finds the table in a CSV file. Every cell stays text, so a serial keeps its leading zeros."""

import csv
import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fleetward.files import limits, row_labels
from fleetward.files.errors import FileError
from fleetward.files.export import without_formula_guard
from fleetward.files.text import read_text

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;]*\s*', re.IGNORECASE)
_HEADER_WITHIN = 50  # rows
_TOTALS = {"total", "totals", "grandtotal", "sum", "subtotal", "average"}


@dataclass(frozen=True)
class Row:
    line: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        """Empty where the file has no such column."""
        return self.cells.get(column, "")


@dataclass
class Table:
    path: Path
    separator: str
    header_line: int
    columns: list[str]
    """A known column under its own name, and any other under its heading."""
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    """What was skipped or assumed, for the user to see."""

    def error(self, line: int, words: str) -> FileError:
        return FileError(f"{self.path}, line {line}: {words}")

    def note(self, words: str) -> None:
        if words not in self.notes:
            self.notes.append(words)

    def require(self, column: str, advice: str = "") -> None:
        if column not in self.columns:
            found = ", ".join(map(repr, self.columns))
            raise FileError(f"{self.path} has no column {column!r}, only {found}. {advice}".strip())


def fold(words: str) -> str:
    """What `Expires At`, `expires_at` and `expiresAt` have in common."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", words).casefold())


def read_table(
    path: Path,
    known: Mapping[str, str],
    encoding: str | None = None,
    *,
    advice: str = "",
    times: Sequence[str] = (),
) -> Table:
    """`known` maps headings to column names. The header is the row that has the most of them.

    `times` are the columns that may date a row. With none of them, the rows' labels may.
    """
    names = {fold(heading): name for heading, name in known.items()}
    text = read_text(path, encoding, limits.TABLE_BYTES)
    _require_within(path, text.count("\n"), limits.TABLE_LINES, "lines")
    lines = [f"{line}\n" for line in unicodedata.normalize("NFC", text).split("\n")]
    separators = _SEPARATORS
    if declared := _DECLARED_SEPARATOR.fullmatch(lines[0]):
        separators, lines[0] = declared[1], "\n"
    _require_within(path, max(map(text.count, separators)), limits.TABLE_CELLS, "cells")

    header = _find_header(path, lines, separators, names, advice, dated_rows=bool(times))
    _require_within(path, len(header.cells), limits.TABLE_COLUMNS, "columns")
    # A short row is filled out to the header's width.
    rows = sum(not line.isspace() for line in lines[header.last_line :])
    _require_within(path, rows * len(header.cells), limits.TABLE_CELLS, "cells")
    columns = [_column_name(heading, names) for heading in header.cells]
    table = Table(path, header.separator, header.line, [name for name in columns if name], [])
    firsts: dict[str, int] = {}
    for index, name in enumerate(columns):
        if name and (first := firsts.setdefault(name, index)) != index:
            both = f"{header.cells[first]!r} and {header.cells[index]!r}"
            raise table.error(header.line, f"the columns {both} both mean {name}. Keep one.")
    if any(line.strip(f"{header.separator} \n") for line in lines[: header.line - 1]):
        table.note(f"The header is on line {header.line}. What stands above it is skipped.")

    beneath = _records(path, lines, header.separator, after=header.last_line, strict=True)
    records = [each for each in beneath if each.cells != header.cells]  # joined files repeat it
    quoted = all(lines[record.line - 1].startswith('"') for record in records)
    columns, records = _without_labels(table, columns, records, times, quoted=quoted)
    table.rows = [_row(table, columns, record) for record in records]
    if not table.rows:
        raise FileError(f"{path} has no rows beneath its header on line {header.line}.")
    last = table.rows[-1]
    if fold(next(filter(None, last.cells.values()))) in _TOTALS:
        raise table.error(last.line, "this looks like a row of totals. Remove it.")
    return table


def _require_within(path: Path, count: int, most: int, things: str) -> None:
    if count > most:
        raise FileError(f"{path} has more than the limit of {most:,} {things}. Split it.")


@dataclass(frozen=True)
class _Record:
    line: int
    last_line: int
    separator: str
    cells: list[str]


def _records(
    path: Path, lines: list[str], separator: str, *, after: int = 0, strict: bool = False
) -> Iterator[_Record]:
    """The rows that hold anything."""
    reader = csv.reader(lines[after:], delimiter=separator, skipinitialspace=True, strict=strict)
    line = after + 1
    try:
        for raw in reader:
            if strict:
                _require_within(path, len(raw), limits.TABLE_COLUMNS, f"columns on line {line}")
            cells = [cell and _clean(cell) for cell in raw[: limits.TABLE_COLUMNS + 1]]
            if any(cells):
                yield _Record(line, after + reader.line_num, separator, cells)
            line = after + reader.line_num + 1
    except csv.Error as error:
        if strict:
            fault = f"a quotation mark is out of place or never closed ({error})"
            if "field limit" in str(error):
                most = f"{csv.field_size_limit():,} characters"
                fault = f"a cell is over the limit of {most}, or a quotation mark is never closed"
            raise FileError(f"{path}, line {line}: {fault}.") from error


def _without_labels(
    table: Table, columns: list[str], records: list[_Record], times: Sequence[str], *, quoted: bool
) -> tuple[list[str], list[_Record]]:
    rows = [record.cells for record in records]
    labels = [row[0] for row in rows]
    time_at = next((columns.index(name) for name in times if name in columns), None)
    are_times = bool(times) and time_at is None and row_labels.are_dates(labels)
    if not columns[0]:
        columns = columns[1:]
    elif not row_labels.lack_a_heading(
        len(columns), rows, quoted=quoted or are_times, time_at=time_at
    ):
        return columns, records
    if are_times:
        table.columns.insert(0, times[0])
        table.note("The first column has no heading. It is read as the times.")
        return [times[0], *columns], records
    if any(labels):
        table.note("The first column has no heading. It is skipped, as the labels of the rows.")
    unlabelled = (replace(record, cells=record.cells[1:]) for record in records)
    return columns, [record for record in unlabelled if any(record.cells)]


def _clean(cell: str) -> str:
    spaced = re.sub("[\u00a0\u2007\u202f]", " ", cell)
    return without_formula_guard(re.sub("[\u200b\ufeff]", "", spaced).strip())


def _column_name(heading: str, names: Mapping[str, str]) -> str:
    return names.get(fold(heading), heading)


def _find_header(
    path: Path,
    lines: list[str],
    separators: str,
    names: Mapping[str, str],
    advice: str,
    *,
    dated_rows: bool,
) -> _Record:
    def likeness(record: _Record) -> tuple[bool, int, int]:
        cells = [cell for cell in record.cells if cell]
        recognised = {names[fold(cell)] for cell in cells if fold(cell) in names}
        # "Date:, 2024-01-31" in an export's preamble is a label and its value.
        wordy = all(fold(cell) in names or not re.match(r"[-+]?\d+\b", cell) for cell in cells)
        labelled = cells[0].endswith(":")
        return bool(recognised) and wordy and not labelled, len(recognised), len(cells) * wordy

    candidates = [
        record
        for separator in separators
        for record in itertools.islice(_records(path, lines, separator), _HEADER_WITHIN)
    ]
    if not candidates:
        raise FileError(f"{path} is empty.")
    header = max(candidates, key=likeness)
    if not likeness(header)[1]:
        for above, row in itertools.pairwise(candidates if dated_rows else ()):
            unheaded = not above.cells[0] or len(row.cells) == len(above.cells) + 1
            if unheaded and row.cells[1:] and row_labels.are_dates(row.cells[:1]):
                return above
        wanted = ", ".join(dict.fromkeys(names.values()))
        raise FileError(
            f"{path} has no header that names any of these columns: {wanted}. "
            f"Its first row is {lines[candidates[0].line - 1].strip()[:100]!r}. {advice}".strip()
        )
    return header


def _row(table: Table, columns: list[str], record: _Record) -> Row:
    cells = {}
    for name, cell in itertools.zip_longest(columns, record.cells, fillvalue=""):
        if name:
            cells[name] = cell
        elif cell:
            raise table.error(
                record.line,
                f"{cell!r} is in a column with no heading. "
                f"Add the heading or, if a value holds {table.separator!r}, put it in quotation "
                "marks.",
            )
    return Row(record.line, cells)

"""A file's rows as readings. Every row is checked before any is sent."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from chalicelib import clock
from chalicelib.blueprints.fields import FieldSpec, FieldType
from chalicelib.errors import Invalid
from chalicelib.telemetry import moments
from chalicelib.telemetry.readings import check_limits
from fleetward.files.errors import CellError, FileError, RowErrors
from fleetward.files.numbers import DecimalMark, decimal_mark
from fleetward.files.spelling import Spelling
from fleetward.files.table import Row, Table, fold, read_table
from fleetward.files.times import Times, times_of
from fleetward.publishing.columns import Column, columns_of

_TIME_HEADINGS = {
    "timestamp": "timestamp",
    "timestamp utc": "timestamp",
    "datetime": "timestamp",
    "ts": "timestamp",
    "time utc": "time",
    "time": "time",
    "date": "date",
}
_TIME_COLUMNS = ("timestamp", "date", "time")


@dataclass(frozen=True)
class Reading:
    line: int
    at: datetime
    data: dict[str, Any]


@dataclass(frozen=True)
class Recording:
    readings: list[Reading]
    columns: list[Column]
    notes: list[str]


def read_recording(
    path: Path,
    spelling: Spelling,
    *,
    declared: Mapping[str, FieldSpec],
    time_column: str | None,
    chosen: Mapping[str, str],
    types: Mapping[str, FieldType] | None = None,
) -> Recording:
    time_headings = {time_column: "timestamp"} if time_column else _TIME_HEADINGS
    types = types or {}
    known = {name: name for name in (*declared, *types, *chosen)} | time_headings
    types = {_known_as(heading, known): kind for heading, kind in types.items()}
    advice = "If the times are under another heading, name it with --time-column."
    table = read_table(path, known, spelling.encoding, advice=advice, times=_TIME_COLUMNS)
    # A date and a time of day may stand in two columns.
    when: list[str] = [name for name in ("date", "time") if name in table.columns]
    if time_column or "timestamp" in table.columns or not when:
        table.require("timestamp", advice)
        when = ["timestamp"]
    stamps = {row.line: " ".join(row[name] for name in when).strip() for row in table.rows}
    times = times_of(table, stamps.items(), spelling.date_order, spelling.timezone)
    headings = [heading for heading in table.columns if heading not in when]
    columns = columns_of(table, headings, chosen, declared, types)
    mark = spelling.decimal or decimal_mark(table, [c.heading for c in columns if c.is_numeric])

    readings, faults = [], {}
    for row in table.rows:
        try:
            if reading := _reading(row, stamps[row.line], times, columns, mark):
                readings.append(reading)
        except (CellError, Invalid) as error:
            faults[row.line] = str(error)
    if faults:
        raise RowErrors(path, faults)
    if not readings:
        raise FileError(f"{path} has times, but no values.")
    _note_blanks(table, columns)
    if not chosen and (undeclared := [each for each in columns if each.field not in declared]):
        fields = ", ".join(f"{each.field} ({each.spec.type})" for each in undeclared)
        table.note(f"Fields taken from the headings: {fields}. --column picks and renames.")
    return Recording(readings, columns, table.notes)


def _known_as(heading: str, known: Mapping[str, str]) -> str:
    return {fold(each): name for each, name in known.items()}[fold(heading)]


def _reading(
    row: Row, stamp: str, times: Times, columns: list[Column], mark: DecimalMark
) -> Reading | None:
    if not stamp:
        raise CellError("there is no time. If this row holds units or a remark, remove it.")
    at = times.read(stamp)
    moments.read(at.isoformat(), clock.now())
    data = {}
    for column in columns:
        if not column.is_blank(row[column.heading]):
            try:
                data[column.field] = column.read(row[column.heading], mark)
            except CellError as error:
                raise CellError(f"{column.heading}: {error}") from None
    if not data:
        return None
    check_limits(data)
    return Reading(row.line, at, data)


def _note_blanks(table: Table, columns: list[Column]) -> None:
    for column in columns:
        if lines := [row.line for row in table.rows if column.is_blank(row[column.heading])]:
            more = f" and {len(lines) - 1:,} more" if lines[1:] else ""
            table.note(f"{column.heading} has no value on line {lines[0]}{more}.")

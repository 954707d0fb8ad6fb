"""Dates and times as people write them. The file as a whole settles the order of day and month."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from typing import Literal, get_args

from fleetward.files.errors import CellError
from fleetward.files.table import Table

DateOrder = Literal["dmy", "mdy", "ymd"]

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_MOMENT = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
    (?P<date>.+?)
    (?:(?:t|_|,?\ +)
       (?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?
       \ ?(?:(?P<half>[ap])\.?m\.?)?)?
    \ ?(?P<zone>z|utc|gmt|(?(hour)(?:utc|gmt)?[-+]\d\d(?::?\d\d)?|(?!)))?""",
    re.VERBOSE | re.ASCII,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SPREADSHEET_DAY_ZERO = datetime.combine(date(1899, 12, 30), time())


@dataclass(frozen=True)
class Times:
    """Reads the times of one file."""

    table: Table
    order: DateOrder
    zone: tzinfo | None

    def read(self, cell: str) -> datetime:
        moment = _parse(cell, self.order)
        if moment is None:
            if any(_parse(cell, order) for order in get_args(DateOrder)):
                raise CellError(
                    f"{cell!r} is not a date in the file's order, {self.order} (see --date-order)."
                )
            raise CellError(f"{cell!r} is not a date or time. Write it like 2030-01-31 14:30.")
        if moment.tzinfo:
            return moment.astimezone(UTC)
        if self.zone is None:
            self.table.note("Times with no zone are read as UTC. --timezone names another.")
        earlier, later = (moment.replace(tzinfo=self.zone or UTC, fold=fold) for fold in (0, 1))
        if earlier.utcoffset() != later.utcoffset():
            raise CellError(
                f"{cell!r} comes twice or never in {self.zone}, where the clocks change then. "
                f"Add its offset, like {earlier:%z}."
            )
        return earlier.astimezone(UTC)


def times_of(
    table: Table, cells: Iterable[tuple[int, str]], order: DateOrder | None, zone: tzinfo | None
) -> Times:
    """Takes each line and its cell. Stops where 01/02/2030 could be either of two days."""
    if order:
        return Times(table, order, zone)
    readings = [
        (line, cell, {each: _parse(cell, each) for each in get_args(DateOrder)})
        for line, cell in cells
    ]
    fits = {each: sum(bool(read[each]) for *_, read in readings) for each in get_args(DateOrder)}
    best = [each for each, count in fits.items() if count == max(fits.values())]
    for line, cell, read in readings:
        days = {each: moment for each in best if (moment := read[each])}
        if len(set(days.values())) > 1:
            choices = (f"{day:%d %B %Y} (--date-order {each})" for each, day in days.items())
            raise table.error(line, f"{cell!r} could be {' or '.join(choices)}.")
    return Times(table, best[0], zone)


def _parse(cell: str, order: DateOrder) -> datetime | None:
    text = unicodedata.normalize("NFKC", cell).lower()
    try:
        moment = _counted(text) if re.fullmatch(r"\d+([.,]\d+)?", text) else _written(text, order)
    except (ValueError, OverflowError):
        return None
    return moment if moment and 1900 <= moment.year < 9999 else None


def _counted(text: str) -> datetime | None:
    """Told apart by size: a spreadsheet's days, 20300131, epoch seconds or milliseconds."""
    count = Decimal(text.replace(",", "."))
    digits = len(str(int(count)))
    if digits == 5 and count >= 36526:  # the year 2000
        return _SPREADSHEET_DAY_ZERO + timedelta(seconds=round(count * 86400))
    if len(text) == digits == 8:
        return datetime.fromisoformat(text)
    if digits in (9, 10, 12, 13) and not re.fullmatch(r"20\d{10}", text):  # 203001311430 is neither
        return _EPOCH + timedelta(milliseconds=int(count * 1000 if digits <= 10 else count))
    return None


def _written(text: str, order: DateOrder) -> datetime | None:
    if re.fullmatch(r"\d{8}t\d{6}\S*", text):
        return datetime.fromisoformat(text.upper())
    parts = _MOMENT.fullmatch(text)
    if parts is None or (day := _day(parts["date"], order)) is None:
        return None
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "p")
    offset = parts["zone"] and (parts["zone"].lstrip("zutcgm") or "Z")
    clock = f"{hour:02}:{parts['minute'] or '00'}:{parts['second'] or '00'}"
    return datetime.fromisoformat(f"{day}T{clock}.{parts['fraction'] or 0}{offset or ''}")


def _day(text: str, order: DateOrder) -> date | None:
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text).rstrip("."))
    if len(parts) != 3:
        return None
    layout: str = order
    if len(parts[0]) == 4 and parts[0].isdecimal():
        layout = "ymd"
    elif parts[0].isalpha():
        layout = "mdy"
    elif parts[1].isalpha():
        layout = "dmy"
    year, month, day = (parts[layout.index(letter)] for letter in "ymd")
    if len(month) >= 3:
        month = next((str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), "")
    if len(year) not in (2, 4) or len(day) > 2 or not f"{year}{month}{day}".isdecimal():
        return None
    return date(int(year) + 2000 * (len(year) == 2), int(month), int(day))

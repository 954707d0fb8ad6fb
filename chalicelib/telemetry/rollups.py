"""What a rollup holds: a device's day in runs of an hour or a quarter, each with its tallies.

Every time zone's days begin on a quarter of an hour, so one rollup serves them all.
"""

import base64
import json
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from chalicelib import clock
from chalicelib.blueprints.fields import is_number
from chalicelib.store.items.telemetry import Reading, Rollup
from chalicelib.telemetry import retention
from chalicelib.telemetry.readings import time_of
from chalicelib.telemetry.tallies import Tally

QUARTER = 15 * clock.MINUTE

_READINGS_FOR_QUARTERS = 12  # in an hour: fewer are as cheap to read one by one
_MOST_TEXT = 200 * 1024


class Run(NamedTuple):
    start: int
    end: int
    readings: int
    sources: list[str] | None  # None if it held too much to tally
    tallies: dict[str, str]  # by field, as text


class Body(NamedTuple):
    runs: list[Run]  # a sealed hour that is in none of them is empty
    fields: list[str] | None  # those that were tallied, if there was no room for all


def day_of(at: int) -> int:
    return at - at % clock.DAY


def bit_of(at: int) -> int:
    """Its hour, as a rollup's `sealed` and `claimed` hold it."""
    return 1 << at % clock.DAY // clock.HOUR


def is_whole(rollup: Rollup, now: int) -> bool:
    """Whether none of its readings has expired."""
    return retention.is_kept(rollup, rollup.first_received_at, now)


def runs_of(hour: int, readings: list[Reading]) -> Iterator[Run]:
    length = QUARTER if len(readings) >= _READINGS_FOR_QUARTERS else clock.HOUR
    for start in range(hour, hour + clock.HOUR if readings else hour, length):
        own = [each for each in readings if start <= time_of(each.position) < start + length]
        tallies: dict[str, Tally] = {}
        for reading in own:
            for name, value in reading.data.items():
                if is_number(value):
                    one = Tally.of(value)
                    tallies[name] = tallies[name].plus(one) if name in tallies else one
        texts = {name: tally.text() for name, tally in tallies.items()}
        yield Run(start, start + length, len(own), sorted({each.source for each in own}), texts)


def encode(body: Body) -> str:
    runs = sorted(body.runs, key=lambda run: run.start)
    names = body.fields
    if names is None:
        names = list(dict.fromkeys(name for run in runs for name in run.tallies))
    columns, room = {}, _MOST_TEXT
    for name in names:
        column = ";".join(run.tallies.get(name, "") for run in runs)
        room -= len(name) + len(column)
        if room < 0:
            break
        columns[name] = column
    stored = {
        "runs": [
            [r.start % clock.DAY // QUARTER, (r.end - r.start) // QUARTER, r.readings, r.sources]
            for r in runs
        ],
        "columns": columns,
        "all_fields": body.fields is None and room >= 0,
    }
    text = json.dumps(stored, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode())).decode()


def decode(rollup: Rollup, only_field: str | None = None) -> Body:
    """As far as its hours are sealed."""
    if not rollup.sealed:
        return Body([], None)
    stored = json.loads(zlib.decompress(base64.b64decode(rollup.body)))
    columns = {
        name: column.split(";")
        for name, column in stored["columns"].items()
        if only_field in (None, name)
    }
    runs = []
    for number, (first, quarters, readings, sources) in enumerate(stored["runs"]):
        start = rollup.day + first * QUARTER
        if rollup.sealed & bit_of(start):
            tallies = {name: cells[number] for name, cells in columns.items() if cells[number]}
            runs.append(Run(start, start + quarters * QUARTER, readings, sources, tallies))
    return Body(runs, None if stored["all_fields"] else list(stored["columns"]))

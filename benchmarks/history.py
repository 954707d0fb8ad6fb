"""A device that has reported for days: what its rollups cost, and what they save a summary."""

from typing import NamedTuple
from unittest.mock import patch

from benchmarks.company import Company, batch, three_values, written
from benchmarks.metering import Meter, traced
from benchmarks.report import Findings, Row, counted, require
from benchmarks.service import ROOT
from benchmarks.setting import Setting
from chalicelib import clock
from chalicelib.authz.refs import device_ref
from chalicelib.store import table
from chalicelib.store.items.telemetry import Rollup

_YEAR = 365
_MINUTES_A_DAY = clock.DAY // clock.MINUTE


class Past(NamedTuple):
    device: str
    start: int
    readings: int
    meters: list[Meter]  # one for each message


def live_through(company: Company, days: int, every: int, in_a_message: int) -> Past:
    """A new device reports from some midnight for whole days and six hours, on a moved clock."""
    thing = company.thing(device := company.new_device("Old meter"))
    start = (clock.now() // clock.DAY - days - 1) * clock.DAY
    times = range(start, start + days * clock.DAY + 6 * clock.HOUR, every)
    meters = []
    for first in range(0, len(times), in_a_message):
        sent = times[first : first + in_a_message]
        with patch.object(clock, "now", lambda at=sent[-1]: at):
            message = thing.envelope({"readings": [three_values(at) for at in sent]})
            meters.append(batch([message], len(sent)))
    return Past(device, start, len(times), meters)


def _summary(company: Company, past: Past, readings: int) -> Meter:
    def ask() -> None:
        path = f"/v1/devices/{past.device}/history/summary"
        asked = {"field": "temperature", "interval": "1d", "timezone": "Europe/Berlin"}
        page = company.service.send(ROOT, "GET", path, limit=500, **asked)
        found = sum(row["count"] for row in page["items"])
        require(found == readings and not page["next_cursor"], "A summary is not whole.")

    return traced(ask)


def measure(setting: Setting) -> Findings:
    company, days = setting.company, setting.size.days
    past = live_through(company, days, clock.MINUTE, in_a_message=60)
    short = _summary(company, past, past.readings)

    first_day = table.get(Rollup, Rollup.key_of(device_ref(past.device), past.start))
    assert first_day is not None
    earlier = [first_day.but(day=past.start - n * clock.DAY) for n in range(1, _YEAR - days + 1)]
    table.write_many(earlier)
    year = _summary(company, past, past.readings + len(earlier) * _MINUTES_A_DAY)

    rollups = Meter()
    for item in (item for meter in past.meters for item in written(meter, "ROLLUP#")):
        rollups.record("PutItem", {"Item": item}, {})
    share = rollups.write_units.total() / (2 * past.readings)
    require(share > 0, "No rollup was written.")
    return Findings(
        [
            counted(
                f"Items read for a daily summary of {days} days, at a reading a minute",
                short.items_read,
                most=400,
                least=days,
                figures=f"of {past.readings:,} readings; {short.in_series} calls in series",
            ),
            counted(
                "The same for a year, in one request",
                year.items_read,
                most=2000,
                least=_YEAR,
                figures=f"{year.in_series} calls in series",
            ),
            Row(
                "Write units that this adds to ingest's",
                f"{share:.1%}",
                "against two for each reading",
                "at most 10%",
                share <= 0.1,
            ),
        ]
    )

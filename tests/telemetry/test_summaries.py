"""Summaries equal a fold over history, at a small part of its cost."""

import random
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from unittest.mock import patch
from zoneinfo import ZoneInfo

import pytest

from chalicelib import clock, process, timestamps
from chalicelib.clock import DAY, HOUR, MINUTE
from chalicelib.settings import settings
from chalicelib.store import migrations, sizes, table
from chalicelib.store.item import from_raw
from chalicelib.store.items.telemetry import Reading, Rollup
from chalicelib.telemetry import rollups, sealing, summary
from chalicelib.telemetry.periods import Periods
from chalicelib.web import call
from fleetward.operations import migration
from tests.support.ingest import deliver, reading
from tests.support.series import in_series
from tests.support.world import ok, refused
from tests.telemetry.site import T0, exact

SPRING = timestamps.parse("2025-03-29T00:00:00Z")
ZONES = ["UTC", "Europe/Berlin", "Asia/Kathmandu", "America/Havana", "Australia/Lord_Howe"]


class Time:
    """The service's clock, which moves only when a test says."""

    def __init__(self, monkeypatch):
        self.now = (clock.now() // DAY + 1) * DAY
        monkeypatch.setattr(clock, "now", lambda: self.now)


@pytest.fixture
def time(site, monkeypatch):
    return Time(monkeypatch)


@pytest.fixture
def eager(monkeypatch):
    """Rollups for a handful of readings."""
    monkeypatch.setattr(sealing, "_READINGS_BETWEEN_TRIES", 4)
    monkeypatch.setattr(sealing, "_READINGS_FOR_PART_OF_A_DAY", 1)
    monkeypatch.setattr(sealing, "_READINGS_FOR_A_WRITE_UNIT", 0)
    monkeypatch.setattr(sealing, "FEWEST_READINGS", 2)
    monkeypatch.setattr(rollups, "_READINGS_FOR_QUARTERS", 3)


def every(site, path, query):
    items, query = [], dict(query)
    while query.get("cursor", True):
        page = exact(site.admin.get(f"{site.url}/{path}", params=query))
        items += page["items"]
        query["cursor"] = page["next_cursor"]
    return items


def summarized(site, **query):
    return every(site, "history/summary", {"field": "total", "limit": 500} | query)


def label(at, interval, zone):
    """Which interval a time is in, by the calendar."""
    local = datetime.fromtimestamp(at // 1000, ZoneInfo(zone))
    day = local.date()
    return {
        None: None,
        "20m": (day, local.hour, local.minute // 20, local.utcoffset()),
        "1h": (day, local.hour, local.utcoffset()),
        "6h": (day, local.hour // 6),
        "1d": day,
        "1w": day - timedelta(day.weekday()),
        "1mo": (day.year, day.month),
        "3mo": (day.year, (day.month - 1) // 3),
    }[interval]


def assert_is_a_fold(site, field="total", interval=None, timezone="UTC", limit=500, **range_):
    history = every(site, "history", {"order": "asc", "limit": 500} | range_)
    points = [(timestamps.parse(each["timestamp"]), each["data"].get(field)) for each in history]
    numbers = [(at, value) for at, value in points if type(value) in (int, Decimal)]
    groups = [list(own) for _, own in groupby(numbers, lambda n: label(n[0], interval, timezone))]
    asked = {"field": field, "timezone": timezone, "limit": limit, "order": "asc"} | range_
    with patch.object(call, "_ROWS_PER_PAGE", limit):  # so that pages also end within intervals
        got = summarized(site, **asked, **({"interval": interval} if interval else {}))
    assert len(got) == len(groups)
    for row, group in zip(got, groups, strict=True):
        times, values = zip(*sorted(group), strict=True)
        assert (row["count"], row["min"], row["max"]) == (len(values), min(values), max(values))
        assert Fraction(row["sum"]) == sum(map(Fraction, values))
        start, end = timestamps.parse(row["start"]), timestamps.parse(row["end"])
        assert start <= times[0] <= times[-1] < end
        assert interval or (start, end) == (times[0], times[-1] + 1)


class Died(BaseException):
    pass


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.deep) for n in (1, 2))])
def test_a_summary_is_a_fold_over_history_whatever_happens(
    site, time, eager, aws_calls, monkeypatch, seed
):
    chance, sent, unfinished, start = random.Random(seed), [], [], time.now
    monkeypatch.setattr(sealing, "_PAGE_ITEMS", 8)
    monkeypatch.setattr(sealing, "_MOST_PAGES_IN_AN_HOUR", 1 + seed % 2)
    monkeypatch.setattr(summary, "_READINGS_PER_QUERY", 25)
    values = [0, -3, 10**40, Decimal("0.1"), Decimal("1e-60"), Decimal("21.50"), None]
    hours = [SPRING + n * HOUR for n in (0, 18, 22, 23, 24, 25, 46, 47, 70)]

    def moment():
        hour = chance.choice([*hours, *[(time.now // HOUR - n) * HOUR for n in (1, 2)]])
        return hour + chance.choice([0, HOUR - 1, 15 * MINUTE, chance.randrange(HOUR)])

    def report():
        new = [
            reading({chance.choice(["total", "total", "other"]): chance.choice(values)}, moment())
            for _ in range(chance.randint(1, 7))
        ]
        sent.extend(new)
        # With a repeat, which is then kept from this receipt.
        batch = {"readings": new + chance.sample(sent, 1)}
        unfinished.append(site.thing.envelope(batch))
        assert deliver(unfinished[-1]) == []
        unfinished.pop()

    def check():
        asked = {
            "field": chance.choice(["total", "total", "other"]),
            "interval": chance.choice([None, None, "20m", "1h", "6h", "1d", "1d", "1w", "1mo"]),
            "timezone": chance.choice(ZONES),
            "order": chance.choice(["asc", "desc"]),
            "limit": chance.choice([3, 500]),
        }
        if chance.random() < 0.3:
            asked["source"] = chance.choice(["device", "person"])
        if chance.random() < 0.4:
            bounds = map(timestamps.rfc3339, sorted([moment(), moment()]))
            asked |= dict(zip(("from", "to"), bounds, strict=True))
        assert_is_a_fold(site, **asked)

    def disturbed(work):
        """Another writer or reader runs whole between two of its calls, or it dies there."""
        left = [chance.randint(3, 16)]

        def interfere(operation, parameters, send):
            left[0] -= 1
            if left[0] == 0:
                chance.choice([report, report, check, die])()
            return send()

        def die():
            raise Died

        aws_calls.interfere = interfere
        try:
            work()
        except Died:
            pass
        finally:
            aws_calls.interfere = None

    for turn in range(24 if seed else 12):
        disturbed(report)
        if chance.random() < 0.3:
            ok(site.world.root.patch(f"{site.url}/data", json={"data": {"total": turn}}))
        check()
        time.now += chance.choice([1, 4 * MINUTE, HOUR, 7 * HOUR])
    assert any(rollup.sealed for rollup in site.world.items(Rollup))
    assert deliver(*unfinished) == []
    assert_is_a_fold(site)

    stored, last = len(site.history()), time.now
    for part in (1, 2, 3):
        time.now = start + settings().retention_days * DAY + (last - start) * part // 4
        assert_is_a_fold(site)
        disturbed(report)
        check()
    assert len(site.history(source="device")) < stored


def five(hour):
    return {"readings": [reading({"total": n}, hour + n * 10 * MINUTE) for n in range(5)]}


@pytest.mark.parametrize("sealer_is_outside", [True, False])
def test_a_late_reading_at_any_step_of_sealing_is_counted(
    site, time, eager, aws_calls, sealer_is_outside
):
    """And sealing at any step of a late reading's way."""
    for step in range(1, 11):
        day = T0 - step * DAY
        with patch.object(sealing, "try_to_seal"):
            site.thing.publish(five(day))

            def write(day=day):
                site.thing.report({"total": 100}, day + 1)

            def seal(day=day):
                days = {sealing.Day(f"device:{site.device}", day): time.now}
                sealing.seal(days, time.now + 1, thrifty=False)

            outer, inner = (seal, write) if sealer_is_outside else (write, seal)

            def interfere(operation, parameters, send, step=step, inner=inner):
                if len(aws_calls) == step:
                    aws_calls.interfere = None
                    inner()
                return send()

            aws_calls.clear()
            aws_calls.interfere = interfere
            outer()
            if aws_calls.interfere:
                aws_calls.interfere = None
                inner()
    assert [row["sum"] for row in summarized(site, interval="1d")] == [110] * 10


def test_a_writer_that_dies_after_its_history_leaves_no_stale_rollup(site, time, eager, aws_calls):
    site.thing.publish(five(T0), five(T0 + HOUR))
    assert [rollup.sealed for rollup in site.world.items(Rollup)] == [1]

    def die(operation, parameters, send):
        reply = send()
        if operation == "BatchWriteItem":
            raise Died
        return reply

    aws_calls.interfere = die
    with pytest.raises(Died):
        site.thing.report({"total": 100}, T0 + 1)
    aws_calls.interfere = None
    assert summarized(site)[0]["sum"] == 120


def test_fields_beyond_a_rollups_room_and_shorter_retention_are_read_from_history(
    site, time, eager, monkeypatch
):
    monkeypatch.setattr(rollups, "_MOST_TEXT", 60)
    for hour in range(3):
        data = {f"f{n}": n for n in range(hour + 2)}
        site.thing.publish(*(reading(data, T0 + hour * HOUR + n) for n in range(4)))
        time.now += DAY
    for field in ("f0", "f1", "f2", "f3"):
        assert_is_a_fold(site, field)
    assert rollups.decode(*site.world.items(Rollup)).fields == ["f0"]

    monkeypatch.setenv("FLEETWARD_RETENTION_DAYS", "2")
    settings.cache_clear()
    assert summarized(site, field="f0")[0]["count"] == 4


def items_read(site, aws_calls, **query):
    counts = []

    def count(operation, parameters, send):
        reply = send()
        counts.append(len(reply.get("Items", reply.get("Responses", {}).get("test", [None]))))
        return reply

    aws_calls.interfere = count
    page = ok(site.admin.get(f"{site.url}/history/summary", params=query))
    aws_calls.interfere = None
    assert page["next_cursor"] is None
    return sum(counts), page["items"]


def test_a_reading_a_minute_is_summarized_from_few_items_for_few_writes(
    site, time, aws_calls, monkeypatch
):
    chance, start, minutes = random.Random(0), time.now, 24 * 60 + 330
    aws_calls.clear()
    for first in range(0, minutes, 30):
        time.now = start + (first + 30) * MINUTE
        data = [
            {name: Decimal(chance.randrange(1000)) / 10 for name in ("total", "damp", "charge")}
            for _ in range(30)
        ]
        readings = [reading(each, start + (first + n) * MINUTE) for n, each in enumerate(data)]
        site.thing.publish({"readings": readings})
    puts = [each["Item"] for name, each in aws_calls if name == "PutItem"]
    units = sum(sizes.of_item(raw) // 1024 + 1 for raw in puts if raw["type"]["S"] == "rollup")
    assert 0 < units <= minutes / 10

    whole = site.world.items(Rollup)[0]
    assert whole.sealed == 2**24 - 1
    table.write_many(whole.but(day=start - n * DAY) for n in range(1, 365))
    monkeypatch.setattr(sealing, "try_to_seal", lambda *_, **__: None)
    for days, most in ((10, 400), (365, 800)):
        since = timestamps.rfc3339(start - (days - 2) * DAY)
        asked = {"field": "total", "interval": "1d", "limit": 500, "from": since}
        with in_series() as series:
            read, rows = items_read(site, aws_calls, **asked, timezone="Asia/Kathmandu")
        assert sum(row["count"] for row in rows) == (days - 2) * 24 * 60 + minutes
        assert read <= most
        assert series.longest <= 10


def test_a_device_that_seldom_reports_pays_for_no_rollup(site, time):
    site.thing.publish({"readings": [reading({"total": n}, T0 + n * 6 * HOUR) for n in range(200)]})
    assert_is_a_fold(site, interval="1w")
    assert site.world.items(Rollup) == []


def test_format_1_readings_are_summarized_at_once_and_rolled_up_by_the_migration(
    site, time, aws_calls
):
    migration.start_over()
    messages = [reading({"total": n}, T0 + n * MINUTE) for n in range(150)]
    site.thing.publish({"readings": messages})
    ok(site.admin.patch(f"{site.url}/data", json={"data": {"label": "x"}}))
    stored = site.world.stack.dynamodb.scan(TableName=settings().table)["Items"]
    assert {raw["format"]["N"] for raw in stored} == {"1"}  # which an earlier release can read
    for raw in stored:
        assert raw["type"]["S"] != "reading" or raw.keys() > {"device", "position", "received_at"}
    site.thing.publish(*messages[:5])
    assert summarized(site)[0]["count"] == 150
    assert site.world.items(Rollup) == []  # an earlier release may still be writing

    migration.migrate()
    process.forget(migrations.known_done)
    read, (row,) = items_read(site, aws_calls, field="total", interval="1d")
    assert (row["count"], row["sum"]) == (150, sum(range(150)))
    assert read < 20


def test_a_summary_seals_what_it_had_to_read(site, time, aws_calls):
    site.thing.publish({"readings": [reading({"total": n}, T0 + n * MINUTE) for n in range(90)]})
    first, again = (items_read(site, aws_calls, field="total", interval="1d") for _ in range(2))
    assert first[1] == again[1]
    assert first[0] > 90 > 20 > again[0]


def test_a_stored_reading_repeats_nothing(site):
    site.thing.report({"temperature": 21, "humidity": 55, "battery": 97}, clock.now())
    ok(site.admin.patch(f"{site.url}/data", json={"data": {"label": "x"}}))
    stored = sorted(site.world.items(Reading), key=lambda each: each.source)
    assert set(stored[0].raw()) == {"pk", "sk", "type", "format", "ttl", "d", "r"}
    for each in stored:
        assert from_raw(each.raw()).serialize() == each.serialize()


def test_days_weeks_and_months_are_the_customers_own(site):
    hours = [reading({"total": 1}, SPRING + n * HOUR) for n in range(-1, 74)]
    site.thing.publish({"readings": hours})

    def rows(interval, timezone="Europe/Berlin"):
        found = summarized(site, interval=interval, timezone=timezone)
        return [(row["start"], row["count"]) for row in found]

    assert rows("1d") == [
        ("2025-03-28T23:00:00Z", 24),
        ("2025-03-29T23:00:00Z", 23),
        ("2025-03-30T22:00:00Z", 24),
        ("2025-03-31T22:00:00Z", 4),
    ]
    assert rows("1w") == [("2025-03-23T23:00:00Z", 47), ("2025-03-30T22:00:00Z", 28)]
    assert rows("1mo") == [("2025-02-28T23:00:00Z", 71), ("2025-03-31T22:00:00Z", 4)]
    assert rows("12mo") == [("2024-12-31T23:00:00Z", 75)]
    assert rows("9999mo") == [("1969-12-31T23:00:00Z", 75)]
    assert rows("7d", "UTC") == [("2025-03-27T00:00:00Z", 75)]
    assert rows("1h", "Asia/Kolkata")[0] == ("2025-03-28T22:30:00Z", 1)
    path = f"{site.url}/history/summary?field=total"
    refused(site.admin.get(f"{path}&timezone=Mars/Olympus"), 400, field="timezone")
    refused(site.admin.get(f"{path}&interval=1y"), 400, field="interval")


@pytest.mark.parametrize(
    ("zone", "change"),
    [
        ("Europe/Berlin", "2025-03-30T01:00:00Z"),
        ("Europe/Berlin", "2025-10-26T01:00:00Z"),
        ("America/Havana", "2025-03-09T05:00:00Z"),  # a day with no midnight
        ("America/Havana", "2025-11-02T05:00:00Z"),  # and one with two
        ("America/Santiago", "2025-04-06T03:00:00Z"),
        ("Australia/Lord_Howe", "2025-04-05T15:00:00Z"),  # by half an hour
        ("Australia/Lord_Howe", "2025-10-04T15:30:00Z"),
        ("Pacific/Apia", "2011-12-30T10:00:00Z"),  # a whole day left out
    ],
)
def test_periods_follow_the_calendar_where_the_clocks_change(zone, change):
    middle, step = timestamps.parse(change), 5 * MINUTE
    for interval in ("20m", "1h", "6h", "1d", "1w", "1mo", "3mo"):
        for at in range(middle - 3 * HOUR, middle + 3 * HOUR, step):
            period = Periods(interval, ZoneInfo(zone)).around(at)
            edges = (period.start - 1, period.start, period.stop - 1, period.stop)
            same = [label(each, interval, zone) == label(at, interval, zone) for each in edges]
            assert same == [False, True, True, False]

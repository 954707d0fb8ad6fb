"""How a file becomes messages. Sending them is tested against the sandbox."""

import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from chalicelib import limits
from fleetward.client.models.telemetry import Point
from fleetward.publishing.messages import messages
from fleetward.publishing.readings import Reading
from fleetward.publishing.stored import absent_from, figures_of
from tests.support.cli import invoke

CLEAN = [
    {"timestamp": "2024-01-31T09:00:00Z", "data": {"open": True, "tag": "007", "temp": 1.5}},
    {"timestamp": "2024-02-01T10:30:00Z", "data": {"open": False, "tag": "008"}},
]


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("timestamp,temp,tag,open\n2024-01-31T09:00Z,1.5,007,true\n1706783400,,008,false", ()),
        ("ts,temp,tag,open\n2024-01-31T09:00Z,1.5,007,true\n1706783400,-Inf,008,false", ()),
        (
            "Log\nDate;Time;Temp;Tag;Open\n"
            "31.01.2024;10:00;1,5;007;TRUE\n01.02.2024;11:30;n/a;008;FALSE",
            ("--timezone", "Europe/Berlin"),
        ),
        (
            "When,°C,Tag,Open,Note\n1/31/24 9:00 AM,1.5,007,true,x\n2/1/24 10:30,NaN,008,false,y",
            ("--time-column=when", "--column=°C=temp", "--column=tag", "--column=open"),
        ),
    ],
)
def test_a_file_gives_the_same_readings_however_it_was_saved(csv_file, rows, options):
    assert (
        json.loads(invoke("publish", csv_file(rows), "--dry-run", "--json", *options).stdout)
        == CLEAN
    )


def test_every_bad_row_is_named(csv_file):
    rows = "ts,temp\n2024-01-01,1\n2024-01-02,about 2\n1999-01-01,3\n,4\n2999-01-01,5\n"
    lines = invoke("publish", csv_file(rows), "--dry-run", status=1).output.splitlines()
    expected = ["3: temp: 'about 2'", "4: The timestamp is before", "5: there is no", "6: The time"]
    for line, words in zip(lines, expected, strict=True):
        assert f"line {words}" in line


def test_a_file_without_times_says_what_to_do(csv_file):
    assert "--time-column" in invoke("publish", csv_file("a,b\n1,2"), "--dry-run", status=1).output


def test_a_message_holds_a_batch_and_keeps_within_the_broker_s_limit():
    noon = datetime(2024, 1, 1, 12, tzinfo=UTC)
    small, large = (Reading(1, noon, {"note": "é" * size}) for size in (1, 7000))
    assert [len(json.loads(each)["readings"]) for each in messages([small] * 5, 2)] == [2, 2, 1]
    sent = list(messages([large] * 30, 500))
    assert sum(len(json.loads(each)["readings"]) for each in sent) == 30
    assert max(map(len, sent)) <= limits.MESSAGE_BYTES


def dry_run(path, *options, status=0):
    return invoke("publish", path, "--dry-run", "--json", *options, status=status)


@pytest.mark.parametrize(
    "rows",
    [
        '"time","temp"\n"1","2024-01-31 09:00:00",1.5\n"2","2024-02-01 10:30:00",NA',
        '"","time","temp"\n"1","2024-01-31 09:00:00",1.5\n"2","2024-02-01 10:30:00",NA',
        ",temp,time\n0,1.5,2024-01-31 09:00:00",
        "temp,time\n1,1.5,2024-01-31 09:00:00\n2,,2024-02-01 10:30:00",
        "time,temp\nnorth,2024-01-31 09:00:00,1.5",
        '"temp";"time"\n"north";1,5;1706691600',
        ",temp\n2024-01-31 09:00:00,1.5",
        '"temp"\n"2024-01-31 09:00:00",1.5',
    ],
)
def test_rows_may_begin_with_a_label(csv_file, rows):
    result = dry_run(csv_file(rows))
    assert json.loads(result.stdout) == [
        {"timestamp": CLEAN[0]["timestamp"], "data": {"temp": 1.5}}
    ]
    assert "The first column has no heading" in result.stderr


@pytest.mark.parametrize(
    "rows",
    [
        "time,temp\n2024-01-01,21,5\n2024-01-02,22,5",
        '"time","temp"\n"2024-01-01",21,5\n"2024-01-02",22,5',
        "temp,time\n21,5,2024-01-01\n22,5,2024-01-02",
        "place,time\nHall, north,2024-01-01\nYard, south,2024-01-02",
    ],
)
def test_a_stray_comma_in_every_row_is_not_taken_for_labels(csv_file, rows):
    assert "quotation marks" in dry_run(csv_file(rows), status=1).output


@pytest.mark.parametrize(
    ("cells", "options", "values", "warned"),
    [
        (["310577E2", "310577F0"], (), ["310577E2", "310577F0"], True),
        (["310577E2"], (), ["310577E2"], True),
        (["31057701", "31057702", "3105770A"], (), ["31057701", "31057702", "3105770A"], True),
        (["1e3", "2.5E-2"], (), [1000, 0.025], True),
        (["1.5e3", "2"], (), [1500, 2], False),
        (["310577E2"], ("--type", "serial=number"), [31057700], False),
        (["17", "18"], ("--type", "SERIAL=string", "--column", "Serial"), ["17", "18"], False),
    ],
)
def test_serials_stay_text_and_a_doubt_is_told(csv_file, cells, options, values, warned):
    rows = "\n".join(f"2024-01-0{day},{cell}" for day, cell in enumerate(cells, 1))
    result = dry_run(csv_file(f"time,Serial\n{rows}"), *options)
    assert [each["data"]["serial"] for each in json.loads(result.stdout)] == values
    assert ("could be a number or a code" in result.stderr) == warned


def test_a_wrong_type_option_is_explained(csv_file):
    path = csv_file("time,a\n2024-01-01,1")
    assert "HEADING=TYPE" in dry_run(path, "--type", "a=float", status=2).output
    assert "no column 'b'" in dry_run(path, "--type", "b=string", status=1).output


def test_numbers_and_foreign_headings_are_printed_as_written(csv_file):
    printed = dry_run(csv_file("time,温度\n2024-01-01,0.10000000000000000001")).stdout
    assert json.loads(printed, parse_float=str)[0]["data"] == {"温度": "0.10000000000000000001"}


def test_what_is_stored_is_summed_and_matched_to_the_last_digit():
    at = datetime(2030, 1, 1, tzinfo=UTC)
    values = [10**40 + 1, Decimal("0.1"), Decimal("0.2"), True, None]
    history = [Point(timestamp=at, data={"kg": each}, source="device", by=None) for each in values]
    assert figures_of(history, "kg")["sum"] == Decimal(f"{10**40 + 1}.3")

    sent = [Decimal("0.10"), 10**40 + 1, 10**40, Decimal("0.1000000000000000001"), 1]
    readings = [Reading(line=n, at=at, data={"kg": each}) for n, each in enumerate(sent)]
    assert [each.line for each in absent_from(history, readings)] == [2, 3, 4]

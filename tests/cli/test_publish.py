"""How a file becomes messages. Sending them is tested against the sandbox."""

import json
from datetime import UTC, datetime

import pytest

from chalicelib import limits
from fleetward.publishing.messages import messages
from fleetward.publishing.readings import Reading
from tests.support.cli import invoke

CLEAN = [
    {"timestamp": "2024-01-31T09:00:00Z", "data": {"open": True, "tag": "007", "temp": 1.5}},
    {"timestamp": "2024-02-01T10:30:00Z", "data": {"open": False, "tag": "008"}},
]


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("timestamp,temp,tag,open\n2024-01-31T09:00Z,1.5,007,true\n1706783400,,008,false", ()),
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

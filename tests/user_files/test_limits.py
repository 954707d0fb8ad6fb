"""Each limit on a file, just within and just past, and small files that stand for huge ones."""

import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from fleetward.cli import cli
from fleetward.files import limits
from fleetward.files.errors import FileError
from fleetward.files.table import read_table
from fleetward.files.text import read_text
from fleetward.scenarios import scenario


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_bytes(text.encode())
        return tmp_path / "file"

    return save


def run(path):
    return CliRunner().invoke(cli, ["test", str(path)], catch_exceptions=False)


def aliases(first, line, count):
    lines = (line.format(n=n, before=", ".join([f"*a{n - 1}"] * 9)) for n in range(1, count))
    return "\n".join([f"a0: &a0 {first}", *lines])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (aliases("[x]", "a{n}: &a{n} [{before}]", 12), ":7: .* 500,000 keys and values"),
        (aliases("{x: y}", "a{n}: &a{n} {{<<: [{before}]}}", 12), "500,000 keys and values"),
        (aliases("x" * 5000, "a{n}: &a{n} [{before}]", 5), "16,777,216 characters"),
        ("[" * 65 + "]" * 65, "64 levels"),
        ("[" * 100_000, "nests too deeply"),
        ("&a [*a]", "contains itself"),
        ("#" * (limits.FILE_BYTES + 1), "larger than the limit of 4 MB"),
        ("checks: [&a {}" + ", *a" * 99 + "]", "and 300 more faults"),
    ],
    ids=["lists", "merges", "text", "deep", "deeper", "circle", "bytes", "faults"],
)
def test_a_scenario_past_a_limit_is_refused(saved, text, words):
    result = run(saved(text))
    assert result.exit_code == 2
    assert re.search(words, result.output), result.output[:300]


def test_lists_count_a_decision_for_each_candidate(saved, monkeypatch):
    path = saved(
        "tenants: {a: {}, b: {}}\n"
        "lists: [&same {user: kim, permission: tenant:read, tenants: []}, *same]"
    )
    monkeypatch.setattr(scenario, "SCENARIO_DECISIONS", 6)
    assert run(path).output == "2 passed, 0 failed\n"
    monkeypatch.setattr(scenario, "SCENARIO_DECISIONS", 5)
    assert "take 6 decisions, over the limit of 5" in run(path).output


@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [
        ("TABLE_BYTES", 20, "larger than the limit"),
        ("TABLE_LINES", 4, "4 lines"),
        ("TABLE_COLUMNS", 4, "4 columns"),
        ("TABLE_CELLS", 12, "12 cells"),
    ],
)
def test_a_table_at_a_limit_and_past_it(saved, monkeypatch, limit, most, words):
    path = saved("name,a,b,c\nx\ny,1\nzz\n")
    monkeypatch.setattr(limits, limit, most)
    assert len(read_table(path, {"name": "name"}).rows) == 3
    monkeypatch.setattr(limits, limit, most - 1)
    with pytest.raises(FileError, match=words.replace(str(most), str(most - 1))):
        read_table(path, {"name": "name"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name," + ",".join(map("c{}".format, range(9999))) + "\nx" * 9999, "10,000,000 cells"),
        ("name\nx" + "," * 20_000, "16,384 columns on line 2"),
        ("name\n" + "x" * 140_000, "line 2: a cell is over the limit of 131,072"),
    ],
    ids=["short rows under a wide header", "a wide row", "a long cell"],
)
def test_a_small_table_past_a_limit(saved, text, words):
    with pytest.raises(FileError, match=words):
        read_table(saved(text), {"name": "name"})


def test_a_file_with_no_end():
    with pytest.raises(FileError, match="larger than the limit of 4 MB"):
        read_text(Path("/dev/zero"))


def test_a_long_run_of_carriage_returns(saved):
    assert read_text(saved("a\r\r\nb" + "\r" * 1_000_000 + "c")) == "a\nb" + "\n" * 1_000_000 + "c"

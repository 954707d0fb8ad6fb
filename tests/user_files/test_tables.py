import csv
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetward.files.errors import CellError, FileError
from fleetward.files.export import csv_line, without_formula_guard
from fleetward.files.numbers import decimal_mark, read_number, read_truth
from fleetward.files.table import read_table
from fleetward.files.times import times_of

KNOWN = {"name": "name", "serial": "serial", "serial number": "serial", "value": "value"}
CLEAN = [{"name": "Zoë, the cow", "serial": "00123"}, {"name": "North barn", "serial": "00124"}]


@pytest.fixture
def read(tmp_path):
    def read(text):
        file = tmp_path / "things.csv"
        file.write_text(text, encoding="utf-8")
        return read_table(file, KNOWN)

    return read


@pytest.mark.parametrize(
    "text",
    [
        'name,serial\n"Zoë, the cow",00123\nNorth barn,00124',
        "Name;Serial Number;\nZoë, the cow;00123;\n\n;;\nNorth\u00a0barn; 00124 ;\n;;\n",
        "SERIAL\tNAME \n00123\tZoe\u0308, the cow\n  \n00124\tNorth barn\n",
        "sep=|\nname|serial\nZoë, the cow|00123\nname|serial\nNorth barn|00124\n",
        '"Our" herd\nName:,Spring list\n\nname, serial\n"Zoë, the cow", "00123"\nNorth barn,00124',
        '```csv\nname,serial\n"Zoë, the cow",00123\nNorth barn,00124\n```\n',
    ],
)
def test_a_table_reads_alike_however_it_was_laid_out(read, text):
    assert [row.cells for row in read(text).rows] == CLEAN


def test_rows_know_their_lines_and_a_skipped_title_is_told(read):
    table = read('Herd\n\nname,serial\n"two\nlines",1\n\nlast,2\n')
    assert [row.line for row in table.rows] == [4, 7]
    assert "line 3" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n\n", "is empty"),
        ("name,serial\n", "no rows"),
        ("Daisy,00123\n", "no header that names any of these columns: name, serial"),
        ("name,serial,Serial number\na,1,2\n", "line 1: .* both mean serial"),
        ("name,value\na,12,5\n", "line 2: '5' is in a column with no heading"),
        ('name,value\na,1\n"b,2\nc,3\n', "line 3: a quotation mark"),
        ("name,value\na,1\nTotal,1\n", "line 3: .* totals"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused_by_line(read, text, words):
    with pytest.raises(FileError, match=words):
        read(text)


@pytest.fixture
def column(read):
    def column(cells, separator=";"):
        return read(f"name{separator}value\n" + "".join(f'x{separator}"{c}"\n' for c in cells))

    return column


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1.234", "7"], ",", ["1.234", "7"]),
        (["1.234", "12,5"], ";", ["1234", "12.5"]),
        (["1,234", "12.5"], ",", ["1234", "12.5"]),
        (["1 234,5", "0,125"], ";", ["1234.5", "0.125"]),
        (["1'234.5", "−3.94E+01", "３９.４"], ";", ["1234.5", "-39.4", "39.4"]),
    ],
)
def test_the_file_settles_its_decimal_mark(column, cells, separator, values):
    mark = decimal_mark(column(cells, separator), ["value"])
    assert [read_number(cell, mark) for cell in cells] == list(map(Decimal, values))


@pytest.mark.parametrize(("cell", "separator"), [("1.234", ";"), ("1,234", ",")])
def test_a_number_that_could_be_two_is_asked_about(column, cell, separator):
    with pytest.raises(FileError, match=r"line 3: .*--decimal point.*--decimal comma"):
        decimal_mark(column(["7", cell], separator), ["value"])


@pytest.mark.parametrize("cell", ["NaN", "inf", "1_000", "12,5", "1,23,4", "10²", "#REF!", "39 F"])
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(CellError):
        read_number(cell, ".")


def test_truths():
    assert [read_truth(cell) for cell in ("TRUE", "no", "1")] == [True, False, True]
    with pytest.raises(CellError):
        read_truth("-1")


@pytest.fixture
def moments(column):
    def moments(*cells, order=None, zone=None):
        table = column(cells)
        times = times_of(table, ((row.line, row["value"]) for row in table.rows), order, zone)
        return [times.read(cell) for cell in cells]

    return moments


@pytest.mark.parametrize(
    "cell",
    [
        "2030-01-31T14:30:00Z",
        "2030-01-31 15:30:00.000+01:00",
        "2030-01-31 09:30 -0500",
        "2030/01/31 14:30",
        "31/01/2030 14:30",
        "1/31/2030 2:30 PM",
        "1/31/30 14:30",
        "31.01.2030, 14:30:00 UTC",
        "31-Jan-30 14:30",
        "Thursday, January 31st, 2030 2:30 p.m.",
        "20300131T143000Z",
        "1896100200",
        "1896100200000",
        "47514.60417",
    ],
)
def test_a_time_reads_alike_however_it_was_spelled(moments, cell):
    assert moments(cell) == [datetime(2030, 1, 31, 14, 30, tzinfo=UTC)]


def test_day_and_month_are_settled_by_the_file_or_asked_about(moments):
    assert moments("01/02/2030", "13/02/2030")[0].month == 2
    assert moments("01/02/2030", "02/13/2030")[0].month == 1
    with pytest.raises(FileError, match=r"line 3: .* 01 February 2030 \(--date-order dmy\) or"):
        moments("01/01/2030", "01/02/2030")
    assert moments("01/02/2030", order="mdy")[0].month == 1
    with pytest.raises(CellError, match="file's order"):
        moments("13/02/2030", "14/02/2030", "02/13/2030")


def test_a_zone_applies_only_where_the_time_has_none(moments):
    berlin = ZoneInfo("Europe/Berlin")
    local, stated = moments("2030-07-01 12:00", "2030-07-01T12:00Z", zone=berlin)
    assert (local.hour, stated.hour) == (10, 12)
    with pytest.raises(CellError, match="clocks change"):
        moments("2030-10-27 02:30", zone=berlin)


@pytest.mark.parametrize(
    "cell", ["2030-02-30", "2030", "14:30", "2030-01-31 14:30 PST", "203001311430", "soon"]
)
def test_what_is_no_time_is_refused(moments, cell):
    with pytest.raises(CellError):
        moments(cell)


@given(st.text(alphabet="=+-@'\" \t\n,;a1＝", max_size=6))
def test_an_exported_cell_never_runs_and_comes_back_whole(cell):
    [[written, _]] = csv.reader([csv_line([cell, "next"])])
    assert not written.lstrip().startswith(tuple("=+-@＝"))
    assert without_formula_guard(written) == cell

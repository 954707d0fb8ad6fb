import csv
import io
from decimal import Decimal

import pytest

from chalicelib import clock, limits, timestamps
from tests.support.ingest import reading
from tests.support.world import refused
from tests.telemetry.site import T0

SENT = [
    {"total": Decimal("-0.10"), "label": '=1+1,"é"\nx', "source": "well"},
    {"total": 9007199254740993, "door": True, "place": {"lat": 1, "lon": 2}, "label": "-5"},
    {"door": None},
]


def export(site, caller=None, **query):
    asked = {"format": "csv", "order": "asc"} | query
    return (caller or site.admin).get(f"{site.url}/history", params=asked)


def cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def test_history_as_csv_keeps_numbers_exact_and_text_harmless(site):
    now = clock.now()
    site.thing.publish(*(reading(data, T0 + n) for n, data in enumerate(SENT)), received_at=now)
    reply = export(site)
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    heading, *rows = cells(reply.content)
    fields = ["door", "label", "place", "data.source", "total"]
    assert heading == ["timestamp", *fields, "source", "by", "received_at"]
    assert [row[1:6] for row in rows] == [
        ["", '\'=1+1,"é"\nx', "", "well", "-0.10"],
        ["true", "'-5", '{"lat":1,"lon":2}', "", "9007199254740993"],
        [""] * 5,
    ]
    assert rows[1][0] == "2024-01-01T00:00:00.001Z"
    assert rows[1][6:] == ["device", "", timestamps.rfc3339(now)]
    assert len(cells(export(site, source="person").content)) == 1
    refused(export(site, site.holder("device:readData")), 403, permission="device:readHistory")


ODD_NAMES = ["=1+1", "-3 dB", " @x", "a;b", '"é" <b>', "id", "data.id", "by", "data.by", "%41&+#"]


@pytest.mark.parametrize("path", ["{device}/history", "/v1/tenants/acme/fleet"])
def test_every_field_name_has_a_heading_of_its_own_that_no_spreadsheet_runs(site, path):
    site.thing.report({name: number for number, name in enumerate(ODD_NAMES)})
    reply = site.admin.get(path.format(device=site.url), params={"format": "csv"})
    heading, row = cells(reply.content)
    assert len(set(heading)) == len(heading)
    columns = dict(zip(heading, row, strict=True))
    shown = ["'=1+1", "'-3 dB", "' @x", *ODD_NAMES[3:]]
    own = "by" if "history" in path else "id"
    shown = [f"data.{name}" if name.endswith(own) else name for name in shown]
    assert [columns[name] for name in shown] == list(map(str, range(len(ODD_NAMES))))


def test_a_long_history_is_refused_whole_and_comes_in_pages_that_join(site, monkeypatch):
    site.thing.publish(*(reading(data, T0 + n) for n, data in enumerate(SENT)))
    whole = export(site, field="total,door").content
    monkeypatch.setattr(limits, "HISTORY_CSV_ROWS", 2)
    refused(export(site), 400, limit="history_csv_rows")

    def joined(**query):
        reply = export(site, limit=2, **query)
        rest = export(site, cursor=reply.headers["x-next-cursor"], **query)
        assert "x-next-cursor" not in rest.headers
        return reply.content + rest.content

    assert joined(field="total,door") == whole
    assert [row[1] for row in cells(joined())][::3] == ["data", '{"door":null}']

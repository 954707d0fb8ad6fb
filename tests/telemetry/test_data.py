from decimal import Decimal

from chalicelib import clock, exact_json, limits, timestamps
from chalicelib.settings import settings
from chalicelib.telemetry import summary as summaries
from chalicelib.web import call
from tests.support.ingest import deliver, drain, queued, reading
from tests.support.world import ok, refused
from tests.telemetry.site import T0, exact


def write(site, caller, data, **options):
    return caller.patch(f"{site.url}/data", json={"data": data}, **options)


def at(minutes):
    return timestamps.rfc3339(T0 + minutes * clock.MINUTE)


def test_update_data_writes_only_open_fields_and_update_any_data_writes_any(site):
    site.thing.report({"temperature": 20}, T0)
    user, mender = site.holder("device:updateData"), site.holder("device:updateAnyData")

    for closed in ("temperature", "undeclared"):
        reply = write(site, user, {"label": "no", closed: 1})
        refused(reply, 403, permission="device:updateAnyData", field=f"data.{closed}")
    refused(write(site, user, {"target": 1.5}), 400, "wrong_type", field="data.target")
    refused(write(site, user, {"target": 31}), 400, "out_of_range")
    refused(write(site, site.holder("device:readData"), {"label": "no"}), 403)
    refused(write(site, mender, {}), 400)
    refused(write(site, mender, {f"f{n}": n for n in range(201)}), 400, limit="reading_fields")
    assert site.values() == {"temperature": 20}

    assert ok(write(site, user, {"label": "Secret Farm"}))["data"] == {"label": "Secret Farm"}
    ok(write(site, mender, {"temperature": "unchecked", "undeclared": 1}))
    fields = site.fields()
    assert (fields["label"]["by"], fields["label"]["source"]) == (user.ref, "person")
    assert (fields["temperature"]["value"], fields["temperature"]["unit"]) == ("unchecked", "°C")
    assert [point["by"] for point in site.history()] == [None, user.ref, mender.ref]
    entries = [e for e in site.world.audit() if e.action == "device.update_data" and not e.refusal]
    assert [entry.after for entry in entries] == [
        {"fields": ["label"]},
        {"fields": ["temperature", "undeclared"]},
    ]

    tag = site.admin.get(f"{site.url}/data").headers["etag"]
    ok(write(site, user, {"label": None}, headers={"If-Match": tag}))
    refused(write(site, user, {"label": "late"}, headers={"If-Match": tag}), 412)
    assert site.values()["label"] is None


def test_each_reading_route_takes_its_own_permission(site):
    paths = {
        "data": "device:readData",
        "history": "device:readHistory",
        "history/summary?field=total": "device:readHistory",
        "events": "device:readEvents",
    }
    stranger = site.world.user("eve", site.world.tenant("rival"), "company-admin")
    for held in sorted(set(paths.values())):
        caller, other = site.holder(f"{held}/sensor"), site.holder(f"{held}/cow", "device:read")
        for path, needed in paths.items():
            assert caller.get(f"{site.url}/{path}").status_code == (200 if held == needed else 403)
            refused(other.get(f"{site.url}/{path}"), 403, permission=needed)
            refused(stranger.get(f"{site.url}/{path}"), 404)


def test_history_by_range_and_field_in_either_order_page_by_page(site):
    sent = [{"total": n} | ({"door": True} if n % 3 == 0 else {}) for n in range(10)]
    site.thing.publish({"readings": [reading(data, at(n)) for n, data in enumerate(sent)]})
    ok(write(site, site.admin, {"label": "x"}))

    assert site.data(limit=3, source="device") == sent
    assert site.data(limit=4, order="desc") == [{"label": "x"}, *sent[::-1]]
    between = {"from": at(2), "to": at(7)}
    assert site.data(limit=2, **between) == sent[2:7]
    assert site.data(limit=2, order="desc", **between) == sent[6:1:-1]
    assert site.data(**{"from": at(2), "to": at(2)}) == []
    assert site.data(limit=2, field="door,label") == [{"door": True}] * 4 + [{"label": "x"}]

    path = f"{site.url}/history"
    refused(site.admin.get(path, params={"from": at(2), "to": at(1)}), 400, field="from")
    refused(site.admin.get(path, params={"from": "yesterday"}), 400, field="from")
    cursor = ok(site.admin.get(path, params={"limit": 1}))["next_cursor"]
    refused(site.admin.get(path, params={"cursor": cursor, "order": "asc"}), 400, "invalid_cursor")


def test_a_page_of_large_readings_stays_within_lambdas_reply(site):
    worst = {"label": "\x7f" * (limits.READING_BYTES - 20)}  # six bytes each, once escaped
    site.thing.publish(*(reading(worst, T0 + n) for n in range(70)))
    reply = site.admin.get(f"{site.url}/history", params={"limit": 500})
    assert 70 * len(exact_json.dumps(worst)) > 6 * 1024**2 > len(exact_json.dumps(reply.text))
    assert len(site.history()) == 70


def test_a_summary_is_exact_wherever_its_pages_end(site, monkeypatch):
    huge = 10**40
    values = {0: "0.1", 1: "0.2", 59: "0.6", 60: huge, 61: "0.5", 62: -huge, 200: 7}
    site.thing.publish(
        *(reading({"total": Decimal(value)}, at(minute)) for minute, value in values.items()),
        reading({"total": None, "door": True}, at(130)),
    )

    def summary(**query):
        rows, query = [], query | {"field": "total"}
        while query.get("cursor", True):
            page = exact(site.admin.get(f"{site.url}/history/summary", params=query))
            rows += [tuple(item.values()) for item in page["items"]]
            assert len(rows) <= 3
            query["cursor"] = page["next_cursor"]
        return rows

    sixth = Decimal("0.1" + "6" * 39 + "7")
    hourly = [
        (at(0), at(60), 3, *map(Decimal, ("0.1", "0.6", "0.3", "0.9"))),
        (at(60), at(120), 3, -huge, huge, sixth, Decimal("0.5")),
        (at(180), at(240), 1, 7, 7, 7, 7),
    ]
    total = (7, -huge, huge, Decimal("1.2"), Decimal("8.4"))
    for _ in ("in one page", "in many"):
        assert summary(interval="1h") == summary(interval="60m", limit=1) == hourly
        assert summary(interval="1h", order="desc") == hourly[::-1]
        assert [row[2:] for row in summary()] == [total]
        assert summary(interval="1h", **{"from": at(100)}) == hourly[2:]
        monkeypatch.setattr(summaries, "_READINGS_PER_QUERY", 1)
        monkeypatch.setattr(call, "_ROWS_PER_PAGE", 1)
    reply = site.admin.get(f"{site.url}/history/summary?field=total&interval=0s")
    refused(reply, 400, field="interval")


def test_a_device_is_last_seen_when_it_reports_even_something_old(site):
    def last_seen():
        return ok(site.admin.get(f"{site.url}/information"))["last_seen_at"]

    ok(write(site, site.admin, {"total": 1}))
    assert last_seen() is None
    now = clock.now()
    for received_at in (now, now + clock.MINUTE):
        site.thing.publish(reading({"total": 2}, T0), received_at=received_at)
        assert last_seen() == timestamps.rfc3339(received_at)


def test_retention_counts_from_receipt_and_spares_the_latest(site):
    days = settings().retention_days
    site.thing.report({"temperature": 45}, "2010-01-01T00:00:00Z")
    site.world.advance((days - 1) * clock.DAY)
    site.thing.report({"total": 1}, "2009-01-01T00:00:00Z")
    assert (len(site.history()), len(site.events())) == (2, 1)

    site.world.advance(clock.DAY)
    assert (site.data(), site.events()) == ([{"total": 1}], [])
    assert site.admin.all(f"{site.url}/history/summary", field="temperature") == []
    assert site.values() == {"temperature": 45, "total": 1}


def test_simulated_readings_pass_through_ingest_and_are_marked(site):
    queued()
    fields = {
        "level": {"type": "number", "min": 0, "max": 1, "alert_above": 0.8},
        "cold": {"type": "integer", "max": -10},
        "fixed": {"type": "number", "min": 5, "max": 5},
        "mode": {"type": "string", "choices": ["idle", "busy"]},
        "place": {"type": "location"},
        "door": {"type": "boolean"},
        "extra": {"type": "json"},
        "label": {"type": "string", "writable": True},
    }
    site.fleet.blueprint("acme", "rig", fields, strict=True)
    rig, empty = site.fleet.device("acme", "rig"), site.fleet.device("acme", "crate")
    tester, path = site.holder("device:runSimulation"), f"/v1/devices/{rig}/simulate"
    refused(site.holder("device:updateAnyData").post(path), 403, permission="device:runSimulation")
    refused(tester.post(f"/v1/devices/{empty}/simulate"), 409, "nothing_to_simulate")
    refused(tester.post(path, json={"count": 501}), 400, field="count")

    made = ok(tester.post(path, json={"count": 60, "interval_seconds": 10}))
    assert site.history(rig) == []
    assert deliver(*queued() * 2) == []

    history = site.history(rig)
    assert (len(history), site.rejected()) == (60, [])
    assert {(point["source"], point["by"]) for point in history} == {("simulation", tester.ref)}
    assert history[0]["timestamp"] == made["first_timestamp"]
    assert set(made["fields"]) == set(site.values(rig)) == set(fields) - {"extra", "label"}
    levels = [point["data"]["level"] for point in history]
    assert len(set(levels)) > 5
    assert max(levels) <= 0.8
    assert site.history(rig, source="device") == []

    ok(tester.post(path))
    drain()
    before, after = (point["data"]["place"] for point in site.history(rig)[-2:])
    assert abs(after["lat"] - before["lat"]) < 0.01

import csv
import io

import pytest

from chalicelib import clock, limits
from chalicelib.fleet import counting
from tests.fleet.depot import DATA, EVENTS, LIST, SILENCE, counts
from tests.support.fleet import clean_up_held_back, member, move
from tests.support.series import in_series
from tests.support.world import ok, refused

FLEET = "/v1/tenants/acme/fleet"
IN_ORDER = [
    "2nd",
    "éclair",
    "Fridge",
    "Fridge 2",
    "fridge 9",
    "Fridge 010",
    "Fridge 11 b",
    "冷蔵庫",
]


@pytest.fixture
def kitchen(depot):
    """In a room: one that is warm and one that is silent. Outside it: one that is new."""
    room = depot.fleet.device("acme", "room", "Kitchen")
    warm, silent = depot.fridge("Warm", parent=room), depot.fridge("Silent", parent=room)
    new = depot.fridge("New")
    depot.report(silent)
    depot.wait(SILENCE + 1)
    depot.report(warm, 12)
    return {"room": room, "warm": warm, "silent": silent, "new": new}


def test_a_row_is_the_header_with_status_data_and_alerts_and_filters_go_by_them(depot, kitchen):
    rows = {row["name"]: row for row in depot.rows()}
    url = f"/v1/devices/{kitchen['warm']}"
    assert rows["Warm"] == ok(depot.admin.get(url)) | {
        "tenant_name": ok(depot.admin.get("/v1/tenants/acme"))["name"],
        "parent_name": "Kitchen",
        "status": "online",
        "last_seen_at": ok(depot.admin.get(f"{url}/information"))["last_seen_at"],
        "fields": ok(depot.admin.get(f"{url}/data"))["fields"],
        "open_alerts": 1,
    }
    assert (rows["New"]["last_seen_at"], rows["New"]["fields"]) == (None, {})
    assert depot.names(status="offline") == ["Silent"]
    assert depot.names(status="online") == ["Warm"]
    assert depot.names(status="never_seen") == depot.names(alerting=False) == ["Kitchen", "New"]
    assert (
        depot.names(alerting=True) == depot.names(parent_id=kitchen["room"]) == ["Silent", "Warm"]
    )
    assert depot.names(blueprint="room") == ["Kitchen"]
    assert depot.names(alerting=True, status="online", search="a") == ["Warm"]
    assert depot.summary() == counts(4, online=1, offline=1, never_seen=2, alerting=2)
    assert depot.summary(blueprint="room") == counts(1, never_seen=1)

    [event] = depot.events(kitchen["warm"])
    ok(depot.admin.patch(f"{url}/events/{event['id']}", json={"acknowledged": True}))
    assert depot.names(alerting=True) == ["Silent", "Warm"]
    ok(depot.admin.patch(f"{url}/events/{event['id']}", json={"cleared": True}))
    ok(depot.admin.post(f"/v1/devices/{kitchen['new']}/events", json={"title": "Dented"}))
    assert depot.names(alerting=True) == ["New", "Silent"]


def test_what_the_caller_may_not_read_is_null_and_passes_no_filter(depot, kitchen):
    world = depot.world
    lister = member(world, "lee", "acme", [LIST])
    hidden = dict.fromkeys(("status", "last_seen_at", "fields", "open_alerts"))
    assert depot.rows(lister) == [row | hidden for row in depot.rows()]
    for query in ({"status": "offline"}, {"status": "never_seen"}, {"alerting": False}):
        assert depot.rows(lister, **query) == []
    assert depot.summary(lister) == counts(4, None, None, None, None, unknown=4)

    world.grant(lister, f"device:{kitchen['silent']}", permissions=[DATA])
    assert depot.summary(lister) == counts(4, offline=1, alerting=None, unknown=3)

    cook = member(world, "cook", "acme", **{kitchen["room"]: [LIST, DATA, EVENTS]})
    assert depot.rows(cook) == [row for row in depot.rows() if row["name"] != "New"]
    assert depot.summary(cook) == counts(3, online=1, offline=1, never_seen=1, alerting=2)
    assert depot.rows(cook, search=kitchen["new"]) == []

    porter = member(world, "pia", "acme", **{kitchen["warm"]: [LIST]})
    assert [(row["name"], row["parent_name"]) for row in depot.rows(porter)] == [("Warm", None)]

    stranger = world.user("sam", world.tenant("other"), "company-admin")
    refused(stranger.get(FLEET), 404)
    assert depot.rows(stranger, "other", parent_id=kitchen["room"]) == []
    assert stranger.all("/v1/fleet", search=kitchen["warm"]) == []


def test_names_keep_their_natural_order_across_pages_and_tenants(depot, monkeypatch):
    room = depot.fleet.device("acme", "room", "Zone")
    depot.copies(first := depot.fridge(IN_ORDER[-1], parent=room), IN_ORDER[-2::-1])
    for name, parent in (("b", "acme"), ("a", "acme"), ("deep", "a")):
        depot.copies(first, [f"{name} 10", f"{name} 9"], depot.world.tenant(name, parent))
    own = [*IN_ORDER[:-1], "Zone", IN_ORDER[-1]]
    assert depot.names(limit=3) == [*own, "a 9", "a 10", "deep 9", "deep 10", "b 9", "b 10"]

    holder = member(depot.world, "hal", "acme", **{room: [LIST]})
    assert depot.names(holder, limit=4) == own
    monkeypatch.setattr(limits, "FLEET_SORTED", 3)
    assert depot.names(holder, limit=4) == own
    assert depot.names(parent_id=room, limit=4) == IN_ORDER


def test_the_longest_name_fits_a_key_and_a_cursor(depot):
    names = ["\ufdfa" * 199 + "z", "😀" * 200, "1a" * 100]
    depot.copies(depot.fridge(names[0]), names[1:])
    assert sorted(depot.names(limit=1)) == sorted(names)
    assert depot.names(search="z") == names[:1]


def test_the_index_follows_renaming_deleting_and_moving(depot, kitchen):
    url, site = f"/v1/devices/{kitchen['warm']}", depot.world.tenant("site", "acme")
    ok(depot.admin.patch(url, json={"name": "Hot"}))
    assert depot.names(alerting=True) == ["Hot", "Silent"]
    ok(depot.admin.delete(url))
    assert depot.summary() == counts(3, offline=1, never_seen=2, alerting=1)
    ok(depot.admin.post(f"{url}/restore"))

    with clean_up_held_back():
        ok(move(depot.admin, kitchen["room"], site))
    assert depot.names() == ["New", "Kitchen"]
    assert depot.summary() == counts(2, never_seen=2)
    depot.world.sweep()
    assert depot.summary(tenant=site) == counts(3, online=1, offline=1, never_seen=1, alerting=2)
    ok(depot.admin.post(f"{url}/release"))
    assert depot.summary() == counts(3, offline=1, never_seen=2, alerting=1)
    ok(depot.admin.delete(f"/v1/tenants/{site}"))
    assert (depot.names(), depot.summary()) == (["New"], counts(1, never_seen=1))


def test_an_alert_that_outlasts_its_retention_is_counted_no_more(depot):
    device = depot.fridge("Old")
    ok(depot.admin.post(f"/v1/devices/{device}/events", json={"title": "Dented"}))
    depot.wait(401 * clock.DAY // clock.SECOND)
    assert depot.events(device) == depot.rows(alerting=True) == []
    assert depot.summary()["alerting"] == 0


def test_csv_has_a_column_for_each_field_and_keeps_names_as_text(depot, kitchen, monkeypatch):
    depot.fridge("=1+1")

    def read(caller, **query):
        reply = caller.get(FLEET, params={"format": "csv", **query})
        return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig")))), reply.headers

    rows, _ = read(depot.admin)
    assert [row["name"] for row in rows] == ["'=1+1", "Kitchen", "New", "Silent", "Warm"]
    assert [rows[-1][name] for name in ("status", "open_alerts", "temperature")] == [
        "online",
        "1",
        "12",
    ]
    rows, _ = read(member(depot.world, "lee", "acme", [LIST]))
    assert {row["status"] for row in rows} == {""}
    assert "temperature" not in rows[0]

    monkeypatch.setattr(limits, "FLEET_CSV_ROWS", 2)
    refused(depot.admin.get(FLEET, params={"format": "csv"}), 400, limit="fleet_csv_rows")
    rows, headers = read(depot.admin, limit=1, alerting=True)
    assert rows[0]["data"] == '{"temperature":4}'
    assert headers["X-Next-Cursor"]


def test_a_hundred_sites_are_gone_through_in_ten_calls(depot, kitchen):
    sites = [depot.world.tenant(f"site{n:03}", "acme") for n in range(104)]
    depot.world.change(sites[0], parent=f"tenant:{sites[1]}")
    depot.report(depot.fridge("Far", sites[0]))
    depot.report(depot.fridge("Last", sites[-1]))
    depot.wait(SILENCE + 1)
    for query in ({"status": "offline"}, {"alerting": True}):
        with in_series() as series:
            assert depot.names(**query) == ["Silent", "Warm", "Far", "Last"]
        assert series.longest <= 10
    with in_series() as series:
        assert depot.summary() == counts(6, offline=4, never_seen=2, alerting=4)
    assert series.longest <= 10


def keys_read(aws_calls):
    batches = (each["RequestItems"]["test"] for name, each in aws_calls if name == "BatchGetItem")
    return sum(len(each["Keys"]) for each in batches)


def test_a_large_fleet_takes_few_calls_and_a_filter_does_not_read_the_rest(
    depot, kitchen, aws_calls, monkeypatch
):
    depot.copies(kitchen["silent"], [f"A {n}" for n in range(110)])
    for n in range(12):
        site = depot.world.tenant(f"site{n}", "acme")
        depot.copies(kitchen["new"], [f"B {n}" for n in range(2)], site)
    cook = member(depot.world, "cook", "acme", **{kitchen["room"]: [LIST, DATA]})
    for caller in (depot.admin, cook):
        ok(caller.get(FLEET, params={"limit": 1}))
        with in_series() as series:
            assert len(ok(caller.get(FLEET))["items"]) == 100
        assert series.longest <= 10

    serial = ok(depot.admin.get(f"/v1/devices/{kitchen['new']}/information"))["hardware_id"]
    for query in ({"status": "offline"}, {"alerting": True}, {"search": serial}):
        aws_calls.clear()
        with in_series() as series:
            assert ok(depot.admin.get(FLEET, params=query))["items"]
        assert keys_read(aws_calls) < 20
        assert series.longest <= 12

    monkeypatch.setattr(counting, "_SMALL_TENANT", 50)
    aws_calls.clear()
    with in_series() as series:
        assert depot.summary() == counts(138, online=1, offline=1, never_seen=136, alerting=2)
    assert series.longest <= 6
    assert keys_read(aws_calls) < 20

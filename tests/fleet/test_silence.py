import itertools

import pytest

from chalicelib import clock, timestamps
from chalicelib.fleet import watching
from chalicelib.store import table
from chalicelib.store.items.fleet import Watch
from chalicelib.telemetry import latest
from tests.fleet.depot import FIELDS, SILENCE, counts
from tests.support.fleet import move
from tests.support.ingest import deliver, drain, reading
from tests.support.world import ok, refused

WRITES = ("PutItem", "UpdateItem", "DeleteItem", "BatchWriteItem", "TransactWriteItems")


def statuses(depot):
    return [row["status"] for row in depot.rows()]


def test_silence_is_one_alert_which_only_the_devices_next_reading_clears(depot):
    device = depot.fridge("Cold")
    depot.wait(SILENCE + 1)
    assert statuses(depot) == ["never_seen"]
    depot.report(device)
    depot.wait(200)
    last = depot.thing(device).envelope(reading({"temperature": 4}))
    assert deliver(last) == []
    depot.wait(200)
    assert (statuses(depot), depot.events(device)) == (["online"], [])

    depot.wait(101)
    depot.wait(SILENCE)
    [row], [event] = depot.rows(), depot.events(device)
    assert (row["status"], row["open_alerts"]) == ("offline", 1)
    assert (event["title"], event["silence"]) == ("Offline: nothing heard for 5 minutes", True)
    waited = timestamps.parse(event["raised_at"]) - timestamps.parse(row["last_seen_at"])
    assert waited == SILENCE * clock.SECOND

    url = f"/v1/devices/{device}"
    assert deliver(last) == []
    ok(depot.admin.patch(f"{url}/data", json={"data": {"temperature": 3}}))
    ok(depot.admin.post(f"{url}/simulate", json={"count": 1}))
    drain()
    assert statuses(depot) == ["offline"]

    depot.thing(device).report({"temperature": 1}, at="2020-01-01T00:00:00Z")
    assert depot.summary() == counts(1, online=1)
    depot.wait(SILENCE + 1)
    assert [each["status"] for each in depot.events(device)] == ["cleared", "open"]


def test_devices_behind_a_gateway_share_a_watch_and_a_reading_writes_nothing_more(
    depot, aws_calls, monkeypatch
):
    monkeypatch.setattr(Watch, "SHARDS", 1)
    monkeypatch.setattr(watching, "_TOGETHER", 1000 * clock.DAY)
    gateway, network = depot.fleet.device("acme", "room", "Hub"), depot.fleet.network("acme")
    depot.fleet.gateway(network, gateway)
    for name in "abc":
        depot.fleet.alias(network, depot.fridge(name), name)

    def relay(names):
        entries = [reading({"temperature": 4}, alias=name) for name in names]
        depot.thing(gateway).publish({"readings": entries})

    relay("abc")
    depot.wait(200)
    assert [len(each.devices) for each in depot.world.items(Watch)] == [3]
    aws_calls.clear()
    relay("a")
    assert [name for name, _ in aws_calls if name in WRITES] == ["BatchWriteItem", "PutItem"]
    depot.wait(101)
    assert depot.names(status="offline") == ["b", "c"]


def test_a_change_to_the_blueprint_reaches_devices_that_are_silent_already(depot):
    def allow(seconds):
        body = {"fields": FIELDS, "offline_after_seconds": seconds}
        return depot.admin.put(f"/v1/blueprints/{depot.blueprint}", json=body)

    refused(allow(59), 400, field="offline_after_seconds")
    ok(allow(None))
    depot.report(device := depot.fridge("Cold"))
    depot.wait(1000)
    assert (statuses(depot), depot.world.items(Watch)) == (["online"], [])
    for seconds, status in ((60, "offline"), (3600, "online"), (600, "offline"), (None, "online")):
        assert ok(allow(seconds))["offline_after_seconds"] == seconds
        depot.wait(1)
        assert statuses(depot) == [status]
    assert [each["status"] for each in depot.events(device)] == ["cleared"] * 2


def test_a_reading_that_comes_while_the_sweeper_looks_wins(depot, monkeypatch):
    depot.report(device := depot.fridge("Cold"))
    stage = latest.stage_silence

    def overtaken(*arguments):
        monkeypatch.setattr(latest, "stage_silence", stage)
        depot.report(device)
        stage(*arguments)

    monkeypatch.setattr(latest, "stage_silence", overtaken)
    depot.wait(SILENCE + 1)
    assert (statuses(depot), depot.events(device)) == (["online"], [])
    depot.wait(SILENCE + 1)
    assert statuses(depot) == ["offline"]


def test_a_first_reading_that_races_a_move_is_counted_where_the_device_went(depot, monkeypatch):
    device, site = depot.fridge("Cold"), depot.world.tenant("site", "acme")
    depot.thing(device)
    write_many = table.write_many

    def moved_meanwhile(*arguments, **more):
        monkeypatch.setattr(table, "write_many", write_many)
        ok(move(depot.admin, device, site))
        write_many(*arguments, **more)

    monkeypatch.setattr(table, "write_many", moved_meanwhile)
    depot.report(device, 12)
    assert depot.summary() == depot.summary(tenant=site) == counts(1, online=1, alerting=1)


@pytest.mark.parametrize("lost_reply", [False, pytest.param(True, marks=pytest.mark.deep)])
def test_a_silence_is_raised_once_whichever_of_the_sweepers_calls_fails(
    depot, aws_calls, monkeypatch, lost_reply
):
    monkeypatch.setattr(Watch, "SHARDS", 1)
    device = depot.fridge("Cold")
    for failing in itertools.count(1):

        def interfere(operation, parameters, send, failing=failing):
            if len(aws_calls) != failing:
                return send()
            if lost_reply:
                send()
            raise RuntimeError("The call failed")

        depot.report(device)
        most_calls = 0
        for seconds in (100, SILENCE):  # the first look renews the watch, and the second raises
            depot.world.advance(seconds * clock.SECOND)
            aws_calls.clear()
            aws_calls.interfere, usual = interfere, aws_calls.interfere
            watching.sweep()
            aws_calls.interfere, most_calls = usual, max(most_calls, len(aws_calls))
        depot.world.advance(clock.MINUTE)
        watching.sweep()
        assert [e["status"] for e in depot.events(device)] == ["cleared"] * (failing - 1) + ["open"]
        if most_calls < failing:
            break
    assert failing > 4

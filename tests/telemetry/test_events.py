import itertools

from chalicelib import clock, timestamps
from tests.support.ingest import deliver, drain, reading
from tests.support.world import ok, refused
from tests.telemetry.site import T0


def temperatures(*values, start=0):
    return [reading({"temperature": value}, T0 + n) for n, value in enumerate(values, start)]


def outline(events):
    def offset(time):
        return time and timestamps.parse(time) - T0

    return [(e["title"], offset(e["raised_at"]), offset(e["cleared_at"])) for e in events]


def test_one_event_for_each_crossing_however_the_readings_are_batched(site):
    messages = temperatures(40, 41, 45, None, 42, 40, 0, 50, -1, -2)
    expected = [
        ("temperature is above 40", 1, 5),
        ("temperature is above 40", 7, 8),
        ("temperature is below 0", 8, None),
    ]
    for message in messages:
        site.thing.publish(message)
        site.thing.publish(message)
    site.thing.publish(*messages)
    assert outline(site.events()) == expected

    other, thing = site.another()
    thing.publish(*messages[::-1], *messages)
    assert outline(site.admin.all(f"/v1/devices/{other}/events", order="asc")) == expected


def test_a_late_old_reading_neither_raises_nor_clears(site):
    site.thing.publish(*temperatures(20, start=10))
    site.thing.publish(*temperatures(99, start=5))
    assert site.events() == []
    site.thing.publish(*temperatures(45, start=20))
    site.thing.publish(*temperatures(20, start=15))
    assert outline(site.events()) == [("temperature is above 40", 20, None)]
    assert len(site.history()) == 4


def as_received(thing, *messages):
    """The envelopes of messages that reached the broker in this order, a second apart."""
    first = clock.now() - clock.MINUTE
    return [
        thing.envelope(message, received_at=first + n * clock.SECOND)
        for n, message in enumerate(messages)
    ]


def test_a_crossing_that_is_overtaken_in_the_queue_still_gets_its_one_event(site):
    for order in itertools.permutations(range(3)):
        site.device, thing = site.another()
        site.url = f"/v1/devices/{site.device}"
        envelopes = as_received(thing, *temperatures(50, 51, 20))
        for n in (*order, *order):
            assert deliver(envelopes[n]) == []
        ((title, raised, cleared),) = outline(site.events())
        assert (title, cleared) == ("temperature is above 40", 2), order
        assert raised == next(n for n in order if n < 2), order


def test_a_delayed_message_raises_each_crossing_in_it_and_a_late_one_none(site):
    spikes = {"readings": temperatures(*[50, 20, -5] * 51, start=10)}
    newer, newest = temperatures(20, 45, start=500)
    backlog = {"readings": temperatures(99, 20)}
    delayed, first, late, second = as_received(site.thing, spikes, newer, backlog, newest)
    for batch in ([first], [second], [late, delayed], [delayed], [late]):
        assert deliver(*batch) == []
    assert [(raised, cleared) for _, raised, cleared in outline(site.events())] == [
        *((n, n + 1) for n in range(10, 162) if n % 3 != 2),
        (162, 500),
        (501, None),
    ]
    assert site.values() == {"temperature": 45}


def test_readings_without_a_time_count_in_the_order_of_their_message(site):
    values = [20, 50, 50, 21, 22, 23, 24]
    envelope = site.thing.envelope({"readings": [reading({"temperature": n}) for n in values]})
    assert deliver(envelope) == deliver(envelope) == []
    assert [data["temperature"] for data in site.data()] == values
    assert site.values() == {"temperature": 24}
    assert [event["status"] for event in site.events()] == ["cleared"]


def test_a_simulation_does_not_clear_a_real_alarm(site):
    site.thing.publish(*temperatures(45))
    ok(site.holder("device:runSimulation").post(f"{site.url}/simulate", json={"count": 1}))
    drain()
    assert site.values()["temperature"] == 45
    assert site.fields()["total"]["source"] == "simulation"
    assert [event["status"] for event in site.events()] == ["open"]
    site.world.advance(clock.SECOND)
    site.thing.report({"temperature": 20})
    assert [event["status"] for event in site.events()] == ["cleared"]


def test_more_crossings_than_one_transaction_holds(site):
    site.thing.publish({"readings": temperatures(*[50, -5] * 105)})
    assert [cleared for _, _, cleared in outline(site.events())] == [*range(1, 210), None]


def test_people_raise_acknowledge_edit_and_clear(site):
    path, keeper = f"{site.url}/events", site.holder("device:updateEvents", "device:readEvents")
    site.thing.publish(*temperatures(45))
    body = {"title": "Gate <b>open</b>", "severity": "critical"}
    made = ok(keeper.post(path, json=body), 201)
    assert (made["status"], made["source"], made["raised_by"]) == ("open", "person", keeper.ref)
    tomorrow = timestamps.rfc3339(clock.now() + clock.DAY)
    refused(keeper.post(path, json=body | {"raised_at": tomorrow}), 400, field="raised_at")
    alarm, _ = site.events()
    one = f"{path}/{alarm['id']}"

    ok(keeper.patch(one, json={"acknowledged": True, "note": "On it"}, headers={"If-Match": "1"}))
    refused(keeper.patch(one, json={"note": "stale"}, headers={"If-Match": "1"}), 412)
    assert ok(site.admin.patch(one, json={"acknowledged": True}))["acknowledged_by"] == keeper.ref
    assert [event["id"] for event in site.events(status="acknowledged")] == [alarm["id"]]
    assert (
        site.events(severity="critical") == site.events(**{"from": "2025-01-01T00:00Z"}) == [made]
    )
    site.thing.publish(*temperatures(20, start=1))
    after = ok(keeper.get(one))
    assert (after["status"], after["note"], after["cleared_by"]) == ("cleared", "On it", None)

    cleared = ok(keeper.patch(f"{path}/{made['id']}", json={"cleared": True}))
    assert (cleared["status"], cleared["cleared_by"]) == ("cleared", keeper.ref)
    refused(keeper.patch(one, json={"cleared": False}), 400, field="cleared")
    refused(keeper.patch(one, json={}), 400)
    other, _ = site.another()
    refused(keeper.get(f"/v1/devices/{other}/events/{alarm['id']}"), 404)

    ok(site.admin.patch(f"{site.url}/data", json={"data": {"target": 28}}))
    assert site.events(status="open")[0]["raised_by"] == site.admin.ref


def test_events_show_no_more_than_the_caller_may_read(site):
    site.thing.publish(*temperatures(123))
    (event,) = site.events()
    assert event["crossing"] == {
        "field": "temperature",
        "side": "above",
        "threshold": 40,
        "value": 123,
    }
    path, one = f"{site.url}/events", f"{site.url}/events/{event['id']}"
    reader, writer = site.holder("device:readEvents"), site.holder("device:updateEvents")

    hidden = event | {"crossing": event["crossing"] | {"value": None}}
    assert reader.all(path) == [ok(reader.get(one))] == [hidden]
    refused(reader.patch(one, json={"acknowledged": True}), 403, permission="device:updateEvents")
    refused(reader.post(path, json={"title": "x"}), 403, permission="device:updateEvents")
    assert ok(writer.patch(one, json={"note": "private"}), 204) is None
    refused(writer.get(one), 403, permission="device:readEvents")
    assert "private" not in str([entry.serialize() for entry in site.world.audit()])

import base64
import json
import random
from decimal import Decimal

import pytest
from botocore.exceptions import EndpointConnectionError

from chalicelib import clock, exact_json, limits, timestamps
from chalicelib.store.items.telemetry import Latest
from tests.support.ingest import deliver, reading
from tests.support.world import ok
from tests.telemetry.site import T0

WRITES = ("PutItem", "UpdateItem", "DeleteItem", "BatchWriteItem", "TransactWriteItems")


def items_written(calls):
    def count(request):
        batches = request.get("RequestItems", {}).values()
        return sum(map(len, batches)) or 2 * len(request.get("TransactItems", ())) or 1

    return sum(count(request) for name, request in calls if name in WRITES)


def test_a_batch_stores_every_good_message_and_keeps_each_bad_one_with_its_reason(site):
    victim, _ = site.another()
    bad = [
        ("invalid_json", b"temperature=20"),
        ("invalid_json", b'{"data": {"temperature": 21,5}}'),
        ("invalid_json", b'{"data": {"a": 1, "a": 2}}'),
        ("invalid_json", b""),
        ("json_nesting", b'{"data": {"a": ' + b"[" * 5000 + b"]" * 5000 + b"}}"),
        ("reading_bytes", reading({"label": "x" * 20_000})),
        ("wrong_type", reading({"temperature": "warm"})),
        ("wrong_type", reading({"temperature": True})),
        ("out_of_range", reading({"temperature": 151})),
        ("timestamp_in_future", reading({"temperature": 1}, "2036-02-07T06:28:16Z")),
        ("timestamp_in_future", b'{"timestamp": 1e999999999, "data": {"a": 1}}'),
        ("timestamp_too_old", reading({"temperature": 1}, 0)),
        ("invalid_timestamp", reading({"temperature": 1}, "2024-01-01T00:00:00")),
        ("invalid_timestamp", reading({"temperature": 1}, True)),
        ("identity_in_payload", reading({"temperature": 1}, device_id=victim)),
        ("identity_in_payload", {"thingName": "x", "readings": [reading({"temperature": 1})]}),
        ("invalid_reading", {"temperature": 20}),
        ("invalid_reading", reading({})),
        ("invalid_reading", reading({"a": 1}, simulated_by="user:x")),
        ("invalid_reading", {"readings": [7]}),
        ("invalid_message", [reading({"temperature": 1})]),
        ("invalid_message", {"readings": []}),
        ("invalid_field_name", reading({"": 1})),
        ("number_exponent", b'{"data": {"total": 1e309}}'),
        ("not_a_gateway", reading({"temperature": 1}, alias="someone else")),
    ]
    good = [reading({"temperature": n}, T0 + n) for n in range(1, 6)]
    messages = [message for _, message in bad] + [b"\xff\x00"] + good
    random.Random(1).shuffle(messages)
    envelopes = [site.thing.envelope(message) for message in messages]

    assert deliver(*envelopes, "not an envelope") == []
    assert deliver(*envelopes) == []

    assert site.data() == [each["data"] for each in good]
    assert site.data(victim) == []
    kept = site.admin.all("/v1/tenants/acme/rejected-messages")
    (binary,) = [each for each in kept if each["payload_encoding"] == "base64"]
    assert base64.b64decode(binary["payload"]) == b"\xff\x00"
    assert sorted((m["code"], m["payload"].encode()) for m in kept if m is not binary) == sorted(
        (code, sent if isinstance(sent, bytes) else exact_json.canonical(sent))
        for code, sent in bad
    )
    assert all(each["detail"] and each["device_id"] == site.device for each in kept)
    assert len(site.rejected("platform", code="invalid_envelope")) == 1


def test_no_payload_is_left_to_come_back_for_ever(site, monkeypatch):
    monkeypatch.setattr(limits, "REJECTED_PER_DAY", 1)
    chance = random.Random(7)
    words = ["data", "data", "readings", "timestamp", "alias", "network", "id", "target", "total"]
    leaves = [None, True, -1, T0, 10**400, Decimal("1e-99999"), "", "\0", "9999-12-31T23:59:60Z"]

    def anything(depth):
        if depth < 0 or chance.random() < 0.2:
            return chance.choice(leaves)
        members = [anything(depth - chance.randint(1, 2)) for _ in range(chance.randint(1, 2))]
        return members if chance.random() < 0.2 else {chance.choice(words): m for m in members}

    channels = ["readings"] * 900 + ["acks"] * 100
    assert deliver(*(site.thing.envelope(anything(2), channel) for channel in channels)) == []
    assert site.history()


def test_each_limit_at_it_and_past_it(site):
    def nested(depth):
        return [nested(depth - 1)] if depth else 0

    def padded(size):
        return b'{"data":{"padded":1}}'.ljust(size)

    def many(count):
        return {"readings": [reading({"n": 1}, T0)] * count}

    room = limits.READING_BYTES - len('{"label":""}')
    makers = {
        "reading_bytes": (room, lambda n: reading({"label": "é" * (n // 2) + "x" * (n % 2)})),
        "reading_fields": (200, lambda n: reading({f"f{i}": i for i in range(n)})),
        "json_nesting": (14, lambda n: reading({"deep": nested(n)})),
        "message_readings": (500, many),
        "message_bytes": (128 * 1024, padded),
        "number_digits": (100, lambda n: reading({"long": int("7" * n)})),
        "number_exponent": (308, lambda n: reading({"tiny": Decimal(f"1e-{n}")})),
    }
    site.thing.publish(*(make(most) for most, make in makers.values()))
    assert (len(site.history()), site.codes()) == (len(makers), [])
    site.thing.publish(*(make(most + 1) for most, make in makers.values()))
    assert (len(site.history()), site.codes()) == (len(makers), sorted(makers))


def test_every_spelling_of_a_time_is_one_reading_and_the_bounds_hold(site):
    data, now = {"total": 1}, clock.now()
    spellings = ["2024-01-01T00:00:00.5Z", "2024-01-01T05:30:00.500+05:30", T0 + 500]
    site.thing.publish(*(reading(data, at) for at in [*spellings, Decimal("1704067200.5")]))
    edges = [946684800, 946684799, now + 10 * clock.MINUTE, now + 10 * clock.MINUTE + 1, None]
    site.thing.publish(*(reading(data, at) for at in edges), received_at=now)

    assert [point["timestamp"] for point in site.history()] == [
        "2000-01-01T00:00:00Z",
        "2024-01-01T00:00:00.500Z",
        timestamps.rfc3339(now),
        timestamps.rfc3339(now + 10 * clock.MINUTE),
    ]
    assert site.codes() == ["timestamp_in_future", "timestamp_too_old"]


def test_numbers_keep_their_exact_value(site):
    sent = '{"a":0.1,"b":10.0,"c":9007199254740993,"d":1.' + "23" * 30 + ',"e":[1E-200,-0.0]}'
    site.thing.publish(f'{{"data":{sent}}}'.encode())
    assert f'"data":{sent}' in site.admin.get(f"{site.url}/history").text
    assert exact_json.dumps(site.values()) == sent


def test_order_and_repeats_change_neither_history_nor_the_latest(site):
    messages = [reading({"total": n}, T0 + n) for n in range(8)]
    messages += [reading({"door": True, "total": -1}, T0 - 5), reading({"label": None}, T0)]
    messages += [reading({"tied": n}, T0) for n in range(4)]
    messages += [reading({"fine": n}, f"2024-01-01T00:00:00.000{n}Z") for n in range(4)]
    outcomes = []
    for seed, size in enumerate((1, 5, 100)):
        device, thing = site.another()
        shuffled = random.Random(seed).sample(messages * 2, 2 * len(messages))
        for start in range(0, len(shuffled), size):
            thing.publish(*shuffled[start : start + size])
        outcomes.append((site.data(device), site.values(device)))

    history, values = outcomes[0]
    assert outcomes == [outcomes[0]] * 3
    assert len(history) == len(messages)
    last_tied = [data["tied"] for data in history if "tied" in data][-1]
    assert values == {"total": 7, "door": True, "label": None, "tied": last_tied, "fine": 3}


def test_a_reading_takes_two_writes_and_fewer_in_a_batch(site, aws_calls):
    def writes(*messages):
        aws_calls.clear()
        site.thing.publish(*messages)
        return items_written(aws_calls)

    # The first also enters the device in the fleet's index, in a transaction of four items.
    assert writes(reading({"door": False}, T0 - 10)) == 1 + 2 * 4
    assert writes(reading({"temperature": 20, "door": True}, T0)) == 2
    assert writes(reading({"temperature": 21}, T0 + 1)) == 2
    assert writes(reading({"temperature": 19}, T0 - 1)) == 1
    assert writes(*(reading({"temperature": 20}, T0 + 10 + n) for n in range(100))) == 101
    assert len(aws_calls) <= 14  # four of them look at rollups


@pytest.mark.parametrize("lost_reply", [False, True])
def test_a_failure_of_any_call_is_retried_and_loses_and_doubles_nothing(
    site, aws_calls, lost_reply
):
    def story(thing):
        temperatures = enumerate((20, 45, 20, -3))
        good = [reading({"temperature": value}, T0 + n) for n, value in temperatures]
        return [thing.envelope(message) for message in (*good, b"bad")]

    def outage_from(first):
        def interfere(operation, parameters, send):
            if len(aws_calls) <= first:
                return send()
            if lost_reply:
                send()
            raise EndpointConnectionError(endpoint_url="the table")

        return interfere

    aws_calls.clear()
    deliver(*story(site.thing))
    for first in range(len(aws_calls)):
        site.device, thing = site.another()
        site.url = f"/v1/devices/{site.device}"
        aws_calls.clear()
        aws_calls.interfere = outage_from(first)
        returned = deliver(*story(thing))
        aws_calls.interfere = None
        assert deliver(*returned) == []

        assert len(site.history()) == 4
        assert site.values() == {"temperature": -3}
        assert [event["status"] for event in site.events()] == ["cleared", "open"]
        assert len(site.rejected(device_id=site.device)) == 1


def test_one_devices_trouble_sends_back_only_its_own_messages(site, aws_calls):
    other, other_thing = site.another()

    def interfere(operation, parameters, send):
        if operation == "BatchWriteItem" and f"data:{other}" in json.dumps(parameters):
            return {"UnprocessedItems": parameters["RequestItems"]}
        return send()

    aws_calls.interfere = interfere
    troubled = other_thing.envelope(reading({"total": 1}))
    assert deliver(troubled, site.thing.envelope(reading({"total": 2}))) == [troubled]
    assert (site.values(), site.values(other)) == ({"total": 2}, {})

    assert deliver(troubled, delivery=8) == [troubled]
    retries = [each["Entries"] for name, each in aws_calls if name.startswith("ChangeMessage")]
    assert [entry["VisibilityTimeout"] for (entry,) in retries] == [2, 3600]


def test_a_writer_that_loses_a_race_folds_in_the_winner(site, aws_calls):
    def interfere(operation, parameters, send):
        if operation in ("PutItem", "TransactWriteItems"):
            aws_calls.interfere = None
            site.thing.report({"temperature": 46, "door": True}, T0 + 2)
        return send()

    aws_calls.interfere = interfere
    site.thing.report({"temperature": 45, "total": 1}, T0 + 1)
    assert site.values() == {"temperature": 46, "door": True, "total": 1}
    assert [event["crossing"]["value"] for event in site.events()] == [46]


def test_new_field_names_and_large_values_cannot_grow_the_latest_without_bound(site):
    site.thing.report({"temperature": 20}, T0)
    names = [[f"{'n' * 58}{batch}_{n:03}" for n in range(150)] for batch in range(4)]
    for batch in (3, 0, 2, 1):
        site.thing.report(dict.fromkeys(names[batch], 1), T0 + 1 + batch)
    assert set(site.values()) == {"temperature", *names[3], *names[2][100:]}

    large = [reading({f"big{n}": "\x7f" * 16_000}, T0 + 10 + n) for n in range(8)]
    site.thing.publish(*large)
    site.thing.publish(*(reading({f"big{n}": "stale"}, T0) for n in range(8)))
    fields = site.fields()
    assert sorted(fields[f"big{n}"]["omitted"] for n in range(8)) == [False] * 2 + [True] * 6
    assert "stale" not in site.values().values()
    assert fields["temperature"]["value"] == 20
    (item,) = site.world.items(Latest)
    assert len(json.dumps(item.serialize())) < 400_000
    assert len(site.history()) == 21


def test_a_strict_blueprint_refuses_undeclared_fields(site):
    site.fleet.blueprint("acme", "meter", {"total": {"type": "number"}}, strict=True)
    meter, thing = site.another("meter")
    thing.publish(reading({"total": 1}), reading({"total": 2, "totl": 2}))
    assert (site.data(meter), site.codes()) == ([{"total": 1}], ["unknown_field"])


def test_a_gateway_reports_for_the_aliases_of_its_networks_only(site):
    fleet, west = site.fleet, site.world.tenant("west", "acme", "site")
    lora, other_network = fleet.network("acme", ignore_case=True), fleet.network("acme")
    near, far, unbound = (fleet.device(tenant) for tenant in ("acme", west, "acme"))
    fleet.alias(lora, near, "AA:01")
    fleet.alias(lora, far, "höhe/2")
    fleet.alias(other_network, unbound, "AA:03")
    fleet.gateway(lora, site.device)

    readings = [
        reading({"total": 0}),
        reading({"total": 1}, alias="aa:01"),
        reading({"total": 2}, alias="höhe/2", network=lora),
        reading({"total": 3}, alias="AA:03", network=other_network),
        reading({"total": 4}, alias="AA:03"),
        reading({"total": "five"}, alias="höhe/2"),
    ]
    site.thing.publish({"readings": readings})

    stored = [site.data(device) for device in (site.device, near, far, unbound)]
    assert stored == [[{"total": 0}], [{"total": 1}], [{"total": 2}], []]
    assert site.codes() == ["not_a_gateway", "unknown_alias", "wrong_type"]
    # The site hears only of its own device's reading, and nothing of the gateway.
    (seen,) = site.rejected(west)
    assert json.loads(seen["payload"]) == {"readings": readings[5:]}
    assert (seen["device_id"], seen["thing_name"]) == (far, None)
    assert seen["detail"] == "Reading 6: data.total: expected a number."

    ok(site.admin.delete(f"/v1/networks/{lora}/gateways/{site.device}"))
    site.thing.report({"total": 6}, alias="AA:01")
    assert site.data(near) == [{"total": 1}]


def test_the_lag_and_the_counts_are_reported(site, capsys):
    capsys.readouterr()
    site.thing.publish(reading({"total": 1}), b"bad", received_at=clock.now() - 5000)
    lines = [json.loads(line) for line in capsys.readouterr().out.splitlines() if "_aws" in line]
    metrics = {name: value for line in lines for name, value in line.items()}
    assert (metrics["ReadingsStored"], metrics["MessagesRejected"]) == ([1], [1])
    assert metrics["IngestLag"][0] >= 5000
    assert metrics["Stack"] == "test"

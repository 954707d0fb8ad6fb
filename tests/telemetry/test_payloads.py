"""Firmware that cannot be reshaped: what it sends, and the readings that this means."""

from decimal import Decimal

import pytest

from chalicelib import clock, device_json, exact_json, timestamps
from chalicelib.errors import Invalid
from chalicelib.telemetry import moments
from tests.support.ingest import drain, reading
from tests.support.world import ok, refused
from tests.telemetry.site import exact

NOON = "2025-03-01T12:00:00Z"
EPOCH = timestamps.parse(NOON) // 1000
FLAT = {"format": "flat", "timestamp": "/t"}
SENML = {"format": "senml"}
NUMBER = {"type": "number"}


@pytest.mark.parametrize(
    "payload",
    [
        b'{"a": "nan }"}\0',
        b'\0\xff\r\n{"a": "nan }"}\xff\xff\x1a',
        b'+RECV:{"a": "nan }"}\r\nOK',
        b'{"a": "nan }"}\0ger": 12}}',
    ],
)
def test_stray_bytes_round_the_json_are_dropped(payload):
    assert device_json.parse(payload) == {"a": "nan }"}


@pytest.mark.parametrize(
    "payload",
    [
        b'{"a": 1}{"a": 2}',
        b'{"a": 1}\0{"a": 2}\0',
        b'ta": {"a": 1}}',
        b'{"a": 1}, {"a": 2}]',
        b'{"a": nan',
        b'{"a": nano}',
        b'{"a": "\xb0C"}\0',
        b'{"a": ' + b'\\"' * 60_000,
    ],
)
def test_part_of_a_message_is_never_taken_for_the_whole(payload):
    with pytest.raises(Invalid):
        device_json.parse(payload)


def test_every_spelling_of_no_number_is_null():
    words = "NaN nan -nan NAN -nan(ind) nan(0x7fc00000) sNaN inf -inf +Inf INF Infinity -Infinity"
    words += " 1.#INF -1.#IND00 1.#QNAN0 ovf ∞"
    for word in words.split():
        sent = f'{{"a":{word},"b":[{word}, 2, {word}],"c":"{word}","d": {word}}}'.encode()
        assert device_json.parse(sent) == {"a": None, "b": [None, 2, None], "c": word, "d": None}


def test_every_usual_form_of_a_time_is_the_same_moment():
    forms = [Decimal(f"{EPOCH}.25"), *(int(f"{EPOCH}25{'0' * n}") for n in (1, 4, 7))]
    forms += [str(each) for each in forms] + ["1.74083040025e9"]
    forms += ["2025-03-01t12:00:00,25z", "20250301T120000.250Z", "2025-W09-6T12:00:00.25Z"]
    forms += [f"2025-03-01 13:00:00.25{zone}" for zone in ("+01", "+0100", " +01:00", " GMT+0100")]
    forms += ["2025-03-01 12:00:00.25 UTC", "2025-03-01T13:00:00.25+01:00[Europe/Berlin]"]
    forms += ["2025-03-01T11:59:60.25Z"]
    assert {moments.read(each, clock.now()) for each in forms} == {(EPOCH * 1000 + 250, 0)}
    assert moments.read("2025-02-28T24:00-12:00", clock.now()).at == EPOCH * 1000


@pytest.mark.parametrize(
    "text",
    ["2025-03-01T12:00", "2025-03-01", "2025-02-30T12:00Z", "2025-03-01T24:01Z", "20250301120000"],
)
def test_a_time_is_never_guessed(text):
    with pytest.raises(Invalid):
        moments.read(text, clock.now())


def test_an_hour_that_the_clocks_repeat_is_the_one_that_has_come():
    berlin = timestamps.zone("Europe/Berlin")
    for utc in ("2025-10-26T00:30:00Z", "2025-10-26T01:30:00Z"):
        at = timestamps.parse(utc)
        assert moments.read("2025-10-26T02:30:00", at + clock.SECOND, zone=berlin).at == at


def speaking(site, name, payload, fields=None, **more):
    blueprint = site.fleet.blueprint(site.tenant, name, fields, payload=payload, **more)
    return blueprint, *site.another(name)


def stored(site, device):
    points = exact(site.admin.get(f"/v1/devices/{device}/history", params={"order": "asc"}))
    return [(point["timestamp"], point["data"]) for point in points["items"]]


def dry_run(caller, blueprint, message, **more):
    return caller.post(f"/v1/blueprints/{blueprint}/dry-run", json={"message": message, **more})


def test_each_format_is_stored_as_its_dry_run_shows(site):
    before = "2025-03-01T11:59:00Z"
    plug = {"power": NUMBER | {"from": "/E/Power/1"}, "on/off": {"type": "boolean"}, "gone": NUMBER}
    cases = [
        (
            {},
            {"level": NUMBER, "place": {"type": "location"}},
            f'{{"timestamp": "{EPOCH}", "data": {{"level": "NaN", "note": "NaN", "pm2.5": inf, '
            '"place": {"lat": nan, "lon": nan}}}\0',
            [(NOON, {"level": None, "note": "NaN", "pm2.5": None, "place": None})],
        ),
        (
            FLAT,
            {},
            f'[{{"t": {EPOCH - 60}, "device_id": "x"}}, {{"t": {EPOCH}, "a": {{"b": 0.1}}}}]',
            [(before, {"device_id": "x"}), (NOON, {"a": {"b": Decimal("0.1")}})],
        ),
        (
            FLAT | {"timezone": "Asia/Kathmandu"},
            plug,
            '{"t": "2025-03-01T17:45:00", "on/off": true, "E": {"Power": [1, 61], "Volts": 229}}',
            [(NOON, {"power": 61, "on/off": True})],
        ),
        (
            SENML,
            {},
            f'[{{"bn": "urn:dev:1:", "bt": {EPOCH}, "bv": 0.1, "bs": 100}}, '
            '{"n": "volts", "t": -60, "v": 0.2, "s": 1}, {"n": "volts", "v": nan}, '
            '{"n": "kwh", "s": 5}, {"n": "open", "vb": false}, {"vs": "hall"}]',
            [
                (before, {"volts": Decimal("0.3"), "volts_sum": 101}),
                (NOON, {"volts": None, "kwh": 105, "open": False, "urn:dev:1:": "hall"}),
            ],
        ),
    ]
    for number, (payload, fields, message, expected) in enumerate(cases):
        blueprint, device, thing = speaking(site, f"kind{number}", payload, fields)
        shown = exact(dry_run(site.admin, blueprint, message))
        assert [(each["timestamp"], each["data"]) for each in shown["readings"]] == expected
        assert (shown["rejected"], stored(site, device)) == ([], [])
        thing.publish(message.encode())
        assert stored(site, device) == expected
    assert site.codes() == []


def test_senml_counts_small_times_from_receipt_and_refuses_what_it_cannot_mean(site):
    blueprint, device, thing = speaking(site, "meter", SENML)
    now = clock.now()
    thing.publish([{"n": "a", "v": 1, "t": -3600}, {"n": "a", "v": 2}], received_at=now)
    taken = [(timestamps.parse(at), data) for at, data in stored(site, device)]
    assert taken == [(now - clock.HOUR, {"a": 1}), (now, {"a": 2})]
    for pack, words in (
        ('{"n": "a", "v": 1}', "list of records"),
        ('[{"n": "a", "v": 1, "x_": 1}]', "must be understood"),
        ('[{"n": "a", "v": 1, "bver": 11}]', "version"),
        ('[{"n": "a", "v": "1"}]', "v must be a number"),
        ('[{"n": "a", "v": 1, "vb": true}]', "more than one"),
        ('[{"v": 1}]', "no name"),
        ('[{"n": "a"}]', "no value"),
        ('[{"n": "a", "bv": 1e999999, "v": 1e-999999}]', "digits"),
        ('[{"n": "a", "v": 1, "t": -1e99}]', "before 2000"),
        ('[{"bn": "0/", "n": "a", "v": 1}, {"bn": "1/", "n": "a", "v": 2}]', "two values"),
    ):
        shown = ok(dry_run(site.admin, blueprint, pack))
        assert shown["readings"] == []
        assert words in shown["rejected"][0]["detail"]


def test_a_senml_value_that_says_no_number_in_quotes_is_null(site):
    _, device, thing = speaking(site, "meter", SENML)
    thing.publish(
        [{"bv": 1, "n": "a", "v": "NaN"}, {"n": "b", "s": "-Infinity"}, {"n": "c", "vs": "NaN"}]
    )
    assert site.data(device) == [{"a": None, "b": None, "c": "NaN"}]


def test_what_is_refused_of_a_message_is_kept_as_sent_and_replays(site):
    for name, payload, good, bad in (
        ("flat", FLAT, {"t": EPOCH - 1, "a": 1}, {"t": EPOCH, "a": 9}),
        ("pack", SENML, {"bt": EPOCH, "n": "a", "t": -1, "v": 1}, {"n": "a", "v": 9}),
    ):
        blueprint, device, thing = speaking(site, name, payload, {"a": NUMBER | {"max": 5}})
        thing.publish([good, bad])
        ok(site.admin.put(f"/v1/blueprints/{blueprint}", json={"payload": payload}))
        (kept,) = site.rejected()
        assert ok(site.replay(kept)) == {"accepted": 1, "rejected": 0}
        drain()
        assert stored(site, device)[1:] == [(NOON, {"a": 9})]


def test_only_a_gateway_speaks_for_others_and_their_own_pointers_pick_their_values(site):
    payload = FLAT | {"alias": "/dev/eui"}
    _, gateway, thing = speaking(site, "gateway", payload)
    tag = {"battery": NUMBER | {"from": "/up/volt"}}
    blueprint, relayed, _ = speaking(site, "tag", {}, tag)
    network = site.fleet.network(site.tenant)
    site.fleet.alias(network, relayed, "7")
    message = {"t": EPOCH, "dev": {"eui": 7}, "up": {"volts": 3}}

    thing.publish(message)
    (kept,) = site.rejected()
    assert kept["code"] == "not_a_gateway"
    ok(site.admin.delete(f"/v1/tenants/acme/rejected-messages/{kept['id']}"), 204)

    site.fleet.gateway(network, gateway)
    thing.publish([message, {"t": EPOCH, "uptime": 5}])
    assert (stored(site, gateway), stored(site, relayed)) == ([(NOON, {"uptime": 5})], [])
    (kept,) = site.rejected(device_id=relayed)
    assert exact_json.loads(kept["payload"]) == [message]

    tag["battery"]["from"] = "/up/volts"
    ok(site.admin.put(f"/v1/blueprints/{blueprint}", json={"fields": tag}))
    ok(site.replay(kept))
    drain()
    assert stored(site, relayed) == [(NOON, {"battery": 3})]


def test_a_simulation_and_an_acknowledgement_work_whatever_the_device_speaks(site):
    _, device, thing = speaking(site, "meter", SENML, {"volts": NUMBER})
    ok(site.admin.post(f"/v1/devices/{device}/simulate", json={}))
    drain()
    assert list(site.values(device)) == ["volts"]
    commands = f"/v1/devices/{device}/commands"
    command = ok(site.admin.post(commands, json={"kind": "beacon"}), 201)["id"]
    thing.publish(f'{{"id": "{command}", "result": nan}}\0'.encode(), channel="acks")
    assert ok(site.admin.get(f"{commands}/{command}"))["status"] == "acknowledged"


def test_a_dry_run_takes_blueprint_read_and_can_try_another_definition(site):
    message = '[{"a": 1}, {"a": "x"}]'
    definition = {"payload": {"format": "flat"}, "fields": {"a": NUMBER}}
    shown = ok(
        dry_run(site.holder("blueprint:read"), site.blueprint, message, definition=definition)
    )
    assert [each["data"] for each in shown["readings"]] == [{"a": 1}]
    assert [(each["reading"], each["code"]) for each in shown["rejected"]] == [(2, "wrong_type")]
    assert ok(dry_run(site.admin, site.blueprint, message))["rejected"][0]["reading"] is None
    refused(dry_run(site.holder("device:readData"), site.blueprint, message), 403)


def test_a_payload_setting_that_makes_no_sense_is_refused(site):
    for body, field in (
        ({"payload": {"timestamp": "/t"}}, "payload"),
        ({"payload": FLAT | {"timestamp": "t"}}, "payload.timestamp"),
        ({"payload": FLAT | {"timezone": "../etc/passwd"}}, "payload.timezone"),
        ({"fields": {"a": NUMBER | {"from": "/~2"}}}, "fields.a.from"),
    ):
        refused(site.admin.put(f"/v1/blueprints/{site.blueprint}", json=body), 400, field=field)


def test_any_printable_name_is_a_field_in_queries(site):
    names = ["pm2.5", "Füllstand", "温度 #1", "=A1+1", "<b>", "__proto__", "a&b=c%20", "🐄" * 64]
    site.thing.publish(reading(dict.fromkeys(names, 4), EPOCH))
    assert site.values() == dict.fromkeys(names, 4)
    for name in names:
        assert site.data(field=name) == [{name: 4}]
        summary = site.admin.all(f"{site.url}/history/summary", field=name)
        assert [each["sum"] for each in summary] == [4]
    site.thing.publish(*(reading({name: 1}) for name in ("a,b", "a\n", "\u202ea", "x" * 65)))
    assert site.codes() == ["invalid_field_name"] * 4

import json

from chalicelib import clock, limits
from chalicelib.store.items.telemetry import RejectedMessage
from tests.support.fleet import claim
from tests.support.ingest import Thing, deliver, drain, queued, reading
from tests.support.series import in_series
from tests.support.world import ok, refused
from tests.telemetry.site import FIELDS, T0


def test_only_company_admins_read_and_replay(site):
    west = site.world.tenant("west", "acme", "site")
    site.thing.publish(b"bad")
    site.another(tenant=west)[1].publish(b"worse")
    west_admin = site.world.user("wes", west, "company-admin")
    path = "/v1/tenants/{}/rejected-messages".format
    ours = site.rejected(device_id=site.device)[0]

    assert [message["payload"] for message in site.admin.all(path("acme"))] == ["worse", "bad"]
    assert [message["payload"] for message in west_admin.all(path(west))] == ["worse"]
    refused(west_admin.get(path("acme")), 404)
    refused(west_admin.post(f"{path(west)}/{ours['id']}/replay"), 404)
    other = site.holder("device:readHistory", "device:updateAnyData")
    refused(other.get(path("acme")), 403, "company_admin_only")
    refused(site.replay(ours, other), 403, "company_admin_only")
    refused(other.delete(f"{path('acme')}/{ours['id']}"), 403, "company_admin_only")

    site.world.change(west, parent="tenant:platform")
    ok(site.admin.delete(f"{path('acme')}/{ours['id']}"), 204)
    assert site.rejected() == []
    site.world.advance(14 * clock.DAY)
    assert site.rejected(west) == []


def test_a_replay_stores_what_passes_now_as_of_when_it_came(site):
    queued()
    entries = [reading({"temperature": 20}, T0), reading({"temperature": 180})]
    site.thing.publish({"readings": [*entries, reading({"temperature": 999}, T0 + 1)]})
    (message,) = site.rejected()
    assert (message["readings"], message["replayable"]) == (2, True)
    assert "at most 150" in refused(site.replay(message), 409, "still_rejected")["detail"]

    wider = {"fields": FIELDS | {"temperature": {"type": "number", "max": 200}}}
    ok(site.admin.put(f"/v1/blueprints/{site.blueprint}", json=wider))
    site.world.advance(clock.HOUR)
    assert ok(site.replay(message)) == {"accepted": 1, "rejected": 1}
    refused(site.replay(message), 404)
    drain()

    last = site.history()[-1]
    assert (last["data"], last["source"]) == ({"temperature": 180}, "device")
    assert last["timestamp"] == message["received_at"]
    (left,) = site.rejected()
    assert json.loads(left["payload"]) == {"readings": [reading({"temperature": 999}, T0 + 1)]}


def test_a_gateways_reading_is_replayed_to_the_device_that_it_was_for(site):
    queued()
    fleet = site.fleet
    network, first, second = fleet.network("acme"), fleet.device("acme"), fleet.device("acme")
    fleet.gateway(network, site.device)
    site.thing.report({"total": 1}, T0, alias="tag")
    fleet.alias(network, first, "tag")
    ok(site.replay(site.rejected(code="unknown_alias")[0]))
    drain()

    ok(site.admin.delete(f"/v1/devices/{first}"))
    site.thing.report({"total": 2}, T0 + 1, alias="tag")
    ok(site.admin.post(f"/v1/devices/{first}/restore"))
    fleet.alias(network, first, "retagged")
    fleet.alias(network, second, "tag")
    ok(site.replay(site.rejected(code="device_deleted")[0]))
    drain()
    assert (site.data(first), site.data(second)) == ([{"total": 1}, {"total": 2}], [])


def test_ingest_rechecks_the_sender_whatever_the_broker_let_through(site):
    queued()
    _, other = site.another()
    message = reading({"total": 1}, T0)
    borrowed = site.thing.envelope(message).replace(site.thing.certificate_id, other.certificate_id)
    elsewhere = site.thing.envelope(message).replace("fleetward/test/", "fleetward/staging/")
    nobody = site.thing.envelope(message).replace(site.thing.name, "test-nobody")
    assert deliver(borrowed, elsewhere, nobody) == []

    site.world.change("acme", deleted_at=clock.now())
    site.thing.publish(message)
    site.world.change("acme", deleted_at=None)
    ok(site.admin.delete(f"{site.url}/certificates/{site.thing.certificate_id}"))
    site.thing.report({"total": 2})

    assert (site.history(), site.codes()) == ([], ["device_deleted"])
    strangers = [each for each in site.rejected("platform") if each["device_id"] is None]
    assert sorted(each["code"] for each in strangers) == [
        *["unknown_certificate"] * 2,
        "unknown_thing",
        "unknown_topic",
    ]
    path = f"/v1/tenants/platform/rejected-messages/{strangers[0]['id']}/replay"
    refused(site.world.root.post(path), 409, "not_replayable")
    ok(site.replay(site.rejected()[0]))
    drain()
    assert site.data() == [{"total": 1}]


def test_rejected_and_unknown_senders_cannot_grow_the_table_without_bound(site, monkeypatch):
    monkeypatch.setattr(limits, "REJECTED_PER_DAY", 3)
    now = clock.now()

    def flood(start):
        numbers = range(start, start + 8)
        bad = [site.thing.envelope(b"bad %d" % n, received_at=now) for n in numbers]
        strangers = [bad[0].replace(site.thing.name, f"test-{n}") for n in numbers]
        assert deliver(*bad, *strangers) == []
        return {item.key() for item in site.world.items()}

    assert flood(0) == flood(100)
    assert len(site.world.items(RejectedMessage)) == 6
    assert all(item.ttl for item in site.world.items() if item.pk.startswith("rejected:"))
    quiet, thing = site.another()
    thing.publish(b"bad")
    assert len(site.rejected(device_id=quiet)) == 1


def test_readings_from_before_a_claim_stay_behind_the_wall(site):
    world, fleet = site.world, site.fleet
    bo = world.user("bo", world.tenant("buyer"), "company-admin")
    fleet.blueprint("buyer", "sensor", FIELDS)
    registered = fleet.register("acme", "sensor", certificate={})
    thing = Thing(registered["certificate"])
    old = ok(claim(site.admin, "acme", registered))["id"]
    world.advance(clock.MINUTE)
    earlier, secret = clock.now(), {"label": "the seller's", "temperature": 45}
    thing.publish(reading(secret), b"the seller's")
    in_the_queue = [
        thing.envelope(reading(secret)),
        thing.envelope(reading(secret, earlier + 9 * clock.MINUTE)),
    ]
    claimable = ok(site.admin.post(f"/v1/devices/{old}/release"))
    world.advance(clock.MINUTE)
    new = ok(claim(bo, "buyer", claimable))["id"]
    world.advance(clock.MINUTE)

    assert deliver(*in_the_queue) == []
    buffered = [
        reading(secret, earlier),
        reading(secret | {"total": "wrong"}, earlier),
        reading(secret, 0),
        reading({"total": 1}),
        reading({"total": "the buyer's"}),
    ]
    thing.publish({"readings": buffered}, b'{"data": {"label": "the seller\'s", "a": }}')
    thing.acknowledge("someoldcommand", result="the seller's")

    assert (site.data(new), bo.all(f"/v1/devices/{new}/events")) == ([{"total": 1}], [])
    rejected = bo.all("/v1/tenants/buyer/rejected-messages")
    assert {each["code"]: (each["readings"], each["replayable"]) for each in rejected} == {
        "before_claim": (2, False),
        "timestamp_too_old": (1, False),
        "invalid_json": (None, False),
        "unknown_command": (None, False),
        "wrong_type": (1, True),
    }
    assert "seller" not in json.dumps(site.rejected("platform"))
    assert site.rejected("acme") == []
    assert ok(bo.post(f"/v1/devices/{new}/simulate", json={"count": 50}))["count"] == 2


def test_a_payload_that_cannot_be_dated_is_kept_until_the_hardware_has_had_another_owner(site):
    def payloads_kept(registered):
        device = ok(claim(site.admin, "acme", registered))["id"]
        Thing(registered["certificate"]).publish(b"broken", reading({"total": 1}, 0))
        return device, [each["payload"] is not None for each in site.rejected(device_id=device)]

    new = site.fleet.register("acme", "sensor", certificate={})
    device, kept = payloads_kept(new)
    assert kept == [True, True]

    ok(site.admin.post(f"/v1/devices/{device}/replace"))
    body = {"blueprint": "sensor", "certificate": {}}
    refurbished = ok(site.admin.post(f"/v1/hardware-ids/{new['hardware_id']}/register", json=body))
    assert payloads_kept(refurbished)[1] == [False, False]


def test_the_list_names_each_device_without_a_call_for_each(site):
    def listed():
        with in_series() as series:
            rows = site.rejected()
        return {row["device_id"]: row["device_name"] for row in rows}, series.longest

    site.thing.publish(b"bad")
    ok(site.admin.patch(f"/v1/devices/{site.device}", json={"name": "Boiler"}))
    names, for_one = listed()
    assert names == {site.device: "Boiler"}
    for _ in range(6):
        site.another()[1].publish(b"bad")
    ok(site.admin.delete(f"/v1/devices/{site.device}"))
    names, for_seven = listed()
    assert (names.pop(site.device), len(names), all(names.values())) == (None, 6, True)
    assert for_seven <= for_one + 1

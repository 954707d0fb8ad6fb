"""Ingest at fleet size: calls in series, progress and fairness."""

from types import SimpleNamespace

import pytest

from chalicelib import aws, clock, limits, process
from chalicelib.devices.things import thing_name
from chalicelib.ingest import batch
from chalicelib.networks.records import alias_digest
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.store.hints import hints
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.networks import AliasTarget, Network
from chalicelib.store.items.telemetry import Event, Latest, Reading, Rollup
from chalicelib.store.items.tree import Device, node_key
from tests.support.ingest import Thing, deliver, queued, reading
from tests.support.series import in_series
from tests.telemetry.site import T0


def herd(site, count):
    """Copies of the site's sensor, each with a certificate, and its number as its alias behind
    that sensor. Through the routes this would take a minute."""
    network_id = site.fleet.network(site.tenant)
    site.fleet.gateway(network_id, site.device)
    network = table.get(Network, Network.key_of(network_id))
    device = table.get(Device, node_key(f"device:{site.device}"))
    hardware = table.get(Hardware, Hardware.key_of(device.hardware_id))
    items, things = [], []
    for n in range(count):
        ref, digest = f"device:d{n}", alias_digest(network, str(n))
        items += [
            device.but(id=f"d{n}", hardware_id=f"h{n}"),
            hardware.but(id=f"h{n}", device=ref),
            AliasTarget(network_id=network_id, digest=digest, device=ref),
        ]
        connection = {"thing_name": thing_name(f"h{n}")}
        things.append(Thing({"id": site.thing.certificate_id, "connection": connection}))
    table.write_many(items)
    process.forget(hints)
    return things


def relayed(site, aliases, at=T0, value=1):
    entries = [reading({"total": value}, at, alias=str(n)) for n in aliases]
    return site.thing.envelope({"readings": entries})


def passed_on():
    return queued(settings().fair_queue_url)


def run_until_empty(bodies, milliseconds_a_call):
    """Plays Lambda, with a clock that only calls move. Returns each run's milliseconds."""
    took, queue, size = [], "test", 100
    while bodies:
        with in_series() as series:
            context = SimpleNamespace(
                get_remaining_time_in_millis=lambda: 60_000 - series.longest * milliseconds_a_call
            )
            assert deliver(*bodies[:size], context=context, queue=queue) == []
        took.append(series.longest * milliseconds_a_call)
        bodies, queue, size = bodies[size:] + passed_on(), "fair", 10
        assert len(took) < 20
    return took


def test_a_gateways_message_for_200_aliases_takes_few_calls_in_series(site):
    herd(site, 200)
    with in_series() as series:
        assert deliver(relayed(site, range(200))) == []
    assert series.longest <= 20
    assert len(site.world.items(Latest)) == len(site.world.items(Reading)) == 200


def test_100_readings_from_100_devices_take_few_calls_in_series(site):
    things = herd(site, 100)
    with in_series() as series:
        assert deliver(*(thing.envelope(reading({"total": 1}, T0)) for thing in things)) == []
    assert series.longest <= 12
    assert len(site.world.items(Latest)) == len(site.world.items(Reading)) == 100


@pytest.mark.deep
def test_a_batch_in_which_every_device_raises_or_clears_an_alert_stays_within_15(site):
    things = herd(site, 100)
    for temperature in (20, 50, 20):
        site.world.advance(clock.SECOND)
        process.forget(hints)
        with in_series() as series:
            sent = reading({"temperature": temperature})
            assert deliver(*(thing.envelope(sent) for thing in things)) == []
        assert series.longest <= 15
    assert len(site.world.items(Event)) == 100


def test_a_rollup_that_falls_due_keeps_such_a_batch_within_15(site):
    things, now = herd(site, 100), clock.now()
    day = (now // clock.DAY - 2) * clock.DAY
    earlier = [reading({"total": 1}, day + n * 15 * clock.MINUTE) for n in range(95)]
    things[-1].publish({"readings": earlier})
    with in_series() as series:
        assert deliver(*(thing.envelope(reading({"total": 1})) for thing in things)) == []
    assert series.longest <= 15
    assert len(site.world.items(Rollup)) == 1


def test_what_a_batch_has_no_time_for_is_passed_on_and_uses_up_no_receive(site, monkeypatch):
    monkeypatch.setattr(batch, "_WAVE_READINGS", 5)
    herd(site, 30)
    messages = [relayed(site, range(first, first + 5)) for first in range(0, 30, 5)]
    took = run_until_empty(messages, 2000)
    assert len(took) > 1
    assert max(took) < 60_000
    assert len(site.world.items(Latest)) == len(site.world.items(Reading)) == 30


@pytest.mark.deep
def test_the_largest_batch_at_30_ms_a_call_is_stored_with_no_failure(site, aws_calls):
    herd(site, limits.MESSAGE_READINGS)
    written = set()

    def without_storing(operation, parameters, send):
        """The mock would take minutes over 50,000 items."""
        aws_calls.clear()
        if operation == "BatchWriteItem":
            items = (each["PutRequest"]["Item"] for each in parameters["RequestItems"]["test"])
            written.update((item["pk"]["S"], item["sk"]["S"]) for item in items)
        return {} if operation in ("BatchWriteItem", "PutItem") else send()

    aws_calls.interfere = without_storing
    messages = [relayed(site, range(limits.MESSAGE_READINGS), T0 + n) for n in range(100)]
    took = run_until_empty(messages, 30)
    assert max(took) < 45_000
    assert len(written) == 100 * limits.MESSAGE_READINGS


def test_a_small_tenant_goes_before_a_large_ones_messages(site, monkeypatch):
    monkeypatch.setattr(batch, "_WAVE_READINGS", 2)
    quiet, quiet_thing = site.another(tenant=site.world.tenant("quiet"))
    loud = [site.thing.envelope(reading({"total": n}, T0 + n)) for n in range(8)]
    lone = quiet_thing.envelope(reading({"total": 10**30}, T0))
    late = SimpleNamespace(get_remaining_time_in_millis=lambda: 0 if site.values(quiet) else 60_000)
    assert deliver(*loud, lone, context=late) == []
    assert site.values(quiet) == {"total": 10**30}
    assert len(site.history()) == 1
    assert deliver(*passed_on(), queue="fair") == []
    assert len(site.history()) == 8


@pytest.mark.parametrize(
    ("state", "moved"),
    [
        ({"waited": clock.MINUTE}, True),
        ({}, False),
        ({"waited": clock.MINUTE, "queue": "fair"}, False),
        ({"waited": clock.MINUTE, "delivery": 2}, False),
    ],
)
def test_a_flood_is_moved_aside_once_and_only_while_the_queue_is_behind(
    site, aws_calls, state, moved
):
    neighbour, neighbour_thing = site.another()
    flood = [site.thing.envelope(reading({"total": n}, T0 + n)) for n in range(12)]
    assert deliver(*flood, neighbour_thing.envelope(reading({"total": 1})), **state) == []

    assert site.values(neighbour) == {"total": 1}
    assert len(site.history()) == (0 if moved else 12)
    sent = [e for name, each in aws_calls if name == "SendMessageBatch" for e in each["Entries"]]
    assert [entry["MessageGroupId"] for entry in sent] == ["tenant:acme"] * 12 * moved
    assert sorted(passed_on()) == sorted(flood * moved)


def test_a_flood_that_the_fair_queue_refuses_is_stored_on_the_spot(site, monkeypatch):
    monkeypatch.setattr(aws.sqs(), "send_message_batch", lambda **_: {"Failed": []})
    flood = [site.thing.envelope(reading({"total": n}, T0 + n)) for n in range(3)]
    assert deliver(*flood, waited=clock.MINUTE) == []
    assert len(site.history()) == 3


def test_a_failure_waits_in_the_queue_that_it_came_from(site, aws_calls, monkeypatch):
    monkeypatch.setattr(table, "write_many", lambda items: 1 / 0)
    message = site.thing.envelope(reading({"total": 1}))
    assert deliver(message, queue="fair") == deliver(message) == [message]
    queues = [each["QueueUrl"] for name, each in aws_calls if name.startswith("ChangeMessage")]
    assert queues == [settings().fair_queue_url, settings().ingest_queue_url]

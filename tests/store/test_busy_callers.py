"""What changes have in common. On AWS, transactions that name one item collide, even to check it,
and a partition takes 1,000 write units a second."""

import itertools
import random
from collections import Counter

import pytest

from benchmarks.metering import metered
from chalicelib import clock, process
from chalicelib.authz.refs import PLATFORM
from chalicelib.store import lanes, migrations, outbox, right_of_way, table, transaction
from chalicelib.store.item import Key
from chalicelib.store.items.audit import AuditEntry, platform_feeds
from chalicelib.store.items.migrations import MigrationState
from chalicelib.store.items.system import Intent
from chalicelib.store.work import Work
from fleetward.operations import migration
from tests.store.test_transaction import cancelled
from tests.support import people
from tests.support.clients import new_client
from tests.support.fleet import Fleet
from tests.support.series import in_series
from tests.support.world import ok, refused

RESET = {"kind": "reset"}
NEW = {"tenant_id": "farm", "blueprint": "cow", "name": "Daisy"}
_keys = (f"key{number}" for number in itertools.count())


@pytest.fixture(autouse=True)
def seeded_ids(monkeypatch):
    """Shards and lanes follow from these."""
    chance = random.Random(1)
    for module in (outbox, transaction):
        monkeypatch.setattr(module, "new_id", lambda: f"{chance.getrandbits(96):024x}")


@pytest.fixture
def fleet(world):
    world.tenant("farm", world.tenant("acme"))
    fleet = Fleet(world)
    fleet.cow = fleet.blueprint("acme", "cow", {"weight": {"type": "number"}})
    return fleet


@pytest.fixture
def robot(world, fleet):
    role = world.role("herder", ["device:create", "device:reset", "device:update", "network:read"])
    return new_client(world.root, role=role)


def post(caller, path, body):
    return caller.post(path, json=body, headers={"Idempotency-Key": next(_keys)})


def named_by(parameters):
    steps = (step for action in parameters["TransactItems"] for step in action.values())
    keys = (step.get("Key") or step["Item"] for step in steps)
    return {Key(key["pk"]["S"], key["sk"]["S"]) for key in keys}


def shared_in(meter):
    """How many transactions name each item, of those that several do."""
    sent = [named_by(request) for name, request in meter.calls if name == "TransactWriteItems"]
    counts = Counter(key for keys in sent for key in keys)
    return {key: count for key, count in counts.items() if count > 1}


def as_if_just_deployed():
    table.delete(MigrationState.KEY)
    process.forget(migrations.known_done)


def just_before_the_commit(aws_calls, meanwhile):
    def interfere(operation, parameters, send):
        if operation == "TransactWriteItems":
            aws_calls.interfere = None
            meanwhile()
        return send()

    aws_calls.interfere = interfere


def test_one_clients_commands_share_no_item_and_fill_no_partition_at_500_a_second(fleet, robot):
    devices = [fleet.device("farm", "cow") for _ in range(24)]
    with metered() as meter:
        for device in devices:
            ok(post(robot, f"/v1/devices/{device}/commands", RESET), 201)
    assert shared_in(meter) == {}
    assert max(meter.write_units.values()) / len(devices) * 500 <= 750  # of 1,000
    assert max(meter.read_units.values()) / len(devices) * 500 <= 2000  # of 3,000


def test_new_devices_in_one_tenant_share_only_one_of_many_lanes(fleet, robot):
    with metered() as meter:
        for _ in range(40):
            ok(post(robot, "/v1/devices", NEW), 201)
    shared = shared_in(meter)
    assert {(key.pk, key.sk[:6]) for key in shared} == {(f"blueprint:{fleet.cow}", "LATCH#")}
    colliding_pairs = sum(count * (count - 1) for count in shared.values()) / (40 * 39)
    assert colliding_pairs < 2 / lanes.LANES
    assert max(meter.write_units.values()) / 40 * 100 <= 400


def test_no_partition_takes_an_eighth_of_unrelated_companies_changes(world):
    def partitions_of(company):
        admin = world.user(company, world.tenant(company), "company-admin")
        member = world.user(f"{company}-member", company, "member")
        Fleet(world).blueprint(company, "cow")
        with metered() as meter:
            for _ in range(3):
                device = ok(post(admin, "/v1/devices", NEW | {"tenant_id": company}))["id"]
                ok(post(admin, f"/v1/devices/{device}/commands", RESET))
            ok(people.set_grant(admin, company, member, role="end-user"))
            ok(people.remove(admin, company, member))
        return set(meter.write_units)

    common = {*platform_feeds(), *map(Intent.partition, range(Intent.SHARDS))}
    assert partitions_of("a") & partitions_of("b") <= common

    taken = Counter()
    for _ in range(800):
        work = Work("system:test")
        work.audit("test", PLATFORM, PLATFORM)
        work.then("command.publish", {})
        keys = (*work.entry.links(), *work.write.changed_keys())
        taken.update(key.pk for key in keys if key.pk in common)
    assert (taken.total(), max(taken.values()) < 800 / 8) == (2 * 800, True)


def test_a_log_reads_in_order_across_its_partitions_and_from_before_them(world):
    ada = world.user("ada", world.tenant("acme"), "company-admin")
    world.tenant("west", "acme")
    names = [f"n{number}" for number in range(14)]
    as_if_just_deployed()
    for name in names:
        if name == "n4":
            assert {key.pk.count("#") for e in world.audit() for key in e.links()} == {1}
            migration.migrate()
        ok(ada.patch("/v1/tenants/west", json={"name": name}))
    assert len({entry.shard for entry in world.items(AuditEntry)}) > 4
    ok(people.move(world.root, "west", world.tenant("rival")))

    for tenant, more in [("platform", {}), ("rival", {}), ("west", {"actor": ada.ref})]:
        path = f"/v1/tenants/{tenant}/audit"
        entries = world.root.all(path, limit=3, action="tenant.update", **more)
        assert [entry["after"]["name"] for entry in entries] == names[::-1]
    assert ada.all("/v1/tenants/acme/audit", action="tenant.update") == []

    def steps(tenant):
        with in_series() as series:
            ok(world.root.get(f"/v1/tenants/{tenant}/audit"))
        return series.longest

    assert steps("platform") <= steps("west")


def test_intents_stored_under_four_shards_are_finished(world):
    payload = {"device": "device:gone", "command_id": "gone"}
    for number in range(12):
        table.put(Intent(id=str(number), kind="command.publish", payload=payload, due_at=0))
    assert {intent.pk for intent in world.items(Intent)} == {f"intent:{n}" for n in range(4)}
    assert world.sweep()["IntentsSwept"] == 12
    assert world.items(Intent) == []


@pytest.mark.parametrize("migrated", [True, False])
class TestABlueprintAndItsFirstDevice:
    NARROWER = {"fields": {"weight": {"type": "boolean"}}}  # noqa: RUF012

    @pytest.fixture(autouse=True)
    def _deployed(self, fleet, migrated):
        if not migrated:
            as_if_just_deployed()

    def test_a_deletion_that_lands_first_stops_the_device(self, world, fleet, aws_calls):
        path = f"/v1/blueprints/{fleet.cow}"
        just_before_the_commit(aws_calls, lambda: ok(world.root.delete(path)))
        refused(world.root.post("/v1/devices", json=NEW), 400, "unknown_blueprint")

    @pytest.mark.parametrize("method", ["DELETE", "PUT"])
    def test_a_device_that_lands_first_stops_the_change(self, world, fleet, aws_calls, method):
        just_before_the_commit(aws_calls, lambda: fleet.device("farm", "cow"))
        body = self.NARROWER if method == "PUT" else None
        reply = world.root.request(method, f"/v1/blueprints/{fleet.cow}", json=body)
        refused(reply, 409, "would_strand_devices")

    def test_devices_come_after_a_change_and_a_harmless_one_does_not_wait_for_them(
        self, world, fleet, aws_calls
    ):
        path = f"/v1/blueprints/{fleet.cow}"
        ok(world.root.put(path, json=self.NARROWER))
        fleet.device("farm", "cow")
        with metered() as meter:
            ok(world.root.put(path, json=self.NARROWER | {"description": "Moos"}))
        assert not [item for item in meter.written if item["sk"]["S"].startswith("LATCH")]
        fleet.device("farm", "cow")


def test_a_revocation_shares_nothing_with_commands_and_holds_from_the_next(world, fleet, robot):
    path = f"/v1/devices/{fleet.device('farm', 'cow')}/commands"
    with metered() as meter:
        ok(post(robot, path, RESET))
        ok(post(robot, "/v1/devices", NEW))
        ok(people.suspend(world.root, "acme", robot))
    assert shared_in(meter) == {}
    refused(post(robot, path, RESET), 403)
    refused(post(robot, "/v1/devices", NEW), 403)


def test_any_other_change_under_way_is_stopped_by_a_revocation(world, fleet, robot, aws_calls):
    path = f"/v1/devices/{fleet.device('farm', 'cow')}"
    just_before_the_commit(aws_calls, lambda: ok(people.suspend(world.root, "acme", robot)))
    refused(robot.patch(path, json={"name": "Mine"}), 403)


class Hammer:
    """A caller who always has a change in flight, if the service lets one begin."""

    def __init__(self, aws_calls, request):
        self._aws_calls, self._request, self.statuses = aws_calls, request, []
        aws_calls.interfere = self._collide

    def _collide(self, operation, parameters, send):
        if operation == "TransactWriteItems":
            self._aws_calls.interfere, start = None, len(self._aws_calls)
            self.statuses.append(self._request().status_code)
            self._aws_calls.interfere = self._collide
            for name, theirs in self._aws_calls[start:]:
                if name == operation and named_by(theirs) & named_by(parameters):
                    raise cancelled("TransactionConflict")
        return send()


@pytest.mark.parametrize("revoke", [people.remove, people.suspend])
def test_a_revocation_gets_through_while_its_target_hammers(world, fleet, aws_calls, revoke):
    mallory = world.user("mallory", "farm", permissions=["device:update"])
    path = f"/v1/devices/{fleet.device('farm', 'cow')}"
    hammer = Hammer(aws_calls, lambda: mallory.patch(path, json={"name": next(_keys)}))
    ok(revoke(world.root, "farm", mallory))
    assert hammer.statuses == [204] * 7 + [503]
    aws_calls.interfere = None
    assert mallory.patch(path, json={"name": "Mine"}).status_code in (403, 404)
    assert [entry.outcome for entry in world.audit() if entry.subject == mallory.ref] == ["done"]


def test_a_claim_that_is_never_used_lapses_and_stops_only_changes(world, fleet, aws_calls):
    bo = world.user("bo", "farm", "end-user")

    def always(operation, parameters, send):
        if operation == "TransactWriteItems":
            raise cancelled("TransactionConflict")
        return send()

    aws_calls.interfere = always
    refused(people.remove(world.root, "farm", bo), 503)
    aws_calls.interfere = None
    assert bo.may("device:read", "farm")
    refused(bo.patch("/v1/me", json={"name": "Bo"}), 503, retry_after=1)
    world.advance(right_of_way.LASTS + clock.SECOND)
    ok(bo.patch("/v1/me", json={"name": "Bo"}))

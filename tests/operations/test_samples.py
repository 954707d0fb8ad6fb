"""Stored samples of each format. Every release must read them as the one that made them did."""

import contextlib
import json
import random
import threading
from itertools import count

import pytest

from chalicelib import aws, clock, process
from chalicelib.files.bucket import object_key
from chalicelib.settings import settings
from chalicelib.store import migrations, table
from chalicelib.store.item import FORMAT, Item, from_raw
from chalicelib.store.items.devices import CertificatePem, Hardware
from chalicelib.store.items.files import File
from chalicelib.store.items.migrations import RestoreState
from chalicelib.store.items.people import Profile
from chalicelib.store.items.telemetry import Event
from fleetward.operations import migration, snapshot, things
from fleetward.operations.archive import open_backup
from fleetward.operations.backup import back_up
from fleetward.operations.invariants import check_items
from fleetward.operations.restore import Restore
from tests.operations import farm
from tests.operations.make_sample import SAMPLES
from tests.support.tokens import id_token
from tests.support.world import Caller

READS = ("Scan", "Query", "GetItem", "BatchGetItem", "TransactGetItems", "DescribeCertificate")
STORED = sorted(SAMPLES.glob("*.zip"))
EARLIER_FORMATS = [file for file in STORED if file.stem != f"format-{FORMAT}"]


@pytest.fixture(params=STORED, ids=lambda file: file.stem)
def sample(request, world, monkeypatch):
    """The backup and the answers that were recorded with it, on an empty stack, on that day."""
    with open_backup(request.param) as backup:
        then = int(backup.manifest.taken_at.timestamp() + 1) * clock.SECOND
        monkeypatch.setattr(clock, "now", lambda: then)
        world.stack.empty()
        yield backup, json.loads(request.param.with_suffix(".json").read_bytes())


def as_far_as(expected, actual):
    """`actual` without the members that the API has gained since."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        return {name: as_far_as(expected[name], actual[name]) for name in expected.keys() & actual}
    if isinstance(expected, list) and isinstance(actual, list) and len(expected) == len(actual):
        return [as_far_as(*pair) for pair in zip(expected, actual, strict=True)]
    return actual


def test_the_next_sample_would_hold_every_kind_of_item_and_survive_a_restore(world, tmp_path):
    asked = farm.build_whole(world)
    kinds = {kind for kind in Item.type._class_map if kind.__module__.startswith("chalicelib")}
    kinds.remove(RestoreState)  # there only during a restore
    assert not kinds - set(map(type, world.items())), "Add these in tests/operations/farm_parts"
    before = farm.answers(world, asked)
    back_up(tmp_path / "next.zip")
    world.stack.empty()
    with open_backup(tmp_path / "next.zip") as backup:
        new_ids = Restore(backup).run("an operator").new_ids
    assert farm.in_any_order(farm.answers(world, asked)) == farm.in_any_order(before, new_ids)
    assert check_items(snapshot.scan()) == []


def pems_in(backup):
    """Format 1 keeps certificates beside the items. Later formats keep them as items."""
    items = map(from_raw, backup.raw_items())
    return backup.certificates | {e.id: e.pem for e in items if isinstance(e, CertificatePem)}


def put_in_place(world, backup):
    """The table, bucket and certificates as the release that made the sample left them."""
    world.stack.empty()
    process.forget(migrations.known_done)
    for some in table.chunks(list(backup.raw_items()), 25):
        puts = [{"PutRequest": {"Item": raw}} for raw in some]
        world.stack.dynamodb.batch_write_item(RequestItems={settings().table: puts})
    for key in backup.manifest.files:
        aws.s3().upload_fileobj(backup.open_file(key), settings().file_bucket, key)
    for pem in pems_in(backup).values():
        with contextlib.suppress(aws.iot().exceptions.ResourceAlreadyExistsException):
            aws.iot().register_certificate_without_ca(certificatePem=pem, status="ACTIVE")
    return {
        profile.email: Caller(id_token(profile.id, profile.email), profile.ref, profile.email)
        for profile in world.items(Profile)
    }


def assert_answers(callers, expected):
    for each in expected:
        assert as_far_as(each, farm.answer(callers[each["as"]], each["get"])) == each


def migrate_until_killed(aws_calls, writes):
    """Dies as that many writes have landed, before hearing of the last. Says whether it ended."""
    left, lock = [writes], threading.Lock()

    def die(operation, parameters, send):
        with lock:
            if left[0] > 0:
                reply = send()
                left[0] -= operation not in READS
            if left[0] <= 0:
                raise KeyboardInterrupt
            return reply

    aws_calls.interfere = die
    try:
        migration.migrate()
    except KeyboardInterrupt:
        return False
    finally:
        aws_calls.interfere = None
    return True


def stored_keys():
    """Without the ids of watches, which each run makes up."""
    keys = (key for key in map(snapshot.key_of, snapshot.scan()) if key.pk != "system:cursors")
    return sorted((pk, sk.split("#")[0] if pk.startswith("watch:") else sk) for pk, sk in keys)


def test_an_earlier_table_answers_rightly_before_during_and_after_its_migration(
    world, sample, aws_calls
):
    backup, expected = sample
    callers = put_in_place(world, backup)
    assert_answers(callers, expected)
    chance = random.Random(0)
    for writes in count(1):
        if migrate_until_killed(aws_calls, writes):
            break
        assert_answers(callers, chance.sample(expected, 4))
    assert migration.pending() == []
    assert check_items(snapshot.scan()) == []
    assert_answers(callers, expected)

    assert {each.id: each.pem for each in world.items(CertificatePem)} == pems_in(backup)
    listed = callers["root@example.com"].all("/v1/tenants/platform/alerts")
    assert sorted(each["id"] for each in listed) == sorted(e.id for e in world.items(Event)) != []
    once = stored_keys()
    migration.start_over()
    migration.migrate()
    assert stored_keys() == once
    assert_answers(callers, expected)


@pytest.mark.deep
@pytest.mark.parametrize("sample", EARLIER_FORMATS, indirect=True, ids=lambda file: file.stem)
def test_a_migration_killed_at_any_write_ends_as_one_that_was_not(world, sample, aws_calls):
    backup, expected = sample
    put_in_place(world, backup)
    migration.migrate()
    undisturbed = stored_keys()
    for writes in count(1):
        callers = put_in_place(world, backup)
        if migrate_until_killed(aws_calls, writes):
            break
        assert_answers(callers, expected)
        migration.migrate()
        assert stored_keys() == undisturbed
        assert check_items(snapshot.scan()) == []
    assert writes > 1


def test_a_backup_that_an_earlier_release_made_is_restored(world, sample):
    backup, recorded = sample
    new_ids = Restore(backup).run("an operator").new_ids
    assert check_items(snapshot.scan()) == []
    certified = {each.id: set(each.certificates) for each in world.items(Hardware)}
    assert {each: set(things.attached_certificates(each)) for each in certified} == certified
    assert set().union(*certified.values()) == set(pems_in(backup)) != set()
    expected = farm.in_any_order(recorded, new_ids)
    actual = farm.in_any_order(
        farm.answers(world, [(each["as"], each["get"]) for each in expected])
    )
    for wanted, got in zip(expected, actual, strict=True):
        assert as_far_as(wanted, got) == wanted
    assert migration.pending() == []
    [file] = [each for each in world.items(File) if each.name == "firmware.bin"]
    stored = aws.s3().get_object(
        Bucket=settings().file_bucket, Key=object_key(file.device, file.id)
    )
    assert stored["Body"].read() == farm.FIRMWARE

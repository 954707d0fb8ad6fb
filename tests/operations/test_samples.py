"""Stored samples of each format. Every release must read them as the one that made them did."""

import json

import pytest

from chalicelib import aws, clock
from chalicelib.files.bucket import object_key
from chalicelib.settings import settings
from chalicelib.store.item import FORMAT, Item
from chalicelib.store.items.files import File
from chalicelib.store.items.people import Profile
from fleetward.operations import snapshot
from fleetward.operations.archive import open_backup
from fleetward.operations.invariants import check_items
from fleetward.operations.restore import Restore
from tests.operations import farm
from tests.operations.make_sample import SAMPLES
from tests.support.tokens import id_token
from tests.support.world import Caller


@pytest.fixture(params=sorted(SAMPLES.glob("*.zip")), ids=lambda file: file.stem)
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


def test_the_samples_of_this_format_hold_every_kind_of_item():
    stored = set()
    for file in SAMPLES.glob(f"format-{FORMAT}*.zip"):
        with open_backup(file) as backup:
            stored |= set(map(type, backup.items()))
    kinds = {kind for kind in Item.type._class_map if kind.__module__.startswith("chalicelib")}
    assert not kinds - stored, "Store a sample with these: see tests/operations/make_sample.py"


def test_a_table_that_an_earlier_release_wrote_is_read_in_place(world, sample):
    backup, expected = sample
    for raw in backup.raw_items():
        world.stack.dynamodb.put_item(TableName=settings().table, Item=raw)
    for key in backup.manifest.files:
        aws.s3().upload_fileobj(backup.open_file(key), settings().file_bucket, key)
    assert check_items(snapshot.scan()) == []
    callers = {
        profile.email: Caller(id_token(profile.id, profile.email), profile.ref, profile.email)
        for profile in world.items(Profile)
    }
    for each in expected:
        assert as_far_as(each, farm.answer(callers[each["as"]], each["get"])) == each


def test_a_backup_that_an_earlier_release_made_is_restored(world, sample):
    backup, recorded = sample
    new_ids = Restore(backup).run("an operator").new_ids
    assert check_items(snapshot.scan()) == []
    expected = farm.in_any_order(recorded, new_ids)
    actual = farm.in_any_order(
        farm.answers(world, [(each["as"], each["get"]) for each in expected])
    )
    for wanted, got in zip(expected, actual, strict=True):
        assert as_far_as(wanted, got) == wanted
    [file] = world.items(File)
    stored = aws.s3().get_object(
        Bucket=settings().file_bucket, Key=object_key(file.device, file.id)
    )
    assert stored["Body"].read() == farm.FIRMWARE

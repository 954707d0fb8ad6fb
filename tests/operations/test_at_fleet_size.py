"""What a backup and a restore ask of AWS, and how they go on when it refuses or they are killed."""

import gzip
import json
from collections import Counter

import pytest
from botocore.exceptions import ClientError

from chalicelib import aws
from chalicelib.devices import broker
from chalicelib.settings import settings
from chalicelib.store import connection
from chalicelib.store.items.devices import CertificatePem, Hardware
from chalicelib.store.items.telemetry import data_partition
from fleetward.operations import bookmark, patience, restore, snapshot, things
from fleetward.operations.archive import open_backup
from fleetward.operations.backup import back_up
from fleetward.operations.errors import OperationError
from fleetward.operations.export import Export
from tests.operations import farm as farms
from tests.operations.test_restore import (  # noqa: F401
    OPERATOR,
    assert_healthy,
    new_stack,
    run_restore,
)
from tests.support import people
from tests.support.fleet import Fleet
from tests.support.world import ok

COWS = 3


@pytest.fixture
def herd(world):
    """Each cow's id, and its certificate. Each has sent a reading."""
    fleet, acme = Fleet(world), world.tenant("acme")
    world.user("ana", acme, "company-admin")
    world.user("bo", acme, "company-admin")
    fleet.farm(acme)
    cows = [fleet.device(acme, "cow") for _ in range(COWS)]
    certificates = {cow: fleet.certificate(cow) for cow in cows}
    for certificate in certificates.values():
        farms.publish(certificate, data={"temperature": 38})
    return certificates


@pytest.fixture
def lost(world, herd, new_stack, tmp_path):  # noqa: F811
    """A backup of the herd, and a new stack in an account that has none of its certificates."""
    back_up(tmp_path / "herd.zip")
    for hardware in world.items(Hardware):
        for key, stored in hardware.certificates.items():
            broker.shut_out(key, stored["arn"])
            broker.delete(hardware.id, key, stored["arn"])
    new_stack("test")
    return tmp_path / "herd.zip"


def connected(world):
    return {key for each in world.items(Hardware) for key in things.attached_certificates(each.id)}


def history(caller, cow):
    return [point["data"] for point in caller.all(f"/v1/devices/{cow}/history")]


def test_a_backup_and_going_back_to_it_ask_iot_about_no_unchanged_device(
    world, herd, aws_calls, tmp_path
):
    aws_calls.clear()
    back_up(tmp_path / "herd.zip")
    assert set(aws_calls.names) <= {"Scan", "Query", "BatchGetItem", "ListObjectsV2", "GetObject"}
    with open_backup(tmp_path / "herd.zip") as backup:
        pems = {each.pem for each in backup.items() if isinstance(each, CertificatePem)}
    assert pems == {certificate["certificate_pem"] for certificate in herd.values()}
    run_restore(tmp_path / "herd.zip")
    assert not [name for name in aws_calls.names if "Certificate" in name or "Thing" in name]
    assert connected(world) == {certificate["id"] for certificate in herd.values()}

    cow, certificate = herd.popitem()
    ok(world.root.delete(f"/v1/devices/{cow}/certificates/{certificate['id']}"))
    assert {each.id for each in world.items(CertificatePem)} == {c["id"] for c in herd.values()}


def test_people_come_back_first_and_what_they_then_change_is_not_undone(world, herd, lost):
    kept, revoked, purged = herd
    with open_backup(lost) as backup:
        restore.Restore(backup).bring_back_access(OPERATOR)
    ana, root = (people.sign_in(world, email) for email in ("ana@example.com", world.root.email))
    assert ok(ana.get(f"/v1/devices/{kept}/data"))["fields"]["temperature"]["value"] == 38
    assert (history(ana, kept), connected(world)) == ([], set())

    ok(ana.delete(f"/v1/devices/{revoked}/certificates/{herd[revoked]['id']}"))
    ok(root.post(f"/v1/devices/{purged}/purge"))
    ok(people.suspend(root, "acme", ana))
    outcome = run_restore(lost)
    assert ana.id in outcome.new_ids.values()
    assert not world.decides(ana.ref, "device:read", "acme")
    assert history(root, kept) == [{"temperature": 38}]
    assert connected(world) == {herd[kept]["id"]}
    assert data_partition(f"device:{purged}") not in {raw["pk"]["S"] for raw in snapshot.scan()}
    assert bookmark.unfinished() is None
    assert_healthy(world)


def test_a_certificate_that_is_revoked_while_it_is_registered_cannot_connect(
    world, herd, lost, aws_calls
):
    def revoke_first(operation, parameters, send):
        if operation == "RegisterCertificateWithoutCA":
            aws_calls.interfere = None
            root = people.sign_in(world, world.root.email)
            for cow, certificate in herd.items():
                if certificate["certificate_pem"] == parameters["certificatePem"]:
                    ok(root.delete(f"/v1/devices/{cow}/certificates/{certificate['id']}"))
        return send()

    aws_calls.interfere = revoke_first
    assert run_restore(lost).certificates_left_out == 1
    assert len(connected(world)) == COWS - 1
    assert_healthy(world)


def test_a_restore_outlasts_throttling_and_goes_on_after_each_death(
    world, herd, lost, aws_calls, monkeypatch
):
    monkeypatch.setattr(restore, "_PER_ROUND", {"things": 1, "files": 1, "history": 5})
    seen = Counter()
    deaths = {("AdminSetUserPassword", 2), ("AttachPolicy", 4)}

    def obstruct(operation, parameters, send):
        seen[operation] += 1
        if (operation, seen[operation]) in deaths:
            raise KeyboardInterrupt
        limited = operation.startswith(("Admin", "Attach", "Register", "List", "CreateThing"))
        if limited and seen[operation] == 1:
            raise ClientError({"Error": {"Code": "ThrottlingException"}}, operation)
        if operation == "BatchWriteItem" and seen[operation] < 20:
            return {"UnprocessedItems": parameters["RequestItems"]}
        return send()

    aws_calls.interfere = obstruct
    for _ in deaths:
        with pytest.raises(KeyboardInterrupt):
            run_restore(lost)
    aws_calls.interfere = None
    assert bookmark.unfinished().counts["things"] == COWS - 1
    aws_calls.clear()
    run_restore(lost)
    assert aws_calls.names.count("AttachPolicy") == 1
    assert not [name for name in aws_calls.names if name.startswith("Admin")]

    ana = people.sign_in(world, "ana@example.com")
    for email in (ana.email, world.root.email):
        assert people.cognito_user(world, email)["UserStatus"] == "CONFIRMED"
    for cow, certificate in herd.items():
        farms.publish(certificate, data={"temperature": 39})
        assert len(history(ana, cow)) == 2
    assert len(connected(world)) == COWS
    assert_healthy(world)


def test_a_pace_spaces_calls_out_and_gives_up_on_a_real_refusal(monkeypatch):
    now, started = [100.0], []
    monkeypatch.setattr(patience.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(connection, "pause", lambda seconds: now.insert(0, now[0] + seconds))
    pace = patience.Pace(4)
    for _ in range(3):
        pace.run(lambda: started.append(now[0]))
    assert started == [100, 100.25, 100.5]

    def refused():
        started.append(now[0])
        raise ClientError({"Error": {"Code": "AccessDeniedException"}}, "AttachPolicy")

    with pytest.raises(ClientError):
        pace.run(refused)
    assert len(started) == 4


def test_dynamodbs_own_export_becomes_a_backup_without_a_read_of_the_table(
    world, aws_calls, tmp_path
):
    world.user("ana", world.tenant("acme"), "company-admin")
    stored, folder = list(snapshot.scan()), "nightly/AWSDynamoDB/01-ab"
    summary = {
        "tableArn": f"arn:aws:dynamodb:us-east-1:123456789012:table/{settings().table}",
        "exportTime": "2027-03-01T09:00:00.000Z",
        "outputFormat": "DYNAMODB_JSON",
        "itemCount": len(stored),
    }
    aws.s3().create_bucket(Bucket="exports")

    def put(name, *lines):
        body = "".join(json.dumps(line) + "\n" for line in lines).encode()
        body = gzip.compress(body) if name.endswith(".gz") else body
        aws.s3().put_object(Bucket="exports", Key=f"{folder}/{name}", Body=body)

    def back_up_export(url=f"s3://exports/{folder}/"):
        return back_up(tmp_path / "export.zip", with_files=False, export=Export(url))

    parts = {"a.json.gz": stored[:3], "b.json.gz": [], "c.json.gz": stored[3:]}
    for name, items in parts.items():
        put(f"data/{name}", *({"Item": raw} for raw in items))
    put("manifest-files.json", *({"dataFileS3Key": f"{folder}/data/{name}"} for name in parts))
    for wrong, message in [
        ({"outputFormat": "ION"}, "not a full export in the format DYNAMODB_JSON"),
        ({"exportType": "INCREMENTAL_EXPORT"}, "not a full export"),
        ({"itemCount": 99_999}, "items of 99,999"),
    ]:
        put("manifest-summary.json", summary | wrong)
        with pytest.raises(OperationError, match=message):
            back_up_export()
    with pytest.raises(OperationError, match=r"has no manifest-summary\.json"):
        back_up_export("s3://exports/nightly")
    assert list(tmp_path.iterdir()) == []

    put("manifest-summary.json", summary)
    aws_calls.clear()
    assert back_up_export().taken_at.isoformat() == "2027-03-01T09:00:00+00:00"
    assert set(aws_calls.names) == {"GetObject"}
    with open_backup(tmp_path / "export.zip") as backup:
        assert list(backup.raw_items()) == stored

"""The checks of what is around the table. test_invariants.py has those of the table itself."""

from types import SimpleNamespace

import boto3
import httpx
import pytest

from chalicelib import aws
from chalicelib.devices import broker
from chalicelib.files.bucket import object_key
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.files import File
from chalicelib.store.items.tree import Tenant
from fleetward.operations import health, snapshot
from tests.support.fleet import Fleet


@pytest.fixture
def stack(world, monkeypatch):
    """Stands for CloudFormation's account of a healthy stack, which moto cannot create."""
    dynamodb, name = world.stack.dynamodb, settings().table
    dynamodb.update_table(TableName=name, DeletionProtectionEnabled=True)
    dynamodb.update_continuous_backups(
        TableName=name, PointInTimeRecoverySpecification={"PointInTimeRecoveryEnabled": True}
    )
    expiry = {"AttributeName": "ttl", "Enabled": True}
    dynamodb.update_time_to_live(TableName=name, TimeToLiveSpecification=expiry)
    queues = {
        output: aws.sqs().create_queue(QueueName=output)["QueueUrl"]
        for output in ("IngestDeadLettersUrl", "RuleFailuresUrl")
    }
    monkeypatch.setattr(httpx, "get", lambda url, **options: world.anonymous.get(url))
    yield SimpleNamespace(
        name="fleetward-test",
        status=lambda: "UPDATE_ROLLBACK_COMPLETE",
        outputs=lambda: queues,
        parameters=lambda: {"EmulatorUrl": "", "PublicUrl": "http://127.0.0.1"},
    )
    dynamodb.update_table(TableName=name, DeletionProtectionEnabled=False)


def details(stack):
    results = health.examine(stack)
    return {
        name: " ".join(each.detail for each in found) for name, found in results.items() if found
    }


def test_each_check_is_quiet_on_a_healthy_stack_and_fires_on_its_fault(world, stack, monkeypatch):
    acme, fleet = world.tenant("acme"), Fleet(world)
    lost, renamed, disabled = (world.user(name, acme, "company-admin") for name in "abc")
    device = fleet.device(acme)
    certificate = fleet.certificate(device)["id"]
    [hardware] = world.items(Hardware)
    where = {"device": f"device:{device}", "id": "f", "created_by": lost.ref, "created_at": 0}
    world.put(File(**where, name="f", size=2, content_type="text/plain", confirmed=True))
    stored = {"Bucket": settings().file_bucket, "Key": object_key(where["device"], "f")}
    aws.s3().put_object(**stored, Body=b"ok")
    cloudwatch = boto3.client("cloudwatch")
    alarm = {"Namespace": "N", "MetricName": "M", "Period": 60, "EvaluationPeriods": 1}
    alarm |= {"Threshold": 0, "ComparisonOperator": "GreaterThanThreshold", "Statistic": "Sum"}
    for name in ("fleetward-test-Backlog", "fleetward-test2-Backlog"):
        cloudwatch.put_metric_alarm(AlarmName=name, AlarmDescription=f"See {name}.", **alarm)
    firing = {"StateValue": "ALARM", "StateReason": "for a test"}
    cloudwatch.set_alarm_state(AlarmName="fleetward-test2-Backlog", **firing)
    assert details(stack) == {}

    cognito, pool = world.stack.cognito, {"UserPoolId": world.stack.pool}
    cognito.admin_delete_user(**pool, Username=lost.id)
    cognito.admin_disable_user(**pool, Username=disabled.id)
    other = [{"Name": "email", "Value": "other@example.com"}]
    cognito.admin_update_user_attributes(**pool, Username=renamed.id, UserAttributes=other)
    arn = hardware.certificates[certificate]["arn"]
    aws.iot().detach_thing_principal(thingName=f"test-{hardware.id}", principal=arn)
    stray = broker.make(None)
    broker.admit(hardware.id, stray.id, stray.arn)
    aws.s3().delete_object(**stored)
    for queue in stack.outputs().values():
        aws.sqs().send_message(QueueUrl=queue, MessageBody="{}")
    cloudwatch.set_alarm_state(AlarmName="fleetward-test-Backlog", **firing)
    dynamodb, name = world.stack.dynamodb, {"TableName": settings().table}
    dynamodb.update_table(**name, DeletionProtectionEnabled=False)
    off = {"PointInTimeRecoveryEnabled": False}
    dynamodb.update_continuous_backups(**name, PointInTimeRecoverySpecification=off)
    never = {"AttributeName": "ttl", "Enabled": False}
    dynamodb.update_time_to_live(**name, TimeToLiveSpecification=never)
    stack.status = lambda: "UPDATE_ROLLBACK_FAILED"
    monkeypatch.setattr(httpx, "get", lambda url, **options: httpx.Response(502))
    table.delete(next(next(each for each in world.items(Tenant) if each.parent).links()))

    expected = {
        "links": ["missing from the listing"],
        "cognito": ["a@example.com is not in", "pool has other@", "c@example.com is disabled"],
        "certificates": [f"{certificate} is not attached", f"{stray.id} is attached but"],
        "files": ["lacks the bytes"],
        "stack": ["UPDATE_ROLLBACK_FAILED"],
        "api": ["answers 502"],
        "protection": ["Deletion protection", "Point-in-time", "Time to live"],
        "dead-letters": ["could not be stored", "could not be queued"],
        "alarms": ["See fleetward-test-Backlog."],
    }
    found = details(stack)
    assert found.keys() == expected.keys()
    for check, phrases in expected.items():
        assert all(phrase in found[check] for phrase in phrases), found[check]

    for queue in stack.outputs().values():
        aws.sqs().delete_queue(QueueUrl=queue)
    assert "could not be checked" in details(stack)["dead-letters"]


def test_every_certificate_is_checked_in_bulk_and_a_sample_of_attachments(
    world, stack, aws_calls, monkeypatch
):
    monkeypatch.setattr(health, "DEVICES_ASKED_ABOUT", 1)
    acme, fleet = world.tenant("acme"), Fleet(world)
    ids = [fleet.certificate(fleet.device(acme))["id"] for _ in range(3)]
    for each in ids[:2]:
        aws.iot().update_certificate(certificateId=each, newStatus="INACTIVE")

    def examined(**options):
        aws_calls.clear()
        found = health.examine(stack, **options)["certificates"]
        assert sum("is inactive" in each.detail and not each.warning for each in found) == 2
        asked = sum(name == "ListThingPrincipals" for name, _ in aws_calls)
        return asked, ["1 of 3 devices" in each.detail for each in found if each.warning]

    assert examined() == (1, [True])
    assert examined(every_device=True) == (3, [])


def test_a_link_that_the_scan_missed_is_looked_for_again(world, stack, monkeypatch):
    world.user("ada", world.tenant("acme"), "company-admin")
    torn = [raw for raw in snapshot.scan() if raw["sk"]["S"] != "CHILD#acme"]
    monkeypatch.setattr(snapshot, "scan", lambda *_: iter(torn))
    assert "links" not in details(stack)

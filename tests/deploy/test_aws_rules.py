"""The watch that tests/support/aws_rules.py keeps on every test does notice."""

import contextlib

import botocore.session
import pytest
from botocore.exceptions import ClientError

from chalicelib.people import accounts
from chalicelib.store import table
from tests.support.aws_rules import faults


@pytest.fixture(scope="module")
def session():
    return botocore.session.Session()


def item(sk="s", text=""):
    return {"pk": {"S": "p"}, "sk": {"S": sk}, "text": {"S": text}}


def puts(*items, **more):
    return {"TransactItems": [{"Put": {"TableName": "t", "Item": each}} for each in items], **more}


def update(expression):
    placeholders = {
        "ExpressionAttributeNames": {"#0": "used"},
        "ExpressionAttributeValues": {":0": {"N": "1"}},
    }
    return {"TableName": "t", "Key": item(), "UpdateExpression": expression, **placeholders}


TRANSACT = "dynamodb TransactWriteItems"
REFUSED = {
    "thingName does not match": ("iot CreateThing", {"thingName": "a.b"}),
    "newStatus is not one of": (
        "iot UpdateCertificate",
        {"certificateId": "a" * 64, "newStatus": "OFF"},
    ),
    "topic is not": ("iot-data Publish", {"topic": "a/+/b", "payload": b""}),
    "ClientRequestToken is outside": (TRANSACT, puts(item(), ClientRequestToken="x" * 37)),
    "TransactItems is outside": (TRANSACT, puts(*(item(str(n)) for n in range(101)))),
    "an item is named twice": (TRANSACT, puts(item(), item())),
    "sk is empty or over": (TRANSACT, puts(item("é" * 513))),
    "an item is over": (TRANSACT, puts(item(text="x" * 409_600))),
    "the transaction is over": (TRANSACT, puts(*(item(str(n), "x" * 400_000) for n in range(11)))),
    "a placeholder is unused": ("dynamodb UpdateItem", update("REMOVE #0")),
    "an attribute is updated twice": ("dynamodb UpdateItem", update("SET #0 = :0 REMOVE #0")),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_each_kind_of_bad_call_is_named(session, reason):
    name, parameters = REFUSED[reason]
    service, operation = name.split()
    [fault] = faults(session.get_service_model(service).operation_model(operation), parameters)
    assert fault.startswith(reason)


def test_calls_that_moto_takes_and_aws_would_not_are_noticed(world, calls_aws_would_refuse):
    list(table.query_pages("tenant:platform", "CHILD#", after="HOLDER#"))
    with contextlib.suppress(ClientError):
        accounts.set_password(world.root.email, "With a space 123!")
    assert calls_aws_would_refuse == {
        "Query: ExclusiveStartKey is outside the key condition",
        r"AdminSetUserPassword: Password does not match [\S]+",
    }
    calls_aws_would_refuse.clear()

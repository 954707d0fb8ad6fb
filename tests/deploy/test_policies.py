"""The roles against the source. tests/support/policies.py also checks them in every test."""

import re

import pytest

from fleetward.service import service_root
from tests.support.policies import action_for, allows, listed, needs, roles

FUNCTION_ROLES = ("ApiRole", "IngestRole", "ApprovalRole", "SweeperRole", "DelivererRole")
CLIENTS = {
    "cognito": "cognito-idp",
    "event_bridge": "events",
    "iot": "iot",
    "iot_data": "iot-data",
    "s3": "s3",
    "ses": "sesv2",
    "sqs": "sqs",
    "step_functions": "stepfunctions",
}
# Lambda itself makes these calls with the function's role.
FOR_LAMBDA = {
    "logs:CreateLogStream",
    "logs:PutLogEvents",
    "sqs:ReceiveMessage",
    "sqs:DeleteMessage",
    "sqs:GetQueueAttributes",
}


@pytest.fixture(scope="module")
def actions_in_the_source():
    """Each operation that is named in a module which uses that service's client."""
    import botocore.session

    session, found = botocore.session.Session(), set()
    for file in (service_root() / "chalicelib").rglob("*.py"):
        source = file.read_text().replace("generate_presigned_post", "put_object")
        for client, service in CLIENTS.items():
            if re.search(rf"\b{client}\(\)", source):
                found |= {
                    action_for(service, operation)
                    for operation in session.get_service_model(service).operation_names
                    if re.search(rf'[."]{botocore.xform_name(operation)}[(",]', source)
                }
    return found - {"events:DescribeEndpoint"}  # IoT's, in the module that makes both clients


def granted(*names):
    return {action for name in names for each in roles()[name] for action in listed(each["Action"])}


def test_every_call_in_the_source_is_allowed_to_some_function(actions_in_the_source):
    assert actions_in_the_source - granted(*FUNCTION_ROLES) == set()


def test_no_function_is_allowed_a_call_that_the_source_never_makes(actions_in_the_source):
    spare = granted(*FUNCTION_ROLES) - actions_in_the_source - FOR_LAMBDA
    assert {action for action in spare if not action.startswith("dynamodb:")} == set()


def test_no_function_may_scan_or_use_a_wildcard_action():
    assert "dynamodb:Scan" not in granted(*FUNCTION_ROLES)
    assert not [action for action in granted(*roles()) if "*" in action]


@pytest.mark.parametrize("kind", ["Put", "Update", "Delete"])
@pytest.mark.parametrize(
    ("partition", "allowed"),
    [("data:d1", True), ("rejected:t1", True)]
    + [(f"{name}:x", False) for name in ("tenant", "device", "user", "client", "role", "intent")],
)
def test_ingest_writes_device_data_and_nothing_that_a_decision_reads(kind, partition, allowed):
    request = {"TransactItems": [{kind: {"Key": {"pk": {"S": partition}}}}]}
    (need,) = needs("dynamodb", "TransactWriteItems", request)
    assert allows("IngestRole", *need) is allowed


@pytest.mark.parametrize("kind", ["Put", "Update", "Delete"])
def test_the_deliverer_writes_its_own_records_and_nothing_else(kind):
    def may_write(partition):
        request = {"TransactItems": [{kind: {"Key": {"pk": {"S": f"{partition}:x"}}}}]}
        return allows("DelivererRole", *needs("dynamodb", "TransactWriteItems", request)[0])

    others = ("tenant", "device", "user", "client", "role", "intent", "endpoint", "data", "audit")
    assert list(filter(may_write, ("announced", "deliveries", *others))) == [
        "announced",
        "deliveries",
    ]


def test_a_handlers_call_outside_its_policy_is_noticed(world, calls_outside_policy, monkeypatch):
    narrowed = [each for each in roles()["ApiRole"] if each["Sid"] != "UseTheTable"]
    monkeypatch.setitem(roles(), "ApiRole", narrowed)
    world.root.get("/v1/me")
    assert ("ApiRole", "dynamodb:BatchGetItem") in calls_outside_policy
    calls_outside_policy.clear()

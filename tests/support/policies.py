"""Holds every AWS call that a handler makes, in any test, to that handler's role.

moto enforces no IAM, and ministack does not enforce dynamodb:LeadingKeys.
"""

import sys
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
from botocore.client import BaseClient

from fleetward.service import service_root
from tests.support.stack import STACK

_ROOT = str(service_root())
# The function at the top of each handler. An intent may also be left to the sweeper.
_ENTRANCES = {
    ("chalicelib/web/door.py", "handle"): "ApiRole",
    ("chalicelib/store/outbox.py", "attempt"): "SweeperRole",
    ("app.py", "sweeper"): "SweeperRole",
    ("app.py", "deliverer"): "DelivererRole",
    ("app.py", "ingest"): "IngestRole",
    ("app.py", "approval"): "ApprovalRole",
}
_IAM_PREFIXES = {"iot-data": "iot", "sesv2": "ses", "stepfunctions": "states"}
_AUTHORIZED_AS = {
    "s3:HeadObject": "s3:GetObject",
    "s3:DeleteObjects": "s3:DeleteObject",
    "s3:ListObjectsV2": "s3:ListBucket",
    "sqs:ChangeMessageVisibilityBatch": "sqs:ChangeMessageVisibility",
    "sqs:SendMessageBatch": "sqs:SendMessage",
}


def listed(value):
    return value if isinstance(value, list) else [value]


@cache
def roles():
    """Each role's statements."""
    from fleetward.deploy.template import read_infra

    resources = read_infra(Path(_ROOT, "infra", "roles.yaml"))["Resources"]
    return {
        name: role["Properties"]["Policies"][0]["PolicyDocument"]["Statement"]
        for name, role in resources.items()
    }


def action_for(service, operation):
    action = f"{_IAM_PREFIXES.get(service, service)}:{operation}"
    return _AUTHORIZED_AS.get(action, action)


def _partition(request):
    return request.get("Key", request.get("Item", {})).get("pk", {}).get("S")


def needs(service, operation, parameters):
    """What IAM would ask of a call: (action, resource's name if we choose it, partition)."""
    action = action_for(service, operation)
    if operation.startswith("Transact"):
        items = (pair for item in parameters["TransactItems"] for pair in item.items())
        return [(f"dynamodb:{kind}Item", None, _partition(request)) for kind, request in items]
    if operation == "BatchWriteItem":
        writes = (write for table in parameters["RequestItems"].values() for write in table)
        return [(action, None, _partition(*write.values())) for write in writes]
    if service == "dynamodb":
        return [(action, None, _partition(parameters))]
    if "thingName" in parameters and "principal" not in parameters:
        return [(action, f"thing/{parameters['thingName']}", None)]
    return [(action, f"topic/{parameters['topic']}" if "topic" in parameters else None, None)]


def allows(role, action, resource=None, partition=None):
    def covers(statement):
        if action not in listed(statement["Action"]):
            return False
        if resource:
            name = statement["Resource"]["Fn::Sub"].rpartition("${AWS::AccountId}:")[2]
            return fnmatchcase(resource, name.replace("${AWS::StackName}", STACK))
        condition = statement.get("Condition", {}).get("ForAllValues:StringLike", {})
        patterns = condition.get("dynamodb:LeadingKeys", ["*"])
        return partition is None or any(fnmatchcase(partition, each) for each in patterns)

    return any(map(covers, roles()[role]))


def _roles_at_work():
    """Read off the call stack, as far as the test that called the handler."""
    frame = sys._getframe()
    in_service = False
    while frame := frame.f_back:
        file = frame.f_code.co_filename.removeprefix(f"{_ROOT}/")
        if file.startswith("tests/") and (in_service or not file.startswith("tests/support/")):
            return
        in_service |= file.startswith("chalicelib/")
        if in_service and (role := _ENTRANCES.get((file, frame.f_code.co_name))):
            yield role


@pytest.fixture(autouse=True)
def calls_outside_policy():
    found = set()
    real = BaseClient._convert_to_request_dict

    def check(client, api_params, operation_model, *more, **options):
        service = client.meta.service_model.service_name
        for role in _roles_at_work():
            for need in needs(service, operation_model.name, api_params):
                if not allows(role, *need):
                    found.add((role, *filter(None, need)))
        return real(client, api_params, operation_model, *more, **options)

    with patch.object(BaseClient, "_convert_to_request_dict", check):
        yield found
    assert not found, f"infra/roles.yaml would not allow these on AWS: {sorted(found)}"

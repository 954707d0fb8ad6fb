"""Holds every AWS call that the product makes, in any test, to what AWS itself would accept.

botocore checks no pattern, maximum or enum, and the emulators miss several of DynamoDB's limits.
"""

import sys
from functools import cache
from unittest.mock import patch

import pytest
import regex  # the models' patterns use \p{...}
from botocore.client import BaseClient

from fleetward.service import service_root

_PRODUCT = tuple(f"{service_root()}/{package}/" for package in ("chalicelib", "fleetward"))
_TESTS = f"{service_root()}/tests/"
_KEY_BYTES = {"pk": 2048, "sk": 1024}
_ITEM_BYTES = 400 * 1024
_TRANSACTION_BYTES = 4 * 1024**2
_EXPRESSION_BYTES = 4096
_KEYS_PER_READ = 100
_WRITES_PER_BATCH = 25
_TOPIC = regex.compile(r"[^/+#$][^/+#]*(/[^/+#]+){0,7}")
_compiled = cache(regex.compile)


def faults(operation, parameters):
    """Why AWS would refuse this call. `operation` is botocore's model of it."""
    if operation.input_shape is not None:
        yield from _against_shape(operation.input_shape, parameters, "")
    if operation.service_model.service_name == "dynamodb":
        yield from _for_dynamodb(parameters)
    elif "topic" in parameters:
        if len(parameters["topic"].encode()) > 256 or not _TOPIC.fullmatch(parameters["topic"]):
            yield "topic is not one that IoT takes"
        if len(parameters["payload"]) > 128 * 1024:
            yield "payload is over 128 KB"


def _against_shape(shape, value, where):
    kind, rules = shape.type_name, shape.metadata
    if shape.name == "AttributeValue" or (kind == "blob" and not isinstance(value, bytes | str)):
        return
    if "min" in rules or "max" in rules:
        size = value if isinstance(value, int | float) else len(value)
        if not rules.get("min", size) <= size <= rules.get("max", size):
            yield f"{where} is outside {rules.get('min', '')}..{rules.get('max', '')}"
    if kind == "string":
        if value not in rules.get("enum", [value]):
            yield f"{where} is not one of {rules['enum']}"
        if "pattern" in rules and not _compiled(rules["pattern"]).fullmatch(value):
            yield f"{where} does not match {rules['pattern']}"
    elif kind == "structure":
        yield from (f"{name} is missing" for name in shape.required_members if name not in value)
        for name, member in value.items():
            if name in shape.members:
                yield from _against_shape(shape.members[name], member, name)
            else:
                yield f"{name} is not a parameter"
    elif kind == "list":
        for member in value:
            yield from _against_shape(shape.member, member, where)
    elif kind == "map":
        for name, member in value.items():
            yield from _against_shape(shape.key, name, f"a key of {where}")
            yield from _against_shape(shape.value, member, where)


def _for_dynamodb(parameters):
    requests, most = [parameters], None
    if "TransactItems" in parameters:
        requests = [each for action in parameters["TransactItems"] for each in action.values()]
        if sum(_size(each.get("Item", {})) for each in requests) > _TRANSACTION_BYTES:
            yield "the transaction is over 4 MB"
    for asked in parameters.get("RequestItems", {}).values():
        if isinstance(asked, dict):
            requests, most = [{"Key": key} for key in asked["Keys"]], _KEYS_PER_READ
        else:
            requests, most = [each for write in asked for each in write.values()], _WRITES_PER_BATCH
    if most and len(requests) > most:
        yield f"the batch is over {most} items"
    items = [item for each in requests if (item := each.get("Item") or each.get("Key"))]
    if len({(item["pk"]["S"], item["sk"]["S"]) for item in items}) < len(items):
        yield "an item is named twice"
    for item in items:
        for name, longest in _KEY_BYTES.items():
            if not 0 < len(item[name]["S"].encode()) <= longest:
                yield f"{name} is empty or over {longest} bytes"
        if _size(item) > _ITEM_BYTES:
            yield "an item is over 400 KB"
    for request in requests:
        yield from _for_expressions(request)


def _size(item):
    """Exact for strings, which is all that can be large in this table."""
    return sum(len(name) + len(str(*value.values()).encode()) for name, value in item.items())


def _for_expressions(request):
    texts = [text for name, text in request.items() if name.endswith("Expression")]
    if not texts:
        return
    if any(len(text) > _EXPRESSION_BYTES for text in texts):
        yield "an expression is over 4 KB"
    values = request.get("ExpressionAttributeValues", {})
    defined = {*request.get("ExpressionAttributeNames", ()), *values}
    if defined != set(regex.findall(r"[#:]\w+", " ".join(texts))):
        yield "a placeholder is unused or undefined"
    targets = regex.findall(r"(?:SET |ADD |REMOVE |, )(#\d+)", request.get("UpdateExpression", ""))
    if len(set(targets)) < len(targets):
        yield "an attribute is updated twice"
    if condition := request.get("KeyConditionExpression"):
        partition, *bounds = (values[name]["S"] for name in regex.findall(r":\w+", condition))
        if not all(0 < len(bound.encode()) <= _KEY_BYTES["sk"] for bound in bounds):
            yield "a bound on sk is empty or too long"
        start = request.get("ExclusiveStartKey")
        if start and not (
            start["pk"]["S"] == partition and _within(start["sk"]["S"], condition, bounds)
        ):
            yield "ExclusiveStartKey is outside the key condition"


def _within(key, condition, bounds):
    if "begins_with" in condition:
        return key.startswith(bounds[0])
    if "BETWEEN" in condition:
        return bounds[0] <= key <= bounds[1]
    return not bounds or key <= bounds[0]


def _made_by_the_product():
    """Tests may make odd calls of their own. Those in tests/support may be spies on ours."""
    frame = sys._getframe()
    while frame := frame.f_back:
        file = frame.f_code.co_filename
        if file.startswith(_PRODUCT):
            return True
        if file.startswith(_TESTS) and frame.f_code.co_name.startswith("test_"):
            return False
    return False


@pytest.fixture(autouse=True)
def calls_aws_would_refuse():
    found = set()
    real = BaseClient._convert_to_request_dict

    def check(client, api_params, operation_model, *more, **options):
        if _made_by_the_product():
            found.update(
                f"{operation_model.name}: {each}" for each in faults(operation_model, api_params)
            )
        return real(client, api_params, operation_model, *more, **options)

    with patch.object(BaseClient, "_convert_to_request_dict", check):
        yield found
    assert not found, f"AWS would refuse these calls: {sorted(found)}"

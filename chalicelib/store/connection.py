"""The one connection to DynamoDB, and the one policy for trying again."""

import json
import random
import time
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from botocore.exceptions import ConnectionError as BotoConnectionError
from botocore.exceptions import HTTPClientError
from pynamodb.connection import Connection
from pynamodb.exceptions import VerboseClientError
from pynamodb.expressions.condition import Condition
from pynamodb.expressions.update import Action, Update

from chalicelib import parallel
from chalicelib.errors import Unavailable
from chalicelib.process import kept
from chalicelib.settings import settings

ATTEMPTS = 7
_PATIENCE_SECONDS = 8
_FIRST_PAUSE_SECONDS = 0.02

_REFUSED_FOR_NOW = frozenset(
    {
        "ProvisionedThroughputExceeded",
        "ProvisionedThroughputExceededException",
        "RequestLimitExceeded",
        "ThrottlingError",
        "ThrottlingException",
        "TransactionConflict",
        "TransactionConflictException",
    }
)
_OUTCOME_UNKNOWN = frozenset(
    {
        "InternalServerError",
        "InternalFailure",
        "ServiceUnavailable",
        "TransactionInProgressException",
    }
)


class ConditionFailed(Exception):
    """`positions` are those of the failed actions. `in_doubt`: an earlier try may have landed."""

    def __init__(self, positions: list[int], *, in_doubt: bool) -> None:
        super().__init__(positions)
        self.positions = positions
        self.in_doubt = in_doubt


class Contended(Unavailable):
    """Nothing was written, and the last try met another transaction."""


@kept
def connection() -> Connection:
    made = Connection(
        region=settings().region,
        connect_timeout_seconds=2,
        read_timeout_seconds=4,
        max_pool_connections=parallel.WIDTH,
        # `send` does the retrying, since only it knows whether an outcome is in doubt.
        retry_configuration={"mode": "standard", "total_max_attempts": 1},
    )
    client: Any = made.client  # made now, under the lock
    for operation in ("BatchGetItem", "GetItem", "Query"):
        client.meta.events.register(f"before-parse.dynamodb.{operation}", _take_as_it_is)
    return made


def _take_as_it_is(
    response_dict: dict[str, Any], customized_response_dict: dict[str, Any], **_: Any
) -> None:
    """botocore would copy a reply value by value, which takes longer than all else in a check.
    It would change only binary values, and the table has none."""
    if response_dict["status_code"] == HTTPStatus.OK:
        customized_response_dict.update(json.loads(response_dict["body"]))
        response_dict["body"] = b"{}"


def pause(seconds: float) -> None:
    time.sleep(seconds)


def longest_pause(attempt: int) -> float:
    return _FIRST_PAUSE_SECONDS * (1 << min(attempt, 5))


def attempts(most: int = ATTEMPTS) -> Iterator[int]:
    """Yields once for each try, with jittered pauses between, and raises 503 when they run out."""
    started = time.monotonic()
    for attempt in range(most):
        if attempt:
            if time.monotonic() - started > _PATIENCE_SECONDS:
                break
            pause(random.uniform(0, longest_pause(attempt)))
        yield attempt
    raise Unavailable("The database is busy. Try again.", retry_after=1)


def send(operation: str, request: dict[str, Any]) -> dict[str, Any]:
    """Make one call, trying again after throttling, conflicts and lost replies."""
    in_doubt = conflicted = False

    def tries() -> Iterator[int]:
        try:
            yield from attempts()
        except Unavailable as busy:
            if conflicted and not in_doubt:
                raise Contended(busy.detail, **busy.members) from None
            raise

    for _ in tries():
        try:
            return connection().dispatch(operation, {"ReturnConsumedCapacity": "NONE", **request})
        except (BotoConnectionError, HTTPClientError):
            in_doubt = True
        except VerboseClientError as error:
            code = error.response["Error"].get("Code", "")
            codes = [reason and reason.code for reason in error.cancellation_reasons] or [code]
            conflicted = "TransactionConflict" in codes
            failed = [
                i for i, each in enumerate(codes) if each and "ConditionalCheckFailed" in each
            ]
            if failed:
                raise ConditionFailed(failed, in_doubt=in_doubt) from None
            if code in _OUTCOME_UNKNOWN or code.startswith("50"):
                in_doubt = True
            elif not _REFUSED_FOR_NOW.issuperset(each for each in codes if each):
                raise
    raise AssertionError("attempts() ends by raising")


def expressions(**parts: Condition | list[Action] | None) -> dict[str, Any]:
    """Request members for PynamoDB expressions, such as `ConditionExpression=...`."""
    names: dict[str, str] = {}
    values: dict[str, Any] = {}
    request: dict[str, Any] = {"TableName": settings().table}
    for member, part in parts.items():
        if part is not None:
            expression = Update(*part) if isinstance(part, list) else part
            request[member] = expression.serialize(names, values)
    if names:
        request["ExpressionAttributeNames"] = {short: name for name, short in names.items()}
    if values:
        request["ExpressionAttributeValues"] = values
    return request

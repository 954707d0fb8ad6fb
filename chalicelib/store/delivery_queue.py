"""The queue in front of the deliverer. Its messages only name things in the table."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from chalicelib import aws, parallel
from chalicelib.errors import Unavailable
from chalicelib.settings import settings
from chalicelib.store import table

LONGEST_DELAY_SECONDS = 900  # SQS's own
_ENTRIES_PER_CALL = 10


class Message(NamedTuple):
    body: dict[str, Any]
    group: str = "news"  # SQS serves the quiet groups first
    delay_seconds: int = 0


def wake(endpoint_id: str, tenant: str, delay_seconds: int = 0) -> Message:
    """Has whatever is due for this endpoint sent."""
    return Message({"wake": endpoint_id}, tenant, delay_seconds)


def send(messages: Iterable[Message]) -> None:
    parallel.each(_send_chunk, table.chunks(list(messages), _ENTRIES_PER_CALL))


def _send_chunk(messages: Sequence[Message]) -> None:
    reply = aws.sqs().send_message_batch(
        QueueUrl=settings().delivery_queue_url,
        Entries=[
            {
                "Id": str(number),
                "MessageBody": json.dumps(each.body, separators=(",", ":")),
                "MessageGroupId": each.group,
                "DelaySeconds": each.delay_seconds,
            }
            for number, each in enumerate(messages)
        ],
    )
    if reply.get("Failed"):
        raise Unavailable("The delivery queue did not take a message.")

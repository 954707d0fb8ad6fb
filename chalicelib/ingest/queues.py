"""What ingest is handed by its two queues, and what it hands back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from chalicelib import aws, parallel
from chalicelib.errors import Unavailable
from chalicelib.observability import logger
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.telemetry import envelopes
from chalicelib.telemetry.envelopes import Published, Submitted

# The wait after each failed delivery. The queue's own is six minutes, even after a hiccup.
_RETRY_SECONDS = (2, 10, 30, 120, 600, 1200, 3600)
_ENTRIES_PER_CALL = 10
_BYTES_PER_CALL = 256 * 1024


@dataclass(frozen=True, eq=False)
class Delivery:
    id: str
    receipt: str
    body: str
    envelope: Published | Submitted | None
    sent_at: int
    receives: int
    in_fair_queue: bool

    @classmethod
    def of(cls, record: dict[str, Any]) -> Delivery:
        queue = record.get("eventSourceARN", "").rpartition(":")[2]
        return cls(
            id=record["messageId"],
            receipt=record["receiptHandle"],
            body=record["body"],
            envelope=envelopes.unwrap(record["body"]),
            sent_at=int(record["attributes"]["SentTimestamp"]),
            receives=int(record["attributes"]["ApproximateReceiveCount"]),
            in_fair_queue=bool(queue) and settings().fair_queue_url.endswith(f"/{queue}"),
        )


def pass_on(tenants: Mapping[Delivery, str]) -> dict[Delivery, Exception]:
    """Send copies to the fair queue, where each starts with all its receives and tenants take
    turns. Returns those that could not be sent."""

    def send(chunk: list[Delivery]) -> set[str]:
        reply = aws.sqs().send_message_batch(
            QueueUrl=settings().fair_queue_url,
            Entries=[
                {"Id": each.id, "MessageBody": each.body, "MessageGroupId": tenants[each]}
                for each in chunk
            ],
        )
        return {entry["Id"] for entry in reply.get("Successful", ())}

    chunks = list(_within_limits(list(tenants)))
    refused = Unavailable("The fair queue did not take the message.")
    return {
        each: sent if isinstance(sent, Exception) else refused
        for chunk, sent in zip(chunks, parallel.outcomes(send, chunks), strict=True)
        for each in chunk
        if isinstance(sent, Exception) or each.id not in sent
    }


def _within_limits(deliveries: list[Delivery]) -> Iterator[list[Delivery]]:
    chunk: list[Delivery] = []
    room = _BYTES_PER_CALL
    for each in deliveries:
        size = len(each.body.encode(errors="replace"))
        if len(chunk) == _ENTRIES_PER_CALL or (chunk and size > room):
            yield chunk
            chunk, room = [], _BYTES_PER_CALL
        chunk.append(each)
        room -= size
    if chunk:
        yield chunk


def schedule_retries(deliveries: list[Delivery]) -> None:
    """They are of one batch, and so of one queue."""

    def schedule(chunk: Sequence[Delivery]) -> None:
        given = settings()
        aws.sqs().change_message_visibility_batch(
            QueueUrl=given.fair_queue_url if chunk[0].in_fair_queue else given.ingest_queue_url,
            Entries=[
                {
                    "Id": each.id,
                    "ReceiptHandle": each.receipt,
                    "VisibilityTimeout": _RETRY_SECONDS[: each.receives][-1],
                }
                for each in chunk
            ],
        )

    for error in parallel.outcomes(schedule, table.chunks(deliveries, _ENTRIES_PER_CALL)):
        if error is not None:
            logger.warning("Failed messages will wait for the queue's own timeout", exc_info=error)

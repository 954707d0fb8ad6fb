"""The function behind the queue. A message is done once it is stored or kept as rejected; any
other goes back to the queue. Every write here is safe to repeat."""

from __future__ import annotations

import contextlib
from collections import Counter, defaultdict
from typing import TYPE_CHECKING, Any

from aws_lambda_powertools.metrics import MetricUnit
from botocore.exceptions import BotoCoreError, ClientError

from chalicelib import aws, clock
from chalicelib.commands import acknowledgements
from chalicelib.errors import Unavailable
from chalicelib.ingest.sorting import Sorted, Sorter
from chalicelib.observability import emit, logger
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.store.items.telemetry import Reading
from chalicelib.telemetry import envelopes, latest, rejections
from chalicelib.telemetry.envelopes import Published, Submitted

if TYPE_CHECKING:
    from aws_lambda_powertools.utilities.batch.types import PartialItemFailureResponse
    from aws_lambda_powertools.utilities.data_classes.sqs_event import SQSRecord
    from aws_lambda_powertools.utilities.typing import LambdaContext

# Readings wait to share their writes, but only as many as can be stored in a few seconds.
_MOST_WAITING = 2000
# A timeout would send the whole batch back, to time out again.
_TIME_IN_RESERVE = 15 * clock.SECOND
# The wait after each failed delivery. The queue's own is six minutes, even after a hiccup.
_RETRY_SECONDS = (2, 10, 30, 120, 600, 1200, 3600)
_ENTRIES_PER_SQS_CALL = 10


def handle(event: dict[str, Any], context: LambdaContext | None) -> PartialItemFailureResponse:
    # Imported here, to keep it out of the API's cold start.
    from aws_lambda_powertools.utilities.batch import BatchProcessor, EventType

    batch = _Batch(event["Records"], context)
    processor = BatchProcessor(EventType.SQS, raise_on_entire_batch_failure=False)
    with processor(event["Records"], batch.take):
        processor.process()
        batch.store_waiting()
        for record, error in batch.unstored.values():
            processor.failure_handler(record, (type(error), error, error.__traceback__))
    for cause in {repr(raised): raised for _, raised, _ in processor.exceptions}.values():
        logger.error("Messages go back to the queue", exc_info=cause)
    response = processor.response()
    failed = {failure["itemIdentifier"] for failure in response["batchItemFailures"]}
    _schedule_retries([record for record in event["Records"] if record["messageId"] in failed])
    batch.report(failed=len(failed))
    return response


def _schedule_retries(records: list[dict[str, Any]]) -> None:
    def wait(record: dict[str, Any]) -> int:
        deliveries = int(record["attributes"]["ApproximateReceiveCount"])
        return _RETRY_SECONDS[min(deliveries, len(_RETRY_SECONDS)) - 1]

    try:
        for chunk in table.chunks(records, _ENTRIES_PER_SQS_CALL):
            aws.sqs().change_message_visibility_batch(
                QueueUrl=settings().ingest_queue_url,
                Entries=[
                    {
                        "Id": r["messageId"],
                        "ReceiptHandle": r["receiptHandle"],
                        "VisibilityTimeout": wait(r),
                    }
                    for r in chunk
                ],
            )
    except (BotoCoreError, ClientError):
        logger.warning("Failed messages will wait for the queue's own timeout", exc_info=True)


class _Batch:
    def __init__(self, records: list[dict[str, Any]], context: LambdaContext | None) -> None:
        self.unstored: dict[str, tuple[SQSRecord, Exception]] = {}
        self._context = context
        self._envelopes = {each["messageId"]: envelopes.unwrap(each["body"]) for each in records}
        self._sorter = Sorter()
        self._keeper = rejections.Keeper()
        self._waiting: dict[str, list[tuple[SQSRecord, Reading]]] = defaultdict(list)
        self._counts: Counter[str] = Counter()
        # Only a saving: what it fails to read, each message asks for again.
        with contextlib.suppress(Exception):
            self._sorter.prefetch(self._envelopes.values())

    def take(self, record: SQSRecord) -> None:
        if sum(map(len, self._waiting.values())) >= _MOST_WAITING:
            self.store_waiting()
        envelope = self._envelopes[record.message_id]
        self._require_time()
        if envelope is None:
            sent_at = int(record.attributes.sent_timestamp)
            result = Sorted(rejected=[rejections.of_envelope(record.body, sent_at)])
        else:
            result = self._sorter.sort(envelope)
        if result.acknowledged:
            acknowledgements.store(result.acknowledged)
        for rejected in result.rejected:
            self._require_time()
            replayed = isinstance(envelope, Submitted) and envelope.replayed
            self._keeper.keep(rejected, replayed=replayed)
            self._counts["MessagesRejected"] += 1
        for reading in result.readings:
            self._waiting[reading.device].append((record, reading))

    def store_waiting(self) -> None:
        """Device by device, so that one's trouble sends back only its own messages."""
        for device, waiting in self._waiting.items():
            readings = [reading for _, reading in waiting]
            try:
                self._require_time()
                table.write_many(readings)
                latest.advance(device, readings, self._sorter.specs[device])
                self._counts["ReadingsStored"] += len(readings)
            except Exception as error:
                self.unstored |= {record.message_id: (record, error) for record, _ in waiting}
        self._waiting.clear()

    def _require_time(self) -> None:
        if self._context and self._context.get_remaining_time_in_millis() < _TIME_IN_RESERVE:
            raise Unavailable("The function is running out of time.")

    def report(self, *, failed: int) -> None:
        emit(
            +(self._counts + Counter(MessagesRetried=failed, RejectedDropped=self._keeper.dropped))
        )
        received = [e.received_at for e in self._envelopes.values() if isinstance(e, Published)]
        if received:
            emit({"IngestLag": max(0, clock.now() - min(received))}, MetricUnit.Milliseconds)

"""The function behind the queues. A message is done once it is stored, kept as rejected, or passed
on to the fair queue; any other goes back. Every write here is safe to repeat."""

from __future__ import annotations

import contextlib
from collections import Counter, deque
from typing import TYPE_CHECKING, Any

from aws_lambda_powertools.metrics import MetricUnit

from chalicelib import clock
from chalicelib.errors import Unavailable
from chalicelib.ingest import fairness, queues, storing
from chalicelib.ingest.queues import Delivery
from chalicelib.ingest.sorting import Opened, Sorted, Sorter
from chalicelib.observability import emit, logger
from chalicelib.store import migrations
from chalicelib.telemetry import rejections, sealing
from chalicelib.telemetry.envelopes import Published

if TYPE_CHECKING:
    from aws_lambda_powertools.utilities.typing import LambdaContext

# A wave's messages share their calls, and it is stored before the next is looked at.
_WAVE_READINGS = 1000
_WAVE_BYTES = 256 * 1024
# A timeout would send the whole batch back, to time out again.
_TIME_FOR_A_WAVE = 25 * clock.SECOND
_TIME_FOR_A_DEVICE = 15 * clock.SECOND
_TIME_TO_SEAL = 10 * clock.SECOND


def handle(event: dict[str, Any], context: LambdaContext | None) -> dict[str, Any]:
    deliveries = [Delivery.of(record) for record in event["Records"]]
    batch = _Batch(context)
    batch.take(deliveries)
    for cause in {repr(error): error for error in batch.failed.values()}.values():
        logger.error("Messages go back to the queue", exc_info=cause)
    failed = [each for each in deliveries if each in batch.failed]
    queues.schedule_retries(failed)

    emit(+(batch.counts + Counter(MessagesRetried=len(failed))))
    received = [e.envelope.received_at for e in deliveries if isinstance(e.envelope, Published)]
    if received:
        emit({"IngestLag": max(0, clock.now() - min(received))}, MetricUnit.Milliseconds)
    return {"batchItemFailures": [{"itemIdentifier": each.id} for each in failed]}


class _OutOfTime(Unavailable):
    pass


class _Batch:
    def __init__(self, context: LambdaContext | None) -> None:
        self.failed: dict[Delivery, Exception] = {}
        self.counts: Counter[str] = Counter()
        self._context = context
        self._sorter = Sorter()
        self._to_seal: dict[sealing.Day, int] = {}
        self._paths: dict[Delivery, list[str]] = {}

    def take(self, deliveries: list[Delivery]) -> None:
        with contextlib.suppress(Exception):  # to know it only makes readings smaller
            migrations.is_done(migrations.ROLLUPS)
        self._sorter.prefetch(each.envelope for each in deliveries)
        self._paths = {each: self._sorter.path_of(each.envelope) for each in deliveries}
        sender, flood = fairness.flood(self._paths)
        if flood:
            logger.info("A flood is passed on", sender=sender, messages=len(flood))
        kept = self._pass_on(flood)  # better stored here than sent back
        waiting = deque(
            fairness.in_turns({d: p for d, p in self._paths.items() if d in kept or d not in flood})
        )

        # The first wave is always tried, and answers for its failures: so no message is passed
        # on for ever.
        self.failed |= self._store_wave(waiting)
        while waiting and self._has(_TIME_FOR_A_WAVE):
            for delivery, error in self._store_wave(waiting).items():
                if isinstance(error, _OutOfTime):
                    waiting.append(delivery)
                else:
                    self.failed[delivery] = error
        self.failed |= self._pass_on(list(waiting))
        if self._has(_TIME_FOR_A_WAVE):
            sealing.try_to_seal(self._to_seal, clock.now() + _TIME_TO_SEAL, thrifty=True)

    def _store_wave(self, waiting: deque[Delivery]) -> dict[Delivery, Exception]:
        failed: dict[Delivery, Exception] = {}
        wave: dict[Delivery, Sorted] = {}
        opened: dict[Delivery, Opened] = {}
        readings = size = 0
        while waiting and readings < _WAVE_READINGS and size < _WAVE_BYTES:
            delivery = waiting.popleft()
            size += len(delivery.body)
            try:
                if delivery.envelope is None:
                    rejected = rejections.of_envelope(delivery.body, delivery.sent_at)
                    wave[delivery] = Sorted(rejected=[rejected])
                else:
                    opened[delivery] = self._sorter.open(delivery.envelope)
                    readings += len(opened[delivery].entries)
            except Exception as error:
                failed[delivery] = error
            if not self._has(_TIME_FOR_A_WAVE):
                break

        self._sorter.prefetch_contents(list(opened.values()))
        for delivery, each in opened.items():
            try:
                self._require_time()
                wave[delivery] = self._sorter.sort_opened(each)
            except Exception as error:
                failed[delivery] = error
        outcome = storing.store(wave, self._sorter.reporters, self._require_time)
        self.counts += outcome.counts
        self._to_seal |= outcome.to_seal
        # A day that an earlier wave began may have been finished by this one.
        newest = {day.device: until for day, until in outcome.to_seal.items()}
        self._to_seal = {day: newest.get(day.device, until) for day, until in self._to_seal.items()}
        return failed | outcome.failed

    def _pass_on(self, deliveries: list[Delivery]) -> dict[Delivery, Exception]:
        failed = queues.pass_on({each: fairness.tenant(self._paths[each]) for each in deliveries})
        self.counts["MessagesPassedOn"] += len(deliveries) - len(failed)
        return failed

    def _has(self, time: int) -> bool:
        return self._context is None or self._context.get_remaining_time_in_millis() >= time

    def _require_time(self) -> None:
        if not self._has(_TIME_FOR_A_DEVICE):
            raise _OutOfTime("The function is running out of time.")

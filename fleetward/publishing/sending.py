"""Readings into MQTT messages, and the wait until they are stored."""

import time
from collections.abc import Callable, Iterator, Sequence

from chalicelib import exact_json, limits
from fleetward.publishing.readings import Reading
from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.running import Sandbox

_STALL = 120.0  # seconds
_QUIET = 1.0  # seconds of empty queue, since its counts are approximate
_ENVELOPE = b'{"readings":[%b]}'


def messages(readings: Sequence[Reading], batch: int) -> Iterator[bytes]:
    held: list[bytes] = []
    size = len(_ENVELOPE)
    for reading in readings:
        one = exact_json.dumps({"timestamp": reading.at.isoformat(), "data": reading.data}).encode()
        if len(held) == batch or size + len(one) > limits.MESSAGE_BYTES:
            yield _ENVELOPE % b",".join(held)
            held, size = [], len(_ENVELOPE)
        held.append(one)
        size += len(one) + 1
    yield _ENVELOPE % b",".join(held)


def wait_for_ingest(sandbox: Sandbox, on_queued: Callable[[int], None]) -> None:
    """Until the queue is empty, so that repeats too have had their chance to do harm."""
    before, since = None, time.monotonic()
    while True:
        queued = sandbox.queued_messages()
        on_queued(queued)
        if queued != before:
            before, since = queued, time.monotonic()
        if time.monotonic() - since > (_STALL if queued else _QUIET):
            break
        time.sleep(0.25)
    if queued:
        raise SandboxError(f"Ingest has stalled on {queued:,} messages. See emulator.log.")

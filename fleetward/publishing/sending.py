"""Readings into MQTT messages, and the proof that they came out the other end."""

import json
import time
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from chalicelib import exact_json, limits
from fleetward.client import Client
from fleetward.publishing.readings import Reading
from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.running import Sandbox

_STALL = 120.0  # seconds
_QUIET = 1.0  # seconds of empty queue, since the rule fills it after the broker has answered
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


def not_in_history(client: Client, device_id: str, readings: Sequence[Reading]) -> list[Reading]:
    times = [reading.at for reading in readings]
    margin = timedelta(seconds=1)
    points = client.telemetry.history(device_id, start=min(times) - margin, end=max(times) + margin)
    stored = {_fingerprint(point.timestamp, point.data) for point in points}
    return [each for each in readings if _fingerprint(each.at, each.data) not in stored]


def _fingerprint(at: datetime, data: dict[str, Any]) -> tuple[datetime, str]:
    """To the precision that the client reads: milliseconds, and floats."""
    as_floats = json.loads(exact_json.dumps(data), parse_int=float)
    millisecond = at.replace(microsecond=at.microsecond // 1000 * 1000)
    return millisecond, json.dumps(as_floats, sort_keys=True)

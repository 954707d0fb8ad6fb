"""Readings into MQTT messages."""

from collections.abc import Iterator, Sequence

from chalicelib import exact_json, limits
from fleetward.publishing.readings import Reading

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

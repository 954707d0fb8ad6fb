"""Bulk work keeps to AWS's rates, and waits out throttling where a request would answer 503."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

from botocore.exceptions import ClientError, HTTPClientError
from botocore.exceptions import ConnectionError as BotoConnectionError

from chalicelib import aws
from chalicelib.errors import Unavailable
from chalicelib.store import connection

T = TypeVar("T")

# A new table throttles until DynamoDB has split it, which can take many minutes.
_TRIES = 120
_LONGEST_PAUSE_SECONDS = 15
_THROTTLED = frozenset({"SlowDown", "ThrottlingException", "TooManyRequestsException"})


def patiently(work: Callable[[], T]) -> T:
    """`work` must be safe to repeat."""
    for attempt in range(_TRIES - 1):
        try:
            return work()
        except Exception as error:
            if not _may_pass(error):
                raise
            connection.pause(min(2**attempt / 4, _LONGEST_PAUSE_SECONDS))
    return work()


def _may_pass(error: Exception) -> bool:
    if isinstance(error, ClientError):
        status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
        return aws.error_code(error) in _THROTTLED or status >= 500
    if isinstance(error, Unavailable):
        return error.code != "newer_format"
    return isinstance(error, BotoConnectionError | HTTPClientError)


class Pace:
    """Spaces out the calls of any number of threads."""

    def __init__(self, per_second: float) -> None:
        self._gap = 1 / per_second
        self._next = 0.0
        self._lock = threading.Lock()

    def run(self, work: Callable[[], T]) -> T:
        """In its turn, and patiently."""

        def in_turn() -> T:
            with self._lock:
                now = time.monotonic()
                turn = max(self._next, now)
                self._next = turn + self._gap
            if turn > now:
                connection.pause(turn - now)
            return work()

        return patiently(in_turn)

"""Bulk work waits out a busy table, where a request would answer 503."""

from collections.abc import Callable
from typing import TypeVar

from chalicelib.errors import Unavailable
from chalicelib.store import connection

T = TypeVar("T")

# A new table throttles until DynamoDB has split it, which can take many minutes.
_TRIES = 120
_LONGEST_PAUSE_SECONDS = 15


def patiently(work: Callable[[], T]) -> T:
    """`work` must be safe to repeat."""
    for attempt in range(_TRIES - 1):
        try:
            return work()
        except Unavailable as problem:
            if problem.code == "newer_format":
                raise
            connection.pause(min(2**attempt / 4, _LONGEST_PAUSE_SECONDS))
    return work()

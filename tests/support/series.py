"""Counts AWS calls in series: the longest chain of calls that wait for each other.

with in_series() as series:
    ...
assert series.longest <= 10

On moto, parallel tasks run one after another in the test's thread. So their calls come in a fixed
order, and the checks that read the call stack see them. Each task is then placed on the lane that
would have been free first, had every call taken the same time.
"""

import contextlib
import heapq
import threading
from unittest.mock import patch

from botocore.client import BaseClient

from chalicelib import parallel

_real_run = parallel.run


class _Chain(threading.local):
    length = 0


_chain = _Chain()


def _run_in_turn(tasks, lanes):
    free_at = [_chain.length] * lanes
    for task in tasks:
        _chain.length = heapq.heappop(free_at)
        task()
        heapq.heappush(free_at, _chain.length)
    _chain.length = max(free_at)


def without_threads():
    return patch.object(parallel, "run", _run_in_turn)


def with_threads():
    return patch.object(parallel, "run", _real_run)


class Series:
    def __init__(self):
        self.calls = 0
        self._start = _chain.length
        self._end = None

    @property
    def longest(self):
        """Inside the block: the chain that leads to this point, which serves as a clock."""
        return (_chain.length if self._end is None else self._end) - self._start


@contextlib.contextmanager
def in_series():
    series, real = Series(), BaseClient._make_api_call

    def counted(client, operation, parameters):
        series.calls += 1
        _chain.length += 1
        return real(client, operation, parameters)

    with without_threads(), patch.object(BaseClient, "_make_api_call", counted):
        try:
            yield series
        finally:
            series._end = _chain.length

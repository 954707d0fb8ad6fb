"""Requests that start together, in real threads. Use them with `emulated_world`."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

ROUNDS = 50


@pytest.fixture
def rounds(sample):
    return sample.size(3, deep=ROUNDS)


def race(*requests):
    """Start them together. Returns the replies in the order given."""
    start = threading.Barrier(len(requests))

    def run(request):
        start.wait()
        return request()

    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(run, requests))


def winner_of(replies, *refusals):
    """The position of the only reply that succeeded. The other has one of these statuses."""
    statuses = [reply.status_code for reply in replies]
    assert max(statuses) in refusals, [reply.text for reply in replies]
    assert min(statuses) < 300, [reply.text for reply in replies]
    return statuses.index(min(statuses))

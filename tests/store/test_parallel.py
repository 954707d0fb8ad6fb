import threading

import pytest

from chalicelib import parallel
from chalicelib.store import table
from chalicelib.store.item import Key
from tests.support.series import in_series, with_threads


def test_tasks_overlap_and_nesting_stays_within_the_width():
    together, threads = threading.Barrier(parallel.WIDTH), set()

    def inner(number):
        together.wait(timeout=60)
        threads.add(threading.get_ident())
        return number

    def outer(start):
        return parallel.each(inner, range(start, start + 16))

    with with_threads():
        results = parallel.each(outer, range(0, 64, 16))
    assert [number for part in results for number in part] == list(range(64))
    assert len(threads) == parallel.WIDTH


def test_the_earliest_error_is_raised_and_outcomes_keeps_them_all():
    def invert(number):
        return 1 / number

    with with_threads():
        with pytest.raises(ZeroDivisionError):
            parallel.each(invert, [1, 0, "text"])
        kinds = [type(each) for each in parallel.outcomes(invert, [0, "text", 1])]
    assert kinds == [ZeroDivisionError, TypeError, float]


def test_the_longest_chain_is_counted(world):
    def read(number):
        table.get_many([Key("absent", str(number))])

    with in_series() as series:
        read(0)
        parallel.each(read, range(parallel.WIDTH + 1))
        table.get_many(Key("absent", str(number)) for number in range(250))
    assert (series.longest, series.calls) == (1 + 2 + 1, 1 + parallel.WIDTH + 1 + 3)

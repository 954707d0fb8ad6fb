"""Calls to AWS side by side, on a bounded number of threads.

Tasks must not share a Reader or a Work: give each what it needs, and combine what they return.
"""

import threading
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar, copy_context
from functools import partial
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

WIDTH = 32  # also the size of each client's connection pool

# Tasks that fan out again share their parent's width, so nesting adds no threads beyond it.
_width = ContextVar("width", default=WIDTH)


def each(function: Callable[[T], R], values: Iterable[T], *, most: int = WIDTH) -> list[R]:
    """The results, in order. After a failure no further task starts, and when those under way
    have ended, the error of the earliest is raised."""
    todo = list(values)
    lanes = min(most, _width.get(), len(todo))
    if lanes <= 1:
        return [function(value) for value in todo]
    results: dict[int, R] = {}
    errors: dict[int, BaseException] = {}
    share = _width.get() // lanes

    def task(position: int) -> None:
        if errors:
            return
        _width.set(share)
        try:
            results[position] = function(todo[position])
        except BaseException as error:
            errors[position] = error

    run([partial(copy_context().run, task, position) for position in range(len(todo))], lanes)
    if errors:
        raise errors[min(errors)]
    return [results[position] for position in range(len(todo))]


def outcomes(
    function: Callable[[T], R], values: Iterable[T], *, most: int = WIDTH
) -> list[R | Exception]:
    """As `each`, but every task runs, and one that fails gives its error as its result."""

    def outcome(value: T) -> R | Exception:
        try:
            return function(value)
        except Exception as error:
            return error

    return each(outcome, values, most=most)


def run(tasks: Sequence[Callable[[], None]], lanes: int) -> None:
    """Each lane takes the next task when it is free. Tests put a model of this in its place."""
    waiting, lock = iter(tasks), threading.Lock()

    def lane() -> None:
        while True:
            with lock:
                task = next(waiting, None)
            if task is None:
                return
            task()

    threads = [threading.Thread(target=lane, daemon=True) for _ in range(lanes - 1)]
    for thread in threads:
        thread.start()
    lane()
    for thread in threads:
        thread.join()

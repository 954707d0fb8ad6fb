"""Counts attempts in fixed windows, across all processes."""

import contextlib

from chalicelib import clock
from chalicelib.errors import RateLimited
from chalicelib.ids import digest
from chalicelib.store import table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.item import Key, position_at
from chalicelib.store.items.system import RateWindow


def _current(name: str, subject: str, now: int, window: int) -> tuple[Key, int]:
    ends = (now // window + 1) * window
    return Key(f"rate:{name}#{digest(subject)}", position_at(ends)), ends


def spend(name: str, subject: str, most: int, window: int) -> None:
    """Count one attempt, or raise 429. `name` is the limit's; `window` is in milliseconds."""
    now = clock.now()
    key, ends = _current(name, subject, now, window)
    try:
        table.update(
            RateWindow,
            key,
            [RateWindow.used.add(1), RateWindow.ttl.set(ends // clock.SECOND + 1)],
            RateWindow.used.does_not_exist() | (RateWindow.used < most),
        )
    except ConditionFailed:
        wait = (ends - now) // clock.SECOND + 1
        raise RateLimited(
            f"Too many attempts. Try again in {wait} seconds.", limit=name, retry_after=wait
        ) from None


def refund(name: str, subject: str, window: int) -> None:
    """Take back one attempt, for a limit that counts only failures."""
    key, _ = _current(name, subject, clock.now(), window)
    with contextlib.suppress(ConditionFailed):
        table.update(RateWindow, key, [RateWindow.used.add(-1)], RateWindow.used > 0)

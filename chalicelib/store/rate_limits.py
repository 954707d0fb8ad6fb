"""Counts attempts in fixed windows, across all processes."""

from chalicelib import clock
from chalicelib.errors import RateLimited
from chalicelib.ids import digest
from chalicelib.store import table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.item import Key
from chalicelib.store.items.system import RateWindow


def spend(name: str, subject: str, most: int, window: int) -> None:
    """Count one attempt, or raise 429. `name` is the limit's; `window` is in milliseconds."""
    now = clock.now()
    ends = (now // window + 1) * window
    key = Key(f"rate:{name}#{digest(subject)}", f"{ends:015d}")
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

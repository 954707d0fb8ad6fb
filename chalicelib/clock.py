"""Time, as whole milliseconds since the epoch. Call `clock.now()` so that tests can move it."""

import time

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR


def now() -> int:
    return time.time_ns() // 1_000_000

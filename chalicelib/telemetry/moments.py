"""When a reading was taken, from however the device wrote it."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from chalicelib import clock, timestamps
from chalicelib.errors import Invalid

_EARLIEST = timestamps.parse("2000-01-01T00:00:00Z")
MOST_AHEAD = 10 * clock.MINUTE
# As seconds this is the year 5138, and as milliseconds 1973.
_MILLISECONDS_FROM = 10**11
_NANOSECONDS = 10**6  # in a millisecond
_BELOW_A_MILLISECOND = re.compile(r"\.\d{3}(\d{1,6})")


class Moment(NamedTuple):
    at: int
    nanoseconds: int = 0  # within the millisecond: they only order and tell apart


def read(timestamp: object, received_at: int, index: int = 0) -> Moment:
    """`index` is the reading's place in its message, which orders those that give no time."""
    moment = Moment(received_at, index) if timestamp is None else _parse(timestamp)
    if moment.at < _EARLIEST:
        raise _too_old()
    if moment.at > received_at + MOST_AHEAD:
        raise _in_future()
    return moment


def _parse(timestamp: object) -> Moment:
    if isinstance(timestamp, str):
        try:
            at = timestamps.parse(timestamp)
        except ValueError as error:
            raise Invalid(f"timestamp: {error}.", code="invalid_timestamp") from None
        finer = _BELOW_A_MILLISECOND.search(timestamp)
        return Moment(at, int(finer[1].ljust(6, "0")) if finer else 0)
    if isinstance(timestamp, bool) or not isinstance(timestamp, int | Decimal):
        raise Invalid(
            "timestamp: expected RFC 3339 text, or a number of epoch seconds or milliseconds.",
            code="invalid_timestamp",
        )
    # Before any arithmetic, which a vast exponent would make endless.
    if timestamp < 1:
        raise _too_old()
    if timestamp >= _MILLISECONDS_FROM * clock.SECOND:
        raise _in_future()
    unit = clock.SECOND if timestamp < _MILLISECONDS_FROM else 1
    return Moment(*divmod(int(Fraction(timestamp) * unit * _NANOSECONDS), _NANOSECONDS))


def _too_old() -> Invalid:
    return Invalid(
        "The timestamp is before 2000. Leave it out if the device's clock is not set.",
        code="timestamp_too_old",
    )


def _in_future() -> Invalid:
    return Invalid(
        "The timestamp is over ten minutes ahead. Numbers are read as seconds or milliseconds.",
        code="timestamp_in_future",
    )

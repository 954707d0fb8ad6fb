"""When a reading was taken, from however the device wrote it."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from chalicelib import clock, timestamps
from chalicelib.errors import Invalid

_EARLIEST = timestamps.parse("2000-01-01T00:00:00Z")
MOST_AHEAD = 10 * clock.MINUTE
_NANOSECONDS = 10**6  # in a millisecond
# An epoch is in the coarsest unit that keeps it before the year 5138: the next would say 1973.
_NANOSECONDS_IN_UNIT_BELOW = {10**11: 10**9, 10**14: 10**6, 10**17: 10**3, 10**20: 1}
_QUOTED_EPOCH = re.compile(r"\+?\d{1,30}(\.\d{1,30})?(E\+?\d{1,2})?", re.ASCII)
_ISO_8601 = re.compile(
    r"(?P<day>\d{4}-?(?:\d\d-?\d\d|W\d\d-?\d))[T ]"
    r"(?P<hour>\d\d):?(?P<minute>\d\d)(?::?(?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d+))?)?"
    r" ?(?:(?P<utc>Z|UTC|GMT)|(?:UTC|GMT)?(?P<offset>[+-]\d\d(?::?[0-5]\d)?)(?: UTC)?)?"
    r"(?(utc)(?:\[[\w/+-]+\])?|(?(offset)(?:\[[\w/+-]+\])?))",  # Java adds the zone's name
    re.ASCII,
)


class Moment(NamedTuple):
    at: int
    nanoseconds: int = 0  # within the millisecond: they only order and tell apart


def read(timestamp: object, received_at: int, index: int = 0, zone: tzinfo | None = None) -> Moment:
    """`index` is the reading's place in its message, which orders those that give no time.
    `zone` is for a time that has no offset."""
    if timestamp is None:
        moment = Moment(received_at, index)
    elif isinstance(timestamp, str):
        text = timestamp.strip().upper().replace("\u2212", "-")
        quoted = _QUOTED_EPOCH.fullmatch(text)
        moment = _of_epoch(Decimal(text)) if quoted else _of_text(text, received_at, zone)
    elif isinstance(timestamp, int | Decimal) and not isinstance(timestamp, bool):
        moment = _of_epoch(timestamp)
    else:
        raise _unreadable()
    if moment.at < _EARLIEST:
        raise _too_old()
    if moment.at > received_at + MOST_AHEAD:
        raise _in_future()
    return moment


def _of_epoch(epoch: int | Decimal) -> Moment:
    # Compared before any arithmetic, which a vast exponent would make endless.
    if epoch < 1:
        raise _too_old()
    for bound, unit in _NANOSECONDS_IN_UNIT_BELOW.items():
        if epoch < bound:
            return Moment(*divmod(int(Fraction(epoch) * unit), _NANOSECONDS))
    raise _in_future()


def _of_text(text: str, received_at: int, zone: tzinfo | None) -> Moment:
    parts = _ISO_8601.fullmatch(text)
    if parts is None:
        raise _unreadable()
    ends_day = parts["hour"] == "24" and not int(parts["minute"] + (parts["second"] or ""))
    hour = "00" if ends_day else parts["hour"]
    try:
        minute = datetime.fromisoformat(
            f"{parts['day']}T{hour}:{parts['minute']}{parts['offset'] or ''}"
        )
        if ends_day:
            minute += timedelta(days=1)
    except (ValueError, OverflowError):
        raise _unreadable() from None
    if minute.tzinfo is None:
        if not (zone := UTC if parts["utc"] else zone):
            raise Invalid(
                "timestamp: it has no offset, such as Z or +01:00, and the blueprint's payload "
                "names no timezone.",
                code="invalid_timestamp",
            )
        minute = minute.replace(tzinfo=zone)
    # An hour that the clocks repeat means its second passing, once that has come.
    first, second = sorted(timestamps.of(minute.replace(fold=fold)) for fold in (0, 1))
    start = second if second <= received_at + MOST_AHEAD else first
    within = int(f"{parts['second'] or 0}{(parts['fraction'] or '')[:9]:0<9}")
    return Moment(*divmod(start * _NANOSECONDS + within, _NANOSECONDS))


def _unreadable() -> Invalid:
    return Invalid(
        "timestamp: expected an ISO 8601 time, such as 2027-01-31T09:30:00Z, or an epoch.",
        code="invalid_timestamp",
    )


def _too_old() -> Invalid:
    return Invalid(
        "The timestamp is before 2000. Leave it out if the device's clock is not set.",
        code="timestamp_too_old",
    )


def _in_future() -> Invalid:
    return Invalid("The timestamp is over ten minutes ahead.", code="timestamp_in_future")

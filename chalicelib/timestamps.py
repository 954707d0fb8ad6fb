"""RFC 3339 text to and from milliseconds since the epoch, and time zones by name."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_LAST = (datetime.max.replace(tzinfo=UTC) - _EPOCH) // _MILLISECOND
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)", re.ASCII)
_ZONE_NAME = re.compile(r"[A-Z][\w+-]{0,30}(/[\w+-]{1,30}){0,2}", re.ASCII)


def of(moment: datetime) -> int:
    return (moment - _EPOCH) // _MILLISECOND


def zone(name: str) -> ZoneInfo:
    """Raises ValueError. The pattern keeps out files that are no zone, such as `localtime`."""
    try:
        if _ZONE_NAME.fullmatch(name):
            return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        pass
    raise ValueError("expected a time zone such as Europe/Berlin or UTC")


def parse(text: str) -> int:
    """Read an RFC 3339 time. One without an offset is refused, since its zone is a guess."""
    if not _RFC_3339.fullmatch(text.upper()):
        raise ValueError("expected an RFC 3339 time with an offset, such as 2027-01-31T09:30:00Z")
    moment = of(datetime.fromisoformat(text.upper()))
    if not 0 <= moment <= _LAST:
        raise ValueError("expected a time between the years 1970 and 9999")
    return moment


def readable(moment: int) -> str:
    """For people: 31 January 2027 at 09:30 UTC."""
    at = _EPOCH + moment * _MILLISECOND
    return f"{at.day} {at:%B %Y at %H:%M} UTC"


def rfc3339(moment: int) -> str:
    precision = "milliseconds" if moment % 1000 else "seconds"
    return (_EPOCH + moment * _MILLISECOND).isoformat(timespec=precision).replace("+00:00", "Z")

"""RFC 3339 text to and from milliseconds since the epoch."""

import re
from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_LAST = (datetime.max.replace(tzinfo=UTC) - _EPOCH) // _MILLISECOND
_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)", re.ASCII)


def parse(text: str) -> int:
    """Read an RFC 3339 time. One without an offset is refused, since its zone is a guess."""
    if not _RFC_3339.fullmatch(text.upper()):
        raise ValueError("expected an RFC 3339 time with an offset, such as 2027-01-31T09:30:00Z")
    moment = (datetime.fromisoformat(text.upper()) - _EPOCH) // _MILLISECOND
    if not 0 <= moment <= _LAST:
        raise ValueError("expected a time between the years 1970 and 9999")
    return moment


def rfc3339(moment: int) -> str:
    precision = "milliseconds" if moment % 1000 else "seconds"
    return (_EPOCH + moment * _MILLISECOND).isoformat(timespec=precision).replace("+00:00", "Z")

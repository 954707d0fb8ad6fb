"""The intervals of a summary: stretches of time as a clock on the customer's wall shows them."""

from bisect import bisect_left
from datetime import UTC, datetime, timedelta, tzinfo

from chalicelib import clock, timestamps

PATTERN = "[1-9][0-9]{0,3}(?:mo|[smhdw])"

_MONTH = "mo"
_UNITS = {
    "s": clock.SECOND,
    "m": clock.MINUTE,
    "h": clock.HOUR,
    "d": clock.DAY,
    "w": 7 * clock.DAY,
    _MONTH: 31 * clock.DAY,
}
_FIRST_MONDAY = 4 * clock.DAY
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


class Periods:
    """Divides all time, with no gap or overlap. Where the clocks change, a period is longer or
    shorter. Only those of an hour or less come twice when the clocks go back."""

    def __init__(self, interval: str, zone: tzinfo = UTC) -> None:
        self._unit = interval.lstrip("0123456789")
        self._count = int(interval.removesuffix(self._unit))
        self._zone = zone
        self._last = range(0)
        self.usual_length = self._count * _UNITS[self._unit]

    def around(self, at: int) -> range:
        if at not in self._last:
            wall = self._on_the_wall(at + self._offset(at))
            self._last = range(self._edge(at, wall, -1), self._edge(at, wall, 1) + 1)
        return self._last

    def _on_the_wall(self, shown: int) -> range:
        if self._unit == _MONTH:
            day = _EPOCH + shown * _MILLISECOND
            months = (day.year - _EPOCH.year) * 12 + day.month - 1
            first = months - months % self._count
            return range(_start_of_month(first), _start_of_month(first + self._count))
        origin = _FIRST_MONDAY if self._unit == "w" else 0
        start = shown - (shown - origin) % self.usual_length
        return range(start, start + self.usual_length)

    def _edge(self, at: int, wall: range, step: int) -> int:
        """The period's last moment, or with a step of -1 its first."""
        offset = self._offset(at)
        edge = (wall[-1] if step > 0 else wall[0]) - offset
        if self._offset(edge) != offset:
            way = range(at, edge + step, step)
            edge = way[bisect_left(way, True, key=lambda each: self._offset(each) != offset) - 1]
        beyond = edge + step
        goes_on = self.usual_length > clock.HOUR and beyond + self._offset(beyond) in wall
        return self._edge(beyond, wall, step) if goes_on else edge

    def _offset(self, at: int) -> int:
        offset = (_EPOCH + at * _MILLISECOND).astimezone(self._zone).utcoffset()
        return (offset or timedelta()) // _MILLISECOND


def _start_of_month(since_1970: int) -> int:
    years, month = divmod(since_1970, 12)
    return timestamps.of(datetime(_EPOCH.year + years, month + 1, 1, tzinfo=UTC))

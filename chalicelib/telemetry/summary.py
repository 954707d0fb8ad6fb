"""One field's numbers, interval by interval. The arithmetic is exact, but for the mean."""

from collections.abc import Callable, Iterable, Iterator
from decimal import Context, Decimal
from typing import Any, NamedTuple

from chalicelib import limits
from chalicelib.blueprints.fields import is_number
from chalicelib.telemetry import readings
from chalicelib.telemetry.history import Rows
from chalicelib.telemetry.schemas import Interval

# Room for the largest number and the smallest in one sum.
_EXACT = Context(prec=2 * (limits.NUMBER_EXPONENT + limits.NUMBER_DIGITS))
_MEAN_DIGITS = 17


class _Tally(NamedTuple):
    first_at: int
    last_at: int
    numbers: int
    least: Decimal
    most: Decimal
    total: Decimal

    def add(self, at: int, value: Decimal) -> "_Tally":
        least, most = min(self.least, value), max(self.most, value)
        total = _EXACT.add(self.total, value)
        first_at, last_at = min(self.first_at, at), max(self.last_at, at)
        return _Tally(first_at, last_at, self.numbers + 1, least, most, total)

    def interval(self, length: int | None) -> Interval:
        # Never fewer digits than the numbers have, or the mean could fall outside them.
        digits = max(_MEAN_DIGITS, *(len(n.as_tuple().digits) for n in (self.least, self.most)))
        start = self.first_at // length * length if length else self.first_at
        return Interval(
            start=start,
            end=start + length if length else self.last_at + 1,
            count=self.numbers,
            min=self.least,
            max=self.most,
            mean=Context(prec=digits).divide(self.total, self.numbers),
            sum=self.total,
        )


def intervals(
    pages_after: Callable[[str | None], Iterable[Rows]],
    field: str,
    length: int | None,
    position: list[Any] | None,
) -> Iterator[tuple[Any, Interval | None]]:
    """Rows for `Call.page`. A position is the last key read and the tally up to it, so a page may
    end in the middle of an interval, however many readings that holds."""
    last, unfinished = position or (None, None)
    tally = None
    if unfinished:
        first_at, last_at, numbers, *values = unfinished
        tally = _Tally(first_at, last_at, numbers, *map(Decimal, values))
    for number, page in enumerate(pages_after(last)):
        if number:
            yield [last, tally and list(tally)], None
        for key, reading in page:
            if reading is not None and is_number(reading.data.get(field)):
                at, value = readings.time_of(reading.position), Decimal(reading.data[field])
                if tally and length and at // length != tally.first_at // length:
                    yield [last, None], tally.interval(length)
                    tally = None
                tally = tally.add(at, value) if tally else _Tally(at, at, 1, value, value, value)
            last = key
    if tally:
        yield [last, None], tally.interval(length)

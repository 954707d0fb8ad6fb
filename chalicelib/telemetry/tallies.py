"""What a summary needs to know of some numbers. The arithmetic is exact, but for the mean."""

from decimal import Context, Decimal
from typing import NamedTuple

from chalicelib import limits

# Room for the largest number and the smallest in one sum.
_EXACT = Context(prec=2 * (limits.NUMBER_EXPONENT + limits.NUMBER_DIGITS))
_MEAN_DIGITS = 17


class Tally(NamedTuple):
    numbers: int
    least: Decimal
    most: Decimal
    total: Decimal

    @classmethod
    def of(cls, number: int | Decimal) -> "Tally":
        value = Decimal(number)
        return cls(1, value, value, value)

    @classmethod
    def from_text(cls, text: str) -> "Tally":
        numbers, *values = text.split()
        return cls(int(numbers), *map(Decimal, values))

    def text(self) -> str:
        return " ".join(map(str, self))

    def plus(self, other: "Tally") -> "Tally":
        least, most = min(self.least, other.least), max(self.most, other.most)
        return Tally(self.numbers + other.numbers, least, most, _EXACT.add(self.total, other.total))

    def mean(self) -> Decimal:
        # Never fewer digits than the numbers have, or the mean could fall outside them.
        digits = max(_MEAN_DIGITS, *(len(n.as_tuple().digits) for n in (self.least, self.most)))
        return Context(prec=digits).divide(self.total, self.numbers)

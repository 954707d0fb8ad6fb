from dataclasses import dataclass
from datetime import tzinfo

from fleetward.files.numbers import DecimalMark
from fleetward.files.times import DateOrder


@dataclass(frozen=True)
class Spelling:
    """What the user says about a file. Whatever is None is worked out from it, or asked for."""

    encoding: str | None = None
    date_order: DateOrder | None = None
    timezone: tzinfo | None = None
    decimal: DecimalMark | None = None

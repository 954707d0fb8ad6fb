"""A device's history, as the API gives it, set against what was sent."""

import json
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from chalicelib import exact_json
from fleetward.client.models.telemetry import Point
from fleetward.publishing.readings import Reading


def absent_from(history: Sequence[Point], readings: Sequence[Reading]) -> list[Reading]:
    stored = {_fingerprint(point.timestamp, point.data) for point in history}
    return [each for each in readings if _fingerprint(each.at, each.data) not in stored]


def _fingerprint(at: datetime, data: dict[str, Any]) -> tuple[datetime, str]:
    """To the precision that the client reads: milliseconds, and floats."""
    as_floats = json.loads(
        exact_json.dumps(data),
        parse_int=lambda digits: float(digits) + 0,  # adding nought turns -0 into 0
        parse_float=lambda digits: float(digits) + 0,
    )
    millisecond = at.replace(microsecond=at.microsecond // 1000 * 1000)
    return millisecond, json.dumps(as_floats, sort_keys=True)


def figures_of(history: Sequence[Point], field: str) -> dict[str, Any]:
    values = [point.data[field] for point in history if field in point.data]
    numbers = [value for value in values if type(value) in (int, float)]
    if not numbers:
        return {"count": len(values)}
    total = float(sum(Decimal(repr(number)) for number in numbers))
    return {"count": len(values), "min": min(numbers), "max": max(numbers), "sum": total}

"""A device's history, as a client with exact numbers gives it, set against what was sent."""

from collections.abc import Hashable, Sequence
from datetime import datetime
from decimal import MAX_PREC, Decimal, localcontext
from typing import Any

from fleetward.client.models.telemetry import Point
from fleetward.publishing.readings import Reading


def absent_from(history: Sequence[Point], readings: Sequence[Reading]) -> list[Reading]:
    stored = {_fingerprint(point.timestamp, point.data) for point in history}
    return [each for each in readings if _fingerprint(each.at, each.data) not in stored]


def _fingerprint(at: datetime, data: dict[str, Any]) -> Hashable:
    """History keeps milliseconds."""
    return at.replace(microsecond=at.microsecond // 1000 * 1000), _frozen(data)


def _frozen(value: Any) -> Hashable:
    """1 and 1.0 come out alike, but 1 and true do not."""
    if isinstance(value, dict):
        return frozenset((key, _frozen(part)) for key, part in value.items())
    if isinstance(value, list):
        return tuple(map(_frozen, value))
    return isinstance(value, bool), value


def figures_of(history: Sequence[Point], field: str) -> dict[str, Any]:
    values = [point.data[field] for point in history if field in point.data]
    numbers = [value for value in values if type(value) in (int, Decimal)]
    if not numbers:
        return {"count": len(values)}
    with localcontext(prec=MAX_PREC):
        total = sum(numbers)
    return {"count": len(values), "min": min(numbers), "max": max(numbers), "sum": total}

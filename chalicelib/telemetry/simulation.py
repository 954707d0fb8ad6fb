"""Plausible readings from a blueprint: each field drifts about within its normal range."""

import math
import random
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from chalicelib.blueprints.fields import FieldSpec, is_number
from chalicelib.telemetry.readings import Specs

_WIDTH = Decimal(100)  # of a range that the blueprint leaves open
_STEP = 0.04  # a typical move, as a share of the range
_FLIP_CHANCE = 0.1
_DEGREES_A_STEP = 0.0002


def series(
    specs: Specs, last: Mapping[str, Any], chance: random.Random
) -> Iterator[dict[str, Any]]:
    """Endless data for the fields that the device reports, going on from their `last` values."""
    reported = {name: s for name, s in specs.items() if not s.writable and s.type != "json"}
    values = {
        name: last[name]
        for name, spec in reported.items()
        if last.get(name) is not None and spec.fault(last[name]) is None
    }
    while True:
        made = {name: _next(spec, values.get(name), chance) for name, spec in reported.items()}
        values = {name: value for name, value in made.items() if not reported[name].fault(value)}
        yield values


def _next(spec: FieldSpec, last: Any, chance: random.Random) -> Any:
    if spec.type in ("number", "integer"):
        return _number(spec, last, chance)
    if spec.type == "location":
        return _location(last, chance)
    if last is not None and chance.random() > _FLIP_CHANCE:
        return last
    if spec.type == "boolean":
        return not last
    return chance.choice(spec.choices or ["simulated"])


def _normal_range(spec: FieldSpec) -> tuple[Decimal, Decimal]:
    lows = [Decimal(bound) for bound in (spec.min, spec.alert_below) if bound is not None]
    highs = [Decimal(bound) for bound in (spec.max, spec.alert_above) if bound is not None]
    if lows and highs and max(lows) > min(highs):  # every valid value raises an alert
        return _normal_range(spec.model_copy(update={"alert_below": None, "alert_above": None}))
    if lows:
        return max(lows), min(highs, default=max(lows) + _WIDTH)
    high = min(highs, default=_WIDTH)
    return (Decimal(0) if high > 0 else high - _WIDTH), high


def _number(spec: FieldSpec, last: Any, chance: random.Random) -> Any:
    low, high = _normal_range(spec)
    width = high - low
    if is_number(last) and low <= last <= high:
        value = last + width * Decimal(chance.gauss(0, _STEP))
    else:
        value = low + width * Decimal(chance.uniform(0.3, 0.7))
    if spec.type == "integer":
        return max(math.ceil(low), min(round(value), math.floor(high)))
    # Three or four digits across the range, as a sensor would give.
    places = min(max(0, 3 - width.adjusted()), 20)
    return max(low, min(Decimal(f"{value:.{places}f}"), high))


def _location(last: Any, chance: random.Random) -> dict[str, Decimal]:
    def moved(name: str, most: int) -> Decimal:
        start = float(last[name]) if last else chance.uniform(-most / 2, most / 2)
        return Decimal(f"{max(-most, min(start + chance.gauss(0, _DEGREES_A_STEP), most)):.6f}")

    return {"lat": moved("lat", 90), "lon": moved("lon", 180)}

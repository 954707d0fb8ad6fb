"""Checking a reading's data, and giving it its place in history."""

import hashlib
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Literal

from chalicelib import exact_json, limits
from chalicelib.blueprints.fields import FIELD_NAME, FIELD_NAME_WORDS, FieldSpec, is_number
from chalicelib.errors import Invalid, OverLimit
from chalicelib.store import migrations
from chalicelib.store.item import position_at
from chalicelib.store.items.telemetry import COMPACT, Reading
from chalicelib.store.items.telemetry import time_of as time_of
from chalicelib.telemetry import retention
from chalicelib.telemetry.moments import Moment

Source = Literal["device", "person", "simulation"]
Specs = Mapping[str, FieldSpec]

_FIELD_NAME = re.compile(FIELD_NAME)


def new(
    device: str,
    moment: Moment,
    data: dict[str, Any],
    received_at: int,
    source: Source = "device",
    by: str | None = None,
) -> Reading:
    digest = hashlib.sha256(exact_json.canonical([source, by, data])).hexdigest()[:24]
    # An earlier release cannot read the compact form, and a failed deployment goes back to it.
    is_migrated = migrations.ROLLUPS in migrations.known_done()
    return Reading(
        format=COMPACT if is_migrated else 1,
        device=device,
        position=f"{position_at(moment.at)}{moment.nanoseconds:06d}#{digest}",
        data=data,
        source=source,
        by=by,
        received_at=received_at,
        ttl=retention.ttl(received_at),
    )


def check_limits(data: Mapping[str, Any]) -> None:
    """What holds for every reading, whoever writes it."""
    if not data:
        raise Invalid("data must hold at least one field.", code="invalid_reading", field="data")
    if len(data) > limits.READING_FIELDS:
        raise OverLimit(
            f"A reading holds at most {limits.READING_FIELDS} fields.",
            limit="reading_fields",
            field="data",
        )
    if len(exact_json.canonical(data)) > limits.READING_BYTES:
        raise OverLimit(
            f"A reading's data holds at most {limits.READING_BYTES // 1024} KB.",
            limit="reading_bytes",
            field="data",
        )
    for name, value in data.items():
        if not _FIELD_NAME.fullmatch(name):
            raise Invalid(
                f"{name[:80]!r} is not a field name: {FIELD_NAME_WORDS}.",
                code="invalid_field_name",
                field="data",
            )
        _check_numbers(name, value)


def _check_numbers(name: str, value: Any) -> None:
    if isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            _check_numbers(name, member)
    elif is_number(value):
        number = Decimal(value)
        if len(number.as_tuple().digits) > limits.NUMBER_DIGITS:
            detail, limit = f"has at most {limits.NUMBER_DIGITS} digits", "number_digits"
        elif abs(number.adjusted()) > limits.NUMBER_EXPONENT:
            detail, limit = f"has an exponent within ±{limits.NUMBER_EXPONENT}", "number_exponent"
        else:
            return
        raise OverLimit(f"data.{name}: a number {detail}.", limit=limit, field=f"data.{name}")


def check_fields(data: Mapping[str, Any], specs: Specs, *, strict: bool) -> None:
    """Against the blueprint. Any field may be null, which says that it has no value."""
    for name, value in data.items():
        spec, field = specs.get(name), f"data.{name}"
        if spec is None:
            if strict:
                detail = f"{field}: the blueprint has no such field."
                raise Invalid(detail, code="unknown_field", field=field)
        elif value is not None:
            if fault := spec.type_fault(value):
                raise Invalid(f"{field}: {fault}.", code="wrong_type", field=field)
            if fault := spec.range_fault(value):
                raise Invalid(f"{field}: {fault}.", code="out_of_range", field=field)

"""SenML in JSON (RFC 8428): a pack of records, as readings."""

import decimal
from decimal import Decimal
from typing import Any, NamedTuple

from chalicelib import clock, device_json, limits
from chalicelib.blueprints.fields import is_number
from chalicelib.errors import Invalid

_VERSION = 10
_ABSOLUTE_FROM = 2**28  # a smaller time counts from now
_TEXTS = ("bn", "bu", "n", "u", "vs", "vd")
_NUMBERS = ("bt", "bv", "bs", "bver", "t", "ut", "v", "s")
_BASES = ("bn", "bt", "bv", "bs")
_VALUES = ("v", "vs", "vb", "vd")
_EXACT = decimal.Context(prec=limits.NUMBER_DIGITS, traps=[decimal.Inexact, decimal.Overflow])

Record = dict[str, Any]


class Instant(NamedTuple):
    """The records of one time, which need no base. Together they are a pack again."""

    time: int | Decimal
    records: list[Record]

    def timestamp(self, received_at: int) -> int | Decimal | None:
        if self.time == 0:
            return None
        if self.time >= _ABSOLUTE_FROM:
            return self.time
        return Decimal(received_at) / clock.SECOND + max(self.time, -(2**32))

    def data(self) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for record in self.records:
            name = record["n"]
            values = [(name, record[label]) for label in _VALUES if label in record]
            if "s" in record:
                values.append((f"{name}_sum" if values else name, record["s"]))
            for field, value in values:
                if data.setdefault(field, value) != value:
                    raise Invalid(
                        f"The pack gives {field[:80]!r} two values at one time. A record's n "
                        "names its field, without the base name.",
                        code="invalid_reading",
                    )
        return data


def instants(pack: Any) -> list[Instant]:
    """Raises Invalid for one bad record, since those after it may rest on its base values."""
    if not isinstance(pack, list):
        raise Invalid("A SenML pack must be a list of records.", code="invalid_message")
    base: Record = {}
    by_time: dict[int | Decimal, list[Record]] = {}
    for number, sent in enumerate(pack, 1):
        try:
            record = _checked(sent)
            base |= {label: record[label] for label in _BASES if label in record}
            if resolved := _resolved(record, base):
                by_time.setdefault(resolved["t"], []).append(resolved)
        except ValueError as error:
            raise Invalid(f"Record {number}: {error}.", code="invalid_message") from None
    if not by_time:
        raise Invalid("The pack holds no record with a value.", code="invalid_message")
    return [Instant(time, records) for time, records in by_time.items()]


def _checked(sent: Any) -> Record:
    if not isinstance(sent, dict):
        raise ValueError("expected a JSON object")
    quoted = (label for label in ("v", "s") if device_json.says_no_number(sent.get(label)))
    record: Record = sent | dict.fromkeys(quoted)
    for label, value in record.items():
        if label.endswith("_"):
            raise ValueError(f"the label {label[:80]!r} must be understood, and is unknown here")
        if label in _TEXTS and not isinstance(value, str):
            raise ValueError(f"{label} must be text")
        no_number = value is None and label in ("v", "s")
        if label in _NUMBERS and not is_number(value) and not no_number:
            raise ValueError(f"{label} must be a number")
        if label == "vb" and not isinstance(value, bool):
            raise ValueError("vb must be true or false")
    if record.get("bver", _VERSION) > _VERSION:
        raise ValueError(f"only version {_VERSION} of SenML is known")
    if sum(label in record for label in _VALUES) > 1:
        raise ValueError("it holds more than one of v, vs, vb and vd")
    return record


def _resolved(record: Record, base: Record) -> Record | None:
    """None for a record that only sets base values."""
    values = {label: record[label] for label in (*_VALUES, "s") if label in record}
    if not values:
        if not record.keys() & {"n", "t"}:
            return None
        values = {label: 0 for label in ("v", "s") if f"b{label}" in base}
        if not values:
            raise ValueError("it holds no value")
    for label in ("v", "s"):
        if values.get(label) is not None:
            values[label] = _sum(base.get(f"b{label}", 0), values[label])
    name = record.get("n") or base.get("bn")
    if not name:
        raise ValueError("it has no name")
    return {"n": name, "t": _sum(base.get("bt", 0), record.get("t", 0)), **values}


def _sum(base: int | Decimal, own: int | Decimal) -> int | Decimal:
    if isinstance(base, int) and isinstance(own, int):
        return base + own
    try:
        return _EXACT.add(base, own)
    except decimal.DecimalException:
        raise ValueError(f"a number has over {limits.NUMBER_DIGITS} digits") from None

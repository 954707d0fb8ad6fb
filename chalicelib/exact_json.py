"""JSON in which numbers keep their exact value: fractions are read and written as Decimal."""

from decimal import Decimal, InvalidOperation
from typing import Any

import simplejson

from chalicelib import limits
from chalicelib.errors import Invalid, OverLimit

_ENCODER = simplejson.JSONEncoder(separators=(",", ":"), use_decimal=True, allow_nan=False)
_UNESCAPED = simplejson.JSONEncoder(
    separators=(",", ":"), use_decimal=True, allow_nan=False, ensure_ascii=False
)
_DECODER = simplejson.JSONDecoder(parse_float=Decimal)


def dumps(value: Any) -> str:
    return _ENCODER.encode(value)


def packed(value: Any) -> str:
    """For storing. Escapes would take three times the room that the limits on input allow for."""
    text: str = _UNESCAPED.encode(value)
    # Half of a surrogate pair can be stored only as an escape.
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def verbatim(text: str) -> Any:
    """A value that `dumps` writes as this JSON."""
    return simplejson.RawJSON(text)


def canonical(value: Any) -> bytes:
    """Compact UTF-8 with sorted keys: what a value's size and identity are taken from."""
    return simplejson.dumps(
        value, separators=(",", ":"), use_decimal=True, ensure_ascii=False, sort_keys=True
    ).encode()


def loads(text: str) -> Any:
    """For JSON that this service wrote."""
    return _DECODER.decode(text)


def parse(raw: bytes) -> Any:
    """For JSON from outside: refuses NaN, repeated keys, broken text and deep nesting."""
    try:
        value = simplejson.loads(
            raw.decode("utf-8-sig"), parse_float=Decimal, allow_nan=False, object_pairs_hook=_object
        )
        _inspect(value, 1)
    except UnicodeError:
        raise Invalid("The JSON is not valid UTF-8 text.", code="invalid_json") from None
    except RecursionError:
        raise _too_deep() from None
    except simplejson.JSONDecodeError as error:
        rest = error.doc[error.pos :].lstrip("-")
        cause = "NaN and Infinity are not numbers" if rest.startswith(("NaN", "Inf")) else error.msg
        raise Invalid(
            f"This is not JSON: {cause} (line {error.lineno}, column {error.colno}).",
            code="invalid_json",
        ) from None
    except (ValueError, InvalidOperation):
        raise Invalid("The JSON holds a number that is too large.", code="invalid_json") from None
    return value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise Invalid(f"The JSON repeats the key {name[:100]!r}.", code="invalid_json")
        members[name] = value
    return members


def _inspect(value: Any, depth: int) -> None:
    if isinstance(value, str):
        value.encode()  # half of a surrogate pair cannot be stored
    elif isinstance(value, dict | list):
        if depth > limits.JSON_NESTING:
            raise _too_deep()
        for member in (*value, *value.values()) if isinstance(value, dict) else value:
            _inspect(member, depth + 1)


def _too_deep() -> OverLimit:
    return OverLimit(f"JSON may nest {limits.JSON_NESTING} levels deep.", limit="json_nesting")

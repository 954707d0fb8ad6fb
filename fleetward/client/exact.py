"""JSON whose numbers keep every digit."""

import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python


def dumps(value: Any, name: str = "The body") -> str:
    """A `Decimal` is written as a number, which the standard encoder cannot do."""
    if isinstance(value, BaseModel):
        value = value.model_dump(by_alias=True)
    if isinstance(value, Mapping):
        members = (f"{_text(str(key))}:{dumps(part, str(key))}" for key, part in value.items())
        return "{" + ",".join(members) + "}"
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return "[" + ",".join(dumps(part, name) for part in value) + "]"
    if isinstance(value, float | Decimal) and not Decimal(value).is_finite():
        raise ValueError(f"{name} is {value}, which JSON cannot hold.")
    return str(value) if isinstance(value, Decimal) else _text(jsonable(value, name))


def jsonable(value: Any, name: str) -> Any:
    if isinstance(value, datetime) and value.tzinfo is None:
        raise ValueError(f"{name} needs a time zone.")
    return to_jsonable_python(value)


def _text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def restore_digits(parsed: Any, content: bytes) -> Any:
    """Puts a `Decimal` in place of each float in what was just parsed from `content`."""
    return _restored(parsed, json.loads(content, parse_float=Decimal))


def _restored(value: Any, written: Any) -> Any:
    if isinstance(value, float):
        return Decimal(written)
    if isinstance(value, list):
        return [_restored(part, same) for part, same in zip(value, written, strict=True)]
    if isinstance(value, dict):
        return {key: _restored(part, written[key]) for key, part in value.items()}
    if isinstance(value, BaseModel):
        names = {field.alias: name for name, field in type(value).model_fields.items()}
        sent = {names.get(key, key): same for key, same in written.items()}
        changes = {name: _restored(part, sent[name]) for name, part in value if name in sent}
        return value.model_copy(update=changes)
    return value

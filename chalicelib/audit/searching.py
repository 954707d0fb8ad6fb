"""Searching and exporting entries. Both go by what the reader is shown, never by what is stored."""

from collections.abc import Iterator
from typing import Any

from chalicelib import exact_json, natural_order
from chalicelib.audit.schemas import AuditRecord
from chalicelib.web.csv_replies import Cell

_STATES = ("before", "after", "refusal")
COLUMNS = (*(name for name in AuditRecord.model_fields if name not in _STATES), *_STATES)


def mentions(record: AuditRecord, search: str) -> bool:
    """Whether each word is a part of one of the entry's values."""
    text = natural_order.fold(" ".join(_values(record.model_dump(exclude={"at"}))))
    return all(word in text for word in natural_order.fold(search).split())


def _values(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            yield from _values(member)
    elif isinstance(value, str):
        yield value


def as_row(record: AuditRecord) -> list[Cell]:
    shown = record.model_dump()
    states = {name: exact_json.dumps(shown[name]) for name in _STATES if shown[name] is not None}
    return [(shown | states).get(name) for name in COLUMNS]

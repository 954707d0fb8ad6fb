"""Turns a raw request's path, query and body into validated models."""

import re
from collections.abc import Iterable
from typing import Any, TypeVar
from urllib.parse import parse_qsl, unquote

from chalice.app import Request
from pydantic import BaseModel, ValidationError

from chalicelib import exact_json, limits
from chalicelib.errors import Invalid, NotFound, TooLarge, UnsupportedMediaType
from chalicelib.web.routing import Route
from chalicelib.web.schemas import PATTERN_WORDS, Query

M = TypeVar("M", bound=BaseModel)

PATH_VALUE = r"[A-Za-z0-9_:.-]{1,100}"
FORM = "application/x-www-form-urlencoded"
_PATH_VALUE = re.compile(PATH_VALUE)


def path_of(request: Request, route: Route) -> dict[str, str]:
    values = {name: unquote((request.uri_params or {})[name]) for name in route.path_names}
    for name, value in values.items():
        if not _PATH_VALUE.fullmatch(value):
            raise NotFound(name.removesuffix("_id").replace("_", " "))
    return values


def query_of(request: Request, route: Route) -> Query | None:
    given = request.query_params
    if route.query is None and not given:
        return None
    pairs = [(name, value) for name in given for value in given.getlist(name)] if given else []
    return validate(route.query or Query, _once_each(pairs))


def body_of(request: Request, route: Route) -> BaseModel | None:
    raw = request.raw_body
    raw = raw.encode() if isinstance(raw, str) else raw
    if len(raw) > limits.REQUEST_BODY_BYTES:
        raise TooLarge(
            f"A request body holds at most {limits.REQUEST_BODY_BYTES // 1024} KB.",
            limit="request_body_bytes",
        )
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if route.form is not None:
        if media_type != FORM:
            raise UnsupportedMediaType(f"Send the body as {FORM}.")
        return validate(route.form, _once_each(parse_qsl(raw.decode(errors="replace"))))
    if raw and media_type not in ("application/json", ""):
        raise UnsupportedMediaType("Send the body with 'Content-Type: application/json'.")
    value = exact_json.parse(raw) if raw.strip() else {}
    if not isinstance(value, dict):
        raise Invalid("The body must be a JSON object.")
    if route.body is not None:
        return validate(route.body, value)
    validate(Query, value)  # has no fields, so refuses any
    return None


def _once_each(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    values: dict[str, str] = {}
    for name, value in pairs:
        if name in values:
            raise Invalid(f"{name[:100]} is given more than once.", field=name[:100])
        values[name] = value
    return values


def validate(model: type[M], value: Any) -> M:
    """Raises a problem naming each field at fault. It never repeats a value: that may be secret."""
    try:
        return model.model_validate(value)
    except ValidationError as error:
        faults = [
            {"field": ".".join(map(str, fault["loc"]))[:200], "detail": _words(fault)}
            for fault in error.errors(include_input=False, include_url=False)[:20]
        ]
    field, detail = faults[0]["field"], faults[0]["detail"]
    raise Invalid(f"{field}: {detail}" if field else detail, field=field or None, errors=faults)


def _words(fault: Any) -> str:
    if fault["type"] == "extra_forbidden":
        return "There is no such field"
    if fault["type"] == "string_pattern_mismatch":
        return PATTERN_WORDS.get(fault["ctx"]["pattern"], str(fault["msg"]))
    return str(fault["msg"]).removeprefix("Value error, ")

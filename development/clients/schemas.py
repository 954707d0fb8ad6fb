"""The description's schemas, cut down to what a Python type says, under Python names."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

Json = dict[str, Any]

NUMBER = "fleetward.client.models.base.Number"
_REFERENCE = "#/components/schemas/"


def reference(name: str) -> Json:
    return {"$ref": _REFERENCE + name}


def referred_to(schema: Json) -> str:
    return str(schema.get("$ref", "")).removeprefix(_REFERENCE)


def plain_name(name: str) -> str:
    """Without what pydantic adds to tell two models of one name apart."""
    return re.sub(r"^chalicelib__.*__|-(Input|Output)$", "", name)


def python_names(names: Iterable[str], chosen: dict[str, str]) -> dict[str, str]:
    """Where two would share a name, each takes its package's before it."""
    rest = sorted(set(names) - set(chosen))
    plain = [re.sub(r"[\W_]", "", plain_name(name)) for name in rest]
    found = dict(chosen)
    for name, short in zip(rest, plain, strict=True):
        if plain.count(short) > 1:
            short = "".join(name.split("__")[1:2]).title().replace("_", "") + short
        while short in found.values():
            short += "Details"
        found[name] = short
    return found


def reachable(roots: Any, schemas: Json) -> set[str]:
    found: set[str] = set()
    waiting = list(_references(roots))
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _references(schemas[name])
    return found


def _references(value: Any) -> Iterator[str]:
    if isinstance(value, dict) and isinstance(value.get("$ref"), str):
        yield referred_to(value)
    elif isinstance(value, dict | list):
        for member in value.values() if isinstance(value, dict) else value:
            yield from _references(member)


def simplified(schema: Any, names: dict[str, str], *, choices: bool) -> Json:
    """Limits are the service's to enforce, and a newer one may have raised them.

    Without `choices`, an enumeration is a string, so that a new status breaks no older client.
    A reference to what is not in `names` becomes any object.
    """

    def inner(part: Any) -> Json:
        return simplified(part, names, choices=choices)

    if not isinstance(schema, dict):
        return {}
    found = {key: schema[key] for key in ("type", "description", "required") if key in schema}
    if isinstance(schema.get("default"), str | int | float):
        found["default"] = schema["default"]
    if name := referred_to(schema):
        return found | (reference(names[name]) if name in names else {"type": "object"})
    if options := schema.get("anyOf") or schema.get("oneOf"):
        cut = [inner(option) for option in options]
        return found | {"anyOf": [each for at, each in enumerate(cut) if each not in cut[:at]]}
    if choices and ("enum" in schema or "const" in schema):
        found["enum"] = schema.get("enum") or [schema["const"]]
    elif schema.get("format") == "date-time":
        found["format"] = "date-time"
    elif schema.get("type") == "number":
        found["customTypePath"] = NUMBER
    elif schema.get("type") == "array":
        found["items"] = inner(schema.get("items"))
    elif schema.get("properties"):
        found["properties"] = {name: inner(part) for name, part in schema["properties"].items()}
    elif schema.get("type") == "object":
        patterned = schema.get("patternProperties", {}).values()
        if values := inner(next(iter(patterned), schema.get("additionalProperties"))):
            found["additionalProperties"] = values
    return found

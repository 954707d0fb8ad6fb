"""What a program written against one OpenAPI description would trip over in another."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from hypothesis import HealthCheck, Phase, find, settings
from hypothesis.errors import NoSuchExample
from hypothesis.strategies import from_regex

Json = dict[str, Any]

_MOST = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_LEAST = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_SEARCH = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)


def breaks(old: Json, new: Json) -> Iterator[str]:
    schemas = old["components"]["schemas"], new["components"]["schemas"]
    inputs, replies = _Schemas(*schemas, is_input=True), _Schemas(*schemas, is_input=False)
    for path, methods in old["paths"].items():
        for method, was in methods.items():
            name = was["operationId"]
            if (now := new["paths"].get(path, {}).get(method)) is None:
                yield f"{name} is gone"
                continue
            if now["operationId"] != name:
                yield f"{name} is renamed"
            if was.get("security") == [] and now.get("security") != []:
                yield f"{name} needs a token"
            for permission in sorted(set(was["x-permissions"]) - set(now["x-permissions"])):
                yield f"{name} does not go by {permission}"
            yield from inputs.differences(_parameters(was), _parameters(now), f"{name} parameters")
            yield from inputs.of_content(was.get("requestBody"), now.get("requestBody"), name)
            if "requestBody" not in was and now.get("requestBody", {}).get("required"):
                yield f"{name} needs a body"
            before, after = _successes(was), _successes(now)
            for status in sorted(before.keys() | after.keys()):
                if status in before and status in after:
                    yield from replies.of_content(before[status], after[status], f"{name} {status}")
                elif status in before or not _only_if_asked(status, was, now):
                    yield f"{name} {status} is {'gone' if status in before else 'a new status'}"
    problem = {"$ref": "ProblemDetails"}
    yield from replies.differences(problem, problem, "problem")


def _only_if_asked(status: str, was: Json, now: Json) -> bool:
    """A 202 that comes with the header Prefer reaches no program that never sent it."""
    had, has = ("Prefer" in _parameters(each)["properties"] for each in (was, now))
    return status == "202" and has and not had


def _parameters(operation: Json) -> Json:
    """As the schema of one object."""
    every = operation["parameters"]
    return {
        "type": "object",
        "properties": {each["name"]: each["schema"] for each in every},
        "required": [each["name"] for each in every if each.get("required")],
    }


def _successes(operation: Json) -> Json:
    return {code: reply for code, reply in operation["responses"].items() if code[0] == "2"}


@dataclass
class _Schemas:
    """An input may only grow wider. A reply may gain fields, and its enumerations values."""

    old: Json
    new: Json
    is_input: bool
    _open: set[tuple[str, str]] = field(default_factory=set)

    def of_content(self, was: Json | None, now: Json | None, where: str) -> Iterator[str]:
        content = (now or {}).get("content", {})
        for media, old in (was or {}).get("content", {}).items():
            if media in content:
                yield from self.differences(old["schema"], content[media]["schema"], where)
            else:
                yield f"{where} is not {media}"

    def differences(self, was: Json, now: Json, where: str) -> list[str]:
        pair = was.get("$ref", ""), now.get("$ref", "")
        if all(pair) and pair in self._open:  # a schema that holds itself
            return []
        self._open.add(pair)
        olds, news = _options(was, self.old), _options(now, self.new)
        found: list[str] = []
        for each in olds if self.is_input else news:
            pairs = [(each, n) for n in news] if self.is_input else [(o, each) for o in olds]
            tries = [list(self._of_one(o, n, where)) for o, n in pairs if self._alike(o, n)]
            kind = each.get("type", "anything")
            unmatched = f"{where} {'refuses' if self.is_input else 'may be'} {kind}"
            fewest = min(tries, key=len, default=[unmatched])
            found += fewest
        self._open.discard(pair)
        return found

    def _alike(self, was: Json, now: Json) -> bool:
        sent, taken = (was, now) if self.is_input else (now, was)
        types = sent.get("type"), taken.get("type")
        return types[1] in (None, types[0]) or types == ("integer", "number")

    def _of_one(self, was: Json, now: Json, where: str) -> Iterator[str]:
        if self.is_input:
            yield from (f"{where} {words}" for words in _narrowings(was, now))
        elif "format" in was and was["format"] != now.get("format"):
            yield f"{where} is not a {was['format']}"
        if "type" not in was or "type" not in now:
            return
        required = set(was.get("required", ())), set(now.get("required", ()))
        if self.is_input:
            yield from (f"{where}.{name} is required" for name in sorted(required[1] - required[0]))
        for name, part in was.get("properties", {}).items():
            if name not in now.get("properties", {}):
                yield f"{where}.{name} is gone"
                continue
            if not self.is_input and name in required[0] - required[1]:
                yield f"{where}.{name} may be absent"
            yield from self.differences(part, now["properties"][name], f"{where}.{name}")
        if was["type"] in ("array", "object") and "properties" not in was:
            yield from self.differences(_member(was), _member(now), f"{where}[]")


def _options(schema: Json, schemas: Json) -> list[Json]:
    if "$ref" in schema:
        rest = {key: value for key, value in schema.items() if key != "$ref"}
        return _options(schemas[schema["$ref"].rpartition("/")[2]] | rest, schemas)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [option for choice in choices for option in _options(choice, schemas)]
    return [schema]


def _member(schema: Json) -> Json:
    """What an array or a map holds."""
    kinds = [schema.get("items"), *schema.get("patternProperties", {}).values()]
    kinds.append(schema.get("additionalProperties"))
    return next((kind for kind in kinds if isinstance(kind, dict)), {})


def _values(schema: Json) -> list[Any] | None:
    return [schema["const"]] if "const" in schema else schema.get("enum")


def _narrowings(was: Json, now: Json) -> Iterator[str]:
    for bound in (*_MOST, *_LEAST):
        tighter = min if bound in _MOST else max
        if bound in now and (bound not in was or tighter(was[bound], now[bound]) != was[bound]):
            yield f"has a tighter {bound}"
    if (allowed := _values(now)) is not None:
        before = _values(was) or ["all but some values"]
        yield from (f"refuses {value}" for value in before if value not in allowed)
    if "format" in now and now["format"] != was.get("format"):
        yield f"must be a {now['format']}"
    if was.get("default") is not None and was["default"] != now.get("default"):
        yield "has another default"
    old, new = (
        each.get("pattern") or next(iter(each.get("patternProperties", ())), None)
        for each in (was, now)
    )
    old = old or "|".join(re.escape(str(value)) for value in _values(was) or ()) or ".*"
    if new and new != old and _refuses_more(old, new):
        yield "has a tighter pattern"


@cache
def _refuses_more(old: str, new: str) -> bool:
    """By a seeded search for text that fits only the old pattern."""
    try:
        find(from_regex(old, fullmatch=True), lambda s: not re.search(new, s), settings=_SEARCH)
    except NoSuchExample:
        return False
    return True

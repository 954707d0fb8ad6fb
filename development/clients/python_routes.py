"""A method of the Python client for each operation of the description."""

import keyword
import re
import textwrap
from dataclasses import dataclass
from typing import Any

from development.clients.schemas import Json, referred_to, simplified

JSON = "application/json"

_OPENING = '''
from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

import httpx

from fleetward.client.api import PAGE_ITEMS
from fleetward.client.calls import OMITTED, Caller, Omitted
from fleetward.client.generated import inputs, models
from fleetward.client.models.base import Page


class Routes(Caller):
    """Every route, under its operation's id."""
'''
_SCALARS = {"string": "str", "integer": "int", "boolean": "bool", "null": "None"}
_HEADERS = {
    "If-Match": ("version", "int"),
    "Idempotency-Key": ("idempotency_key", "str"),
    "Prefer": ("prefer", "str"),
}


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    described: Json

    @property
    def name(self) -> str:
        return str(self.described["operationId"])

    def parameters(self, where: str) -> dict[str, Json]:
        every = self.described["parameters"]
        return {each["name"]: each for each in every if each["in"] == where}

    @property
    def body(self) -> tuple[str, Json]:
        """Its media type and schema."""
        content = self.described.get("requestBody", {}).get("content", {JSON: {"schema": {}}})
        return next((media, each["schema"]) for media, each in content.items())

    @property
    def successes(self) -> dict[int, Json]:
        """The content of each status."""
        responses = self.described["responses"].items()
        return {int(code): each.get("content", {}) for code, each in responses if code[0] == "2"}


def operations(description: Json) -> list[Operation]:
    found = [
        Operation(method.upper(), path, described)
        for path, methods in description["paths"].items()
        for method, described in methods.items()
    ]
    return sorted(found, key=lambda operation: operation.name)


def item_of(schema: Json) -> Json | None:
    """What a page lists, if it holds nothing else."""
    properties = schema.get("properties", {})
    return properties["items"]["items"] if set(properties) == {"items", "next_cursor"} else None


class Signature:
    def __init__(self) -> None:
        self.positional = ["self"]
        self.by_keyword: list[str] = []
        self._taken = {"self", "models", "inputs"}

    def add(self, name: str, kind: str, default: str | None = None, *, first: bool = False) -> str:
        """Returns the parameter's name, which gains a _ if it is a keyword or is taken."""
        name = re.sub(r"\W", "_", name)
        while keyword.iskeyword(name) or name in self._taken:
            name += "_"
        self._taken.add(name)
        declared = f"{name}: {kind}" + (f" = {default}" if default else "")
        (self.positional if first else self.by_keyword).append(declared)
        return name

    def __str__(self) -> str:
        return ", ".join(self.positional + (["*", *self.by_keyword] if self.by_keyword else []))


@dataclass(frozen=True)
class Writer:
    schemas: Json
    reply_names: dict[str, str]
    input_names: dict[str, str]

    def module(self, every: list[Operation]) -> str:
        return _OPENING + "".join(method for each in every for method in self._methods(each))

    def _methods(self, operation: Operation) -> list[str]:
        """A route that `format` turns to another media type has a method for each."""
        media = {each for content in operation.successes.values() for each in content}
        if JSON in media and len(media) > 1 and "format" in operation.parameters("query"):
            others = sorted(each.rpartition("/")[2] for each in media - {JSON})
            return [self._method(operation, form) for form in ("json", *others)]
        return [self._method(operation, None)]

    def _method(self, operation: Operation, form: str | None) -> str:
        is_other_form = form not in (None, "json")
        replies = {} if is_other_form else self._replies(operation)
        item = self._listed(operation) if replies else None
        signature = Signature()
        arguments = [repr(operation.method), repr(operation.path)]
        if ids := [signature.add(each, "str", first=True) for each in operation.parameters("path")]:
            arguments.append(f"ids=[{', '.join(ids)}]")
        arguments += self._body(operation, signature)
        arguments += self._query(operation, signature, form, listing=item is not None)
        for header, (name, kind) in _HEADERS.items():
            if header in operation.parameters("header"):
                arguments.append(f"{name}={signature.add(name, f'{kind} | None', 'None')}")
        if operation.described.get("security") == []:
            arguments.append("public=True")
        if item:
            returns, call = f"Iterator[{item}]", f"self._each({item}, "
        elif replies:
            returns = " | ".join(dict.fromkeys(replies.values()))
            by_status = ", ".join(f"{status}: {kind}" for status, kind in replies.items())
            call = f"self._call({{{by_status}}}, "
        else:
            returns, call = "httpx.Response", "self._send("
        name = f"{operation.name}_{form}" if is_other_form else operation.name
        return (
            f"\n    def {name}({signature}) -> {returns}:\n{_docstring(operation)}\n"
            f"        {'' if returns == 'None' else 'return '}{call}{', '.join(arguments)})\n"
        )

    def _replies(self, operation: Operation) -> dict[int, str]:
        """The type for each status. There are none where the reply is not JSON."""
        successes = operation.successes
        if any(content and JSON not in content for content in successes.values()):
            return {}
        return {
            status: self._reply_type(content[JSON]["schema"]) if content else "None"
            for status, content in successes.items()
        }

    def _listed(self, operation: Operation) -> str | None:
        content, *others = operation.successes.values()
        page = self.schemas.get(referred_to(content.get(JSON, {}).get("schema", {})), {})
        fields = self.schemas.get(referred_to(operation.body[1]), {}).get("properties", {})
        item = None if others or "cursor" in fields else item_of(page)
        return None if item is None else self._reply_type(item)

    def _body(self, operation: Operation, signature: Signature) -> list[str]:
        media, schema = operation.body
        if not schema:
            return []
        argument = "body" if media == JSON else "form"
        model = self.schemas[referred_to(schema)]
        if not model.get("properties"):
            return [f"{argument}={signature.add(argument, 'Mapping[str, Any]', first=True)}"]
        fields = {
            name: signature.add(name, self._input_type(part))
            if name in model.get("required", ())
            else signature.add(name, f"{self._input_type(part)} | Omitted", "OMITTED")
            for name, part in model["properties"].items()
        }
        return [f"{argument}={_literal(fields)}"]

    def _query(
        self, operation: Operation, signature: Signature, form: str | None, *, listing: bool
    ) -> list[str]:
        fields, more = {}, []
        for name, parameter in operation.parameters("query").items():
            kind = self._input_type(parameter["schema"])
            if form and name == "format":
                fields[name] = repr(form)
            elif listing and name in ("limit", "cursor"):
                more = [] if "cursor" not in operation.parameters("query") else ["page_size"]
            elif parameter["required"]:
                fields[name] = signature.add(name, kind)
            else:
                fields[name] = signature.add(name, f"{kind} | None", "None")
        if more:
            fields["limit"] = signature.add("page_size", "int", "PAGE_ITEMS")
        return [f"query={_literal(fields)}"] if fields else []

    def _reply_type(self, schema: Json) -> str:
        if item := item_of(self.schemas.get(referred_to(schema), {})):
            return f"Page[{self._reply_type(item)}]"
        return _annotation(simplified(schema, self.reply_names, choices=False), "models")

    def _input_type(self, schema: Json) -> str:
        return _annotation(simplified(schema, self.input_names, choices=True), "inputs")


def _annotation(schema: Json, module: str) -> str:
    is_input = module == "inputs"
    if name := referred_to(schema):
        return f"{module}.{name}"
    if "anyOf" in schema:
        return " | ".join(dict.fromkeys(_annotation(each, module) for each in schema["anyOf"]))
    if "enum" in schema:
        return f"Literal{schema['enum']!r}"
    if "format" in schema:
        return "datetime"
    match schema.get("type"):
        case "number":
            return "float | Decimal" if is_input else "float"
        case "array":
            return f"{'Sequence' if is_input else 'list'}[{_annotation(schema['items'], module)}]"
        case "object":
            values = _annotation(schema.get("additionalProperties", {}), module)
            return f"{'Mapping' if is_input else 'dict'}[str, {values}]"
        case other:
            return _SCALARS.get(str(other), "Any")


def _literal(fields: dict[str, Any]) -> str:
    return "{" + ", ".join(f"{name!r}: {value}" for name, value in fields.items()) + "}"


def _docstring(operation: Operation) -> str:
    described = operation.described
    text = f"{described['summary']}\n\n{described['description']}"
    paragraphs = text.replace("\\", "\\\\").replace('"""', "'''").split("\n\n")
    filled = "\n\n".join(textwrap.fill(each, 89) for each in paragraphs)
    return textwrap.indent(f'"""{filled}\n"""', " " * 8)

"""What a program can rely on, as JSON. It also runs alone, in the checkout of a release."""

import dis
import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path
from typing import Any

import click
from pydantic import BaseModel

Json = dict[str, Any]

_CLIENT = "fleetward.client"
_PROTOCOLS = ("__init__", "__bool__", "__enter__", "__exit__")


def api() -> Json:
    importlib.import_module("app")
    description: Json = importlib.import_module("chalicelib.web.openapi").describe()
    return description


def client(*, with_imports: bool = True) -> Json:
    """By dotted name. A name that has moved is still there if its old module imports it."""
    package = importlib.import_module(_CLIENT)
    found = {f"{_CLIENT}.{name}": _thing(getattr(package, name)) for name in package.__all__}
    for each in pkgutil.walk_packages(package.__path__, f"{_CLIENT}."):
        module = importlib.import_module(each.name)
        for name, value in vars(module).items():
            home = getattr(value, "__module__", "")
            is_own = home == each.name or name in getattr(module, "__all__", ())
            is_own = is_own or (with_imports and _is_ours(value))
            if name.isidentifier() and name[0] != "_" and (is_own or (name.isupper() and not home)):
                found[f"{each.name}.{name}"] = _thing(value)
    return found


def _is_ours(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).startswith(_CLIENT)


def _thing(value: Any) -> Json:
    if inspect.isfunction(value):
        return {"parameters": _parameters(value)}
    if not inspect.isclass(value):
        return {}
    members: Json = {}
    for base in filter(_is_ours, reversed(value.__mro__)):
        for name in vars(base):
            if name in _PROTOCOLS or not name.startswith(("_", "model_")):
                member = getattr(value, name)
                members[name] = _thing(getattr(member, "__func__", member))
        if inspect.isfunction(vars(base).get("__init__")):
            steps = dis.get_instructions(vars(base)["__init__"])
            stored = (step.argval for step in steps if step.opname == "STORE_ATTR")
            members |= {name: {} for name in stored if name[0] != "_"}
    described = {"bases": [base.__name__ for base in value.__mro__[1:-1]], "members": members}
    if issubclass(value, BaseModel):
        value.model_rebuild()
        described["fields"] = {
            name: {"type": _type_name(field.annotation), "required": field.is_required()}
            for name, field in value.model_fields.items()
        }
    return described


def _type_name(kind: Any) -> str:
    return re.sub(r"(\w+\.)+", "", kind.__name__ if isinstance(kind, type) else str(kind))


def _parameters(function: Any) -> list[Json]:
    return [
        {"name": each.name, "kind": each.kind.name.lower()}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]


def command_line() -> Json:
    return _commands("fleetward", importlib.import_module("fleetward.cli").cli)


def _commands(name: str, command: click.Command) -> Json:
    options = [each for each in command.params if isinstance(each, click.Option)]
    found = {
        name: {
            "arguments": [_input(each) for each in command.params if each not in options],
            "options": {
                flag: _input(each) for each in options for flag in each.opts + each.secondary_opts
            },
        }
    }
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            if child := command.get_command(context, word):
                found |= _commands(f"{name} {word}", child)
    return found


def _input(parameter: click.Parameter) -> Json:
    default = parameter.default
    return {
        "required": parameter.required,
        "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "repeats": parameter.multiple,
        "choices": [str(each) for each in getattr(parameter.type, "choices", ())],
        "default": default if isinstance(default, str | int | float) else None,
        "variable": parameter.envvar,
    }


def _in_lines(value: Any, depth: int) -> str:
    """JSON with a line for each member, down to this depth."""
    if not (depth and value and isinstance(value, dict)):
        return json.dumps(value)
    lines = (f"{json.dumps(key)}: {_in_lines(value[key], depth - 1)}" for key in sorted(value))
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    parts = {"api": api(), "client": client(with_imports=False), "command_line": command_line()}
    for part, surface in parts.items():
        text = _in_lines(surface, 3 if part == "api" else 1)
        Path(sys.argv[1], f"{part}.json").write_text(text + "\n")

"""What a program written against one client or command line would trip over in another."""

from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]


def of_client(old: Json, new: Json, prefix: str = "") -> Iterator[str]:
    for key, was in old.items():
        name = prefix + key
        if (now := new.get(key)) is None:
            yield f"{name} is gone"
            continue
        for base in was.get("bases", ()):
            if base not in now.get("bases", ()):
                yield f"{name} is not a {base}"
        if "parameters" in was:
            yield from _of_parameters(was["parameters"], now.get("parameters", []), name)
        if "fields" in was:
            yield from _of_fields(was["fields"], now.get("fields", {}), name)
        yield from of_client(was.get("members", {}), now.get("members", {}), f"{name}.")


def _of_parameters(old: list[Json], new: list[Json], name: str) -> Iterator[str]:
    before, after = ({each["name"]: each for each in every} for every in (old, new))
    for place, was in enumerate(old):
        where, now = f"{name}({was['name']})", after.get(was["name"])
        if now is None:
            yield f"{where} is gone"
        elif was["kind"] != "keyword_only" and now["kind"] != was["kind"]:
            yield f"{where} is passed another way"
        elif was["kind"].startswith("positional") and new.index(now) != place:
            yield f"{where} has moved"
        elif "default" in was and was["default"] != now.get("default"):
            yield f"{where} has another default"
    for key, now in after.items():
        if key not in before and "default" not in now and not now["kind"].startswith("var_"):
            yield f"{name}({key}) is required"


def _of_fields(old: Json, new: Json, name: str) -> Iterator[str]:
    for key, was in old.items():
        if key not in new:
            yield f"{name}.{key} is gone"
        elif new[key]["type"] != was["type"]:
            yield f"{name}.{key} is a {new[key]['type']}"
    for key, now in new.items():
        if now["required"] and not old.get(key, {}).get("required"):
            yield f"{name}.{key} is required"


def of_command_line(old: Json, new: Json) -> Iterator[str]:
    for name, command in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        before, after = _inputs(command), _inputs(new[name])
        for key, was in before.items():
            if key in after:
                yield from (f"{name} {key} {words}" for words in _of_input(was, after[key]))
            else:
                yield f"{name} {key} is gone"
        for key, now in after.items():
            if now["required"] and not before.get(key, {}).get("required"):
                yield f"{name} {key} is required"


def _inputs(command: Json) -> Json:
    arguments = {f"argument {at}": each for at, each in enumerate(command["arguments"], 1)}
    return arguments | dict(command["options"])


def _of_input(was: Json, now: Json) -> Iterator[str]:
    takes_any_number = now["values"] == -1
    if (was["values"] != now["values"] and not takes_any_number) or was["repeats"] > now["repeats"]:
        yield "takes another number of values"
    if now["choices"]:
        before = was["choices"] or ["all but some values"]
        yield from (f"refuses {value}" for value in before if value not in now["choices"])
    for part in ("default", "variable"):
        if was[part] is not None and was[part] != now[part]:
            yield f"has another {part}"

"""The files of `fleetward/client/generated`."""

import subprocess
import sys
from pathlib import Path

from development.clients import python_models, python_routes, released_models
from development.clients.schemas import Json, python_names, reachable, referred_to, simplified

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "fleetward/client/generated"

_HEADING = '"""{}. Written by scripts/write-clients: do not edit."""\n\n# ruff: noqa: {}, RUF100\n'


def files(description: Json) -> dict[Path, str]:
    schemas, every = description["components"]["schemas"], python_routes.operations(description)
    shown = reachable([list(each.successes.values()) for each in every], schemas)
    within = reachable([schemas[name] for name in shown], schemas)
    replies = {n for n in shown if n in within or python_routes.item_of(schemas[n]) is None}
    reply_names = python_names(replies, released_models.names({n: schemas[n] for n in replies}))
    # A body's own fields become a method's parameters, so only what is nested needs a type.
    taken = [
        [schemas.get(referred_to(each.body[1])), each.described["parameters"]] for each in every
    ]
    input_names = python_names(reachable(taken, schemas), {})

    def named(names: dict[str, str], *, choices: bool) -> Json:
        return {new: simplified(schemas[old], names, choices=choices) for old, new in names.items()}

    models = python_models.replies(released_models.keep(named(reply_names, choices=False)))
    inputs = python_models.inputs(named(input_names, choices=True))
    routes = python_routes.Writer(schemas, reply_names, input_names).module(every)
    sources = {
        "models.py": _HEADING.format("What the API replies with", "E501, N815") + models,
        "inputs.py": _HEADING.format("The objects inside request bodies", "E501, N815") + inputs,
        "routes.py": _HEADING.format("A method for each route", "E501, N803")
        + '# mypy: disable-error-code="no-any-return"\n'
        + routes,
    }
    return {FOLDER / name: _tidy(FOLDER / name, source) for name, source in sources.items()}


def _tidy(path: Path, source: str) -> str:
    for command in (["check", "--fix-only", "--unsafe-fixes", "--quiet"], ["format"]):
        source = subprocess.run(
            [sys.executable, "-m", "ruff", *command, "--stdin-filename", str(path), "-"],
            input=source,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            check=True,
            cwd=ROOT,
        ).stdout
    return source

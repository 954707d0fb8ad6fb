"""Which module declares each route, intent and kind of token.

A checkout imports every feature at the start, so a bad declaration fails there and in
`fleetward package`. The zip carries this index instead, and a cold function imports only the
modules that its work needs.
"""

import importlib
import json
import pkgutil
from pathlib import Path
from typing import Literal

Kind = Literal["routes", "intents", "tokens"]

INDEX_FILE = "declarations.json"

_index = Path(__file__).with_name(INDEX_FILE)
_INDEXED = _index.exists()
_modules: dict[Kind, dict[str, str]] = (
    json.loads(_index.read_bytes()) if _INDEXED else {"routes": {}, "intents": {}, "tokens": {}}
)


def discover() -> None:
    """Import every module of the service, unless the index says what they declare."""
    if not _INDEXED:
        for module in pkgutil.walk_packages([str(_index.parent)], f"{__package__}."):
            importlib.import_module(module.name)


def note(kind: Kind, name: str, module: str) -> None:
    _modules[kind][name] = module


def names(kind: Kind) -> list[str]:
    return list(_modules[kind])


def load(kind: Kind, name: str) -> None:
    """Import the module that declares this, if any does."""
    if name in _modules[kind]:
        importlib.import_module(_modules[kind][name])


def index() -> str:
    ours = {
        kind: {name: module for name, module in found.items() if module.startswith("chalicelib.")}
        for kind, found in _modules.items()
    }
    return json.dumps(ours, indent=1, sort_keys=True)

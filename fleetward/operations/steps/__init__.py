"""The steps that bring stored data up to date. Each module here holds one, as its `STEP`."""

import importlib
import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from chalicelib.store.item import Item


@dataclass(frozen=True)
class Step:
    """`apply` is given every stored item of `kinds`, a page at a time and in several threads.

    It runs beside the service, so an item may have changed since it was read. It may be given an
    item again, or one that is in today's form already. It cannot rely on another step's work.
    """

    name: str
    """Permanent. The service asks `migrations.is_done(name)`."""
    kinds: tuple[type[Item], ...]
    apply: Callable[[Sequence[Any]], object]


def every_step() -> list[Step]:
    modules = (f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__))
    return [importlib.import_module(module).STEP for module in modules]

"""What a process keeps between requests: clients, keys and hints, never a grant or a decision."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from chalicelib.settings import settings

T = TypeVar("T")

# One lock for all, because botocore cannot create clients in two threads at once.
_lock = threading.RLock()
_kept: dict[Callable[[], object], object] = {}


def kept(make: Callable[[], T]) -> Callable[[], T]:
    """Call `make` once, on first use."""

    @wraps(make)
    def get() -> T:
        if make not in _kept:
            with _lock:
                if make not in _kept:
                    _kept[make] = make()
        return _kept[make]  # type: ignore[return-value]

    return get


def forget(*getters: Callable[[], object]) -> None:
    """Drop these kept values, or with none named, all: for a process that changes stacks."""
    with _lock:
        for getter in getters:
            _kept.pop(getter.__wrapped__, None)  # type: ignore[attr-defined]
        if not getters:
            _kept.clear()
            settings.cache_clear()

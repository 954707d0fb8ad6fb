"""Facts that tell "there is none" from "nobody looked".

To a decision both mean no. To a rule they do not: a role that was never read carries nothing, so
it would pass any ceiling.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

V = TypeVar("V")


class NotLoaded(RuntimeError):
    """A fault in the operation: it asked about something before loading it."""


class Loaded(dict[str, V]):
    def __init__(self, known: Mapping[str, V], unread: Callable[[str], object]) -> None:
        """`unread` is asked about each key that is missing."""
        super().__init__(known)
        self._unread = unread

    def __contains__(self, key: object) -> bool:
        if super().__contains__(key):
            return True
        if key and isinstance(key, str) and self._unread(key):
            raise NotLoaded(f"A rule looked for {key}, which the operation has not loaded for it")
        return False

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def copy(self) -> "Loaded[V]":
        return Loaded(self, self._unread)

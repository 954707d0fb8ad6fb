"""Guesses at which keys a decision will need. A wrong one costs a read, never a wrong answer."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from chalicelib.authz.facts import Tie
from chalicelib.process import kept

K = TypeVar("K")
V = TypeVar("V")

_MOST = 20_000


class Guesses(Generic[K, V]):
    """A bounded map that forgets its older half when full. Safe in threads without a lock."""

    def __init__(self) -> None:
        self._recent: dict[K, V] = {}
        self._older: dict[K, V] = {}

    def get(self, key: K) -> V | None:
        found = self._recent.get(key)
        return self._older.get(key) if found is None else found

    def note(self, key: K, value: V | None) -> None:
        if value is None:
            self._recent.pop(key, None)
            self._older.pop(key, None)
            return
        if len(self._recent) >= _MOST // 2:
            self._older, self._recent = self._recent, {}
        self._recent[key] = value


@dataclass
class Hints:
    parents: Guesses[str, str] = field(default_factory=Guesses)
    roles: Guesses[tuple[str, str], str] = field(default_factory=Guesses)  # by principal and scope
    grant_marks: Guesses[str, str] = field(default_factory=Guesses)
    suspended: Guesses[str, bool] = field(default_factory=Guesses)
    ties: Guesses[str, tuple[Tie, ...]] = field(default_factory=Guesses)


@kept
def hints() -> Hints:
    return Hints()

"""A principal's note of where it has grants, so that a decision does not ask for absent ones.

It holds a short digest of each grant's scope. A mark too many costs a read, and one too few would
hide a grant, so `Transaction.commit` keeps the note, in the transaction that writes the grant.
"""

import zlib
from collections.abc import Iterable

MOST = 128  # about a kilobyte
# In a note that decisions must not go by. Format 1 has no note, which counts as _INCOMPLETE.
_INCOMPLETE = "?"
_TOO_MANY = "*"


def _mark(scope: str) -> str:
    return f"{zlib.crc32(scope.encode()) & 0xFFFFFF:06x}"


def is_incomplete(note: str | None) -> bool:
    return note is None or note.startswith(_INCOMPLETE)


def may_have(note: str | None, scope: str) -> bool:
    return note is None or note.startswith((_INCOMPLETE, _TOO_MANY)) or _mark(scope) in note


def changed(note: str | None, added: Iterable[str], removed: Iterable[str] = ()) -> str:
    if note == _TOO_MANY:
        return note
    marks = [*(_INCOMPLETE if note is None else note).split(), *map(_mark, added)]
    for mark in map(_mark, removed):
        if mark in marks:
            marks.remove(mark)  # only one: two scopes may have the same
    return _TOO_MANY if len(marks) > MOST else " ".join(marks)


def completed(note: str | None, scopes: Iterable[str]) -> str:
    """Keeps the marks that it has: a query can miss a grant that is landing at that moment."""
    return changed((note or "").removeprefix(_INCOMPLETE), scopes)

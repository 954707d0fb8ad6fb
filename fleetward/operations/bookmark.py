"""How far a restore has come. It is kept in the table, so that any machine can go on from there."""

from collections import Counter
from collections.abc import Mapping
from functools import partial

from chalicelib.store import table
from chalicelib.store.items.migrations import RestoreState
from chalicelib.store.transaction import Stale, Transaction
from fleetward.operations.errors import OperationError
from fleetward.operations.patience import patiently

_IDS_PER_ITEM = 2000


class Bookmark:
    def __init__(self, backup: str) -> None:
        """`backup` is the checksum of its items."""
        self._backup = backup
        self._state = unfinished()

    @property
    def access_is_back(self) -> bool:
        return self._state is not None and self._state.backup == self._backup and self._state.open

    def count(self, what: str) -> int:
        return int(self._state.counts.get(what, 0)) if self._state else 0

    def new_ids(self) -> dict[str, str]:
        return {old: new for part in _parts_of_ids() for old, new in part.new_ids.items()}

    def begin(self) -> None:
        self._save(RestoreState(backup=self._backup))
        self._drop_ids()

    def note_access(self, new_ids: Mapping[str, str], items: int) -> None:
        parts = [
            RestoreState(backup=self._backup, part=f"IDS#{number}", new_ids=dict(some))
            for number, some in enumerate(table.chunks(list(new_ids.items()), _IDS_PER_ITEM))
        ]
        patiently(partial(table.write_many, parts))
        self._save(RestoreState(backup=self._backup, open=True, counts={"items": items}))

    def add(self, counts: Mapping[str, int], **more: int) -> None:
        assert self._state is not None
        total = Counter(self._state.counts) + Counter(counts) + Counter(more)
        self._save(self._state.but(counts=dict(total)))

    def finish(self) -> None:
        self._save(None)
        self._drop_ids()

    def _drop_ids(self) -> None:
        patiently(partial(table.write_many, deletes=[part.key() for part in _parts_of_ids()]))

    def _save(self, new: RestoreState | None) -> None:
        transaction = Transaction()
        if new is not None:
            transaction.save(self._state, new)
        elif self._state is not None:
            transaction.delete(self._state)
        try:
            patiently(transaction.commit)
        except Stale:
            raise OperationError("Another restore has taken over this table.") from None
        self._state = new


def unfinished() -> RestoreState | None:
    return patiently(partial(table.get, RestoreState, RestoreState.KEY))


def _parts_of_ids() -> list[RestoreState]:
    return patiently(lambda: list(table.query(RestoreState, RestoreState.KEY.pk, "IDS#")))

"""The changes that commit while the table is being read, and which keys each of them wrote."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from chalicelib import clock, parallel
from chalicelib.store import table
from chalicelib.store.item import Item, Key, Link, position_at
from chalicelib.store.items.audit import AuditEntry, platform_feeds
from chalicelib.store.items.jobs import JobStep
from fleetward.operations.patience import patiently

# A record is dated when its work began, and no function runs for longer than this.
_LONGEST_WORK = 2 * clock.MINUTE

Order = tuple[int, str]
BEFORE_ALL: Order = (0, "")


@dataclass(frozen=True)
class Change:
    order: Order
    """Taken after its last read and before its commit, so it follows all that it depends on."""
    record: AuditEntry | JobStep
    wrote: list[Key]
    look: int
    """Which look at the log found it, counting from one."""


class ChangeLog:
    """What commits from now on. It goes by the records' dates, never by this machine's."""

    def __init__(self) -> None:
        self.looks = 0
        self._feeds = parallel.each(_Feed, [*platform_feeds(), JobStep.FEED])

    def look(self) -> list[Change]:
        """Whatever has committed since the last look."""
        self.looks += 1
        new = [item for found in parallel.each(_Feed.new_items, self._feeds) for item in found]
        targets = [item.target for item in new if isinstance(item, Link)]
        records = [*new, *patiently(partial(table.get_many, targets)).values()]
        return [
            Change(
                (each.sealed_at or each.at, each.id),
                each,
                [Key(*key) for key in each.wrote or ()],
                self.looks,
            )
            for each in records
            if isinstance(each, AuditEntry | JobStep)
        ]


class _Feed:
    def __init__(self, partition: str) -> None:
        self._partition = partition
        self._seen: set[str] = set()
        self._newest = 0
        pages = partial(table.query_pages, partition, descending=True, page_size=1)
        self._note_newest(patiently(lambda: next(pages())))
        self.new_items()

    def new_items(self) -> list[Item]:
        recent = (position_at(max(self._newest - _LONGEST_WORK, 0)), "9")
        listed = patiently(
            lambda: list(table.query(Item, self._partition, between=recent, page_size=5000))
        )
        new = [item for item in listed if item.sk not in self._seen]
        self._seen = {item.sk for item in listed}
        self._note_newest(new)
        return new

    def _note_newest(self, items: Iterable[Item]) -> None:
        self._newest = max([self._newest, *(int(item.sk.partition("#")[0]) for item in items)])

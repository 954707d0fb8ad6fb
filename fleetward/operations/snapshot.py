"""Reads the whole table as of one moment, while the service goes on changing it.

A scan sees each item at a different time. But every change commits with an audit entry that names
the keys it wrote. So after the scan, those keys are read again, round after round, until a look at
the log finds no new change. What is in hand is then the table at the time of that look.
"""

import base64
import gzip
import json
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from chalicelib import clock
from chalicelib.authz.refs import PLATFORM
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.store.connection import send
from chalicelib.store.item import Key, Link, RawItem, from_raw, position_at
from chalicelib.store.items.audit import AuditEntry, tenant_feed
from chalicelib.store.items.system import Intent
from fleetward.operations.errors import OperationError

# An entry is dated when its work began, and no function runs for longer than this.
_LONGEST_WORK = 2 * clock.MINUTE
# A query may miss a part of a transaction that is landing at that very moment.
_SETTLE_SECONDS = 0.05
_PATIENCE_SECONDS = 300


def key_of(raw: RawItem) -> Key:
    return Key(raw["pk"]["S"], raw["sk"]["S"])


def kind_of(raw: RawItem) -> str:
    return str(raw.get("type", {}).get("S", ""))


def scan() -> Iterator[RawItem]:
    request = {"TableName": settings().table, "ConsistentRead": True}
    page = send("Scan", request)
    yield from page["Items"]
    while start := page.get("LastEvaluatedKey"):
        page = send("Scan", request | {"ExclusiveStartKey": start})
        yield from page["Items"]


def read_table(
    *, spool_in: Path | None = None, on_item: Callable[[], object] = lambda: None
) -> Iterator[RawItem]:
    """Every item as it is stored. The scan waits on disk, so memory does not grow with it."""
    log = _ChangeLog()
    with tempfile.TemporaryFile(dir=spool_in) as spool:
        with gzip.open(spool, "wt", compresslevel=1) as scanned:
            for raw in scan():
                # The service stores no bytes, but whoever edits the table by hand may.
                scanned.write(json.dumps(raw, default=_as_base64) + "\n")
                on_item()
        # The sweeper moves intents from key to key, unlogged, so the scan may have missed one.
        changed = read_keys(_intents()) | _catch_up(log)
        spool.seek(0)
        with gzip.open(spool, "rt") as scanned:
            for raw in map(json.loads, scanned):
                if _subject_of(raw) not in changed:
                    yield raw
    for raw in filter(None, changed.values()):
        item = from_raw(raw)
        yield raw
        yield from (Link.at(key, item).raw() for key in dict.fromkeys(item.links()))


def _as_base64(value: bytes) -> str:
    return base64.b64encode(value).decode()


def _intents() -> Iterator[Key]:
    for shard in range(Intent.SHARDS):
        yield from (intent.key() for intent in table.query(Intent, Intent.partition(shard)))


def _subject_of(raw: RawItem) -> Key:
    return Key(raw["to_pk"]["S"], raw["to_sk"]["S"]) if "to_pk" in raw else key_of(raw)


def _catch_up(log: "_ChangeLog") -> dict[Key, RawItem | None]:
    changed: dict[Key, RawItem | None] = {}
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        time.sleep(_SETTLE_SECONDS)
        entries = log.new_entries()
        written = {Key(*key) for entry in entries for key in entry.wrote or ()}
        changed |= read_keys(written | {entry.key() for entry in entries})
        if not written:
            return changed
        if time.monotonic() > deadline:
            raise OperationError(
                f"For {_PATIENCE_SECONDS} seconds, changes came faster than they could be read. "
                "Try again when no bulk import is running, or from a machine in the same region."
            )


def read_keys(keys: Iterable[Key]) -> dict[Key, RawItem | None]:
    def get(key: Key) -> tuple[Key, RawItem | None]:
        request = {"TableName": settings().table, "Key": key.raw(), "ConsistentRead": True}
        return key, send("GetItem", request).get("Item")

    with ThreadPoolExecutor(16) as pool:
        return dict(pool.map(get, keys))


class _ChangeLog:
    """The audit entries committed from now on. It goes by their dates, never by this machine's."""

    _FEED = tenant_feed(PLATFORM)

    def __init__(self) -> None:
        newest = next(table.query(Link, self._FEED, descending=True, page_size=1), None)
        self._newest = _time_of(newest) if newest else 0
        self._seen: set[str] = set()
        self._new_links()

    def new_entries(self) -> list[AuditEntry]:
        found = table.get_many(link.target for link in self._new_links())
        return [table.expect(AuditEntry, item) for item in found.values()]

    def _new_links(self) -> list[Link]:
        recent = (position_at(max(self._newest - _LONGEST_WORK, 0)), "9")
        links = table.query(Link, self._FEED, between=recent, page_size=5000)
        new = [link for link in links if link.sk not in self._seen]
        self._seen.update(link.sk for link in new)
        self._newest = max([self._newest, *map(_time_of, new)])
        return new


def _time_of(link: Link) -> int:
    return int(link.sk.partition("#")[0])

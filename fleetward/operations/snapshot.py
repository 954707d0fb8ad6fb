"""Reads the whole table as of one moment, while the service goes on changing it.

A scan sees each item at a different time. But every change commits with a record of the keys that
it wrote, and an item names the change that wrote it last. So after the scan those keys are read
again, until what is in hand holds every change up to some moment and none after it. Later changes
are left out, so there need never be a lull.
"""

import base64
import gzip
import json
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from chalicelib import parallel
from chalicelib.settings import settings
from chalicelib.store import table
from chalicelib.store.connection import attempts, send
from chalicelib.store.item import Item, Key, Link, RawItem, from_raw
from chalicelib.store.items.system import Intent
from fleetward.operations.changes import BEFORE_ALL, Change, ChangeLog, Order
from fleetward.operations.errors import OperationError
from fleetward.operations.patience import patiently

SEGMENTS = 8
# A query may miss a part of a transaction that is landing at that very moment.
_SETTLE_SECONDS = 0.05
_PATIENCE_SECONDS = 300
_RECENT_CHANGES = 1000


def key_of(raw: RawItem) -> Key:
    return Key(raw["pk"]["S"], raw["sk"]["S"])


def kind_of(raw: RawItem) -> str:
    return str(raw.get("type", {}).get("S", ""))


def subject_of(raw: RawItem) -> Key:
    """The item's key, or for a link its target's."""
    return Key(raw["to_pk"]["S"], raw["to_sk"]["S"]) if "to_pk" in raw else key_of(raw)


def readable(raw: RawItem) -> Item | None:
    """None for a damaged item, which is `doctor`'s to report and must not hold up the rest."""
    try:
        item = from_raw(raw)
        item.serialize()  # fails if a required attribute is absent
    except (ValueError, KeyError, TypeError):
        return None
    return item


def scan(segments: int = 1) -> Iterator[RawItem]:
    def page(request: dict[str, Any]) -> dict[str, Any]:
        return patiently(partial(send, "Scan", request))

    whole = {"TableName": settings().table, "ConsistentRead": True}
    parts = [whole | {"Segment": n, "TotalSegments": segments} for n in range(segments)]
    requests = parts if segments > 1 else [whole]
    while requests:
        pages = parallel.each(page, requests)
        yield from (raw for each in pages for raw in each["Items"])
        requests = [
            request | {"ExclusiveStartKey": start}
            for request, each in zip(requests, pages, strict=True)
            if (start := each.get("LastEvaluatedKey"))
        ]


def read_keys(keys: Iterable[Key]) -> dict[Key, RawItem | None]:
    """As they are stored, whether or not this release can read them."""
    name = settings().table

    def read(some: Sequence[Key]) -> list[RawItem]:
        found: list[RawItem] = []
        waiting = {name: {"Keys": [key.raw() for key in some], "ConsistentRead": True}}
        for _ in attempts():
            reply = send("BatchGetItem", {"RequestItems": waiting})
            found += reply["Responses"].get(name, ())
            if not (waiting := reply.get("UnprocessedKeys", {})):
                break
        return found

    absent: dict[Key, RawItem | None] = dict.fromkeys(keys)
    chunks = table.chunks(list(absent), table.KEYS_PER_READ)
    parts = parallel.each(lambda some: patiently(partial(read, some)), chunks)
    return absent | {key_of(raw): raw for part in parts for raw in part}


def read_table(
    *, spool_in: Path | None = None, on_item: Callable[[], object] = lambda: None
) -> Iterator[RawItem]:
    """Every item as it is stored. The scan waits on disk, so memory does not grow with it."""
    log = ChangeLog()
    with tempfile.TemporaryFile(dir=spool_in) as spool:
        with gzip.open(spool, "wt", compresslevel=1) as scanned:
            for raw in scan(SEGMENTS):
                # The service stores no bytes, but whoever edits the table by hand may.
                scanned.write(json.dumps(raw, default=_as_base64) + "\n")
                on_item()
        # The sweeper moves intents from key to key, unlogged, so the scan may have missed one.
        changed = read_keys(patiently(_intents)) | _Cut(log).find()
        spool.seek(0)
        with gzip.open(spool, "rt") as scanned:
            for raw in map(json.loads, scanned):
                if subject_of(raw) not in changed:
                    yield raw
    for raw in filter(None, changed.values()):
        item = from_raw(raw)
        yield raw
        yield from (Link.at(key, item).raw() for key in dict.fromkeys(item.links()))


def _as_base64(value: bytes) -> str:
    return base64.b64encode(value).decode()


def _intents() -> list[Key]:
    partitions = map(Intent.partition, range(Intent.SHARDS))
    return [intent.key() for each in partitions for intent in table.query(Intent, each)]


class _Cut:
    """Looks for a moment at which every key's last change is the one in hand."""

    def __init__(self, log: ChangeLog) -> None:
        self._log = log
        self._changes: list[Change] = []
        self._writers: dict[Key, list[Change]] = defaultdict(list)
        self._held: dict[Key, RawItem | None] = {}
        self._includes: dict[Key, Order] = {}
        self._look()
        # The scan may have seen any change that the first look found.
        self._moment = max((change.order for change in self._changes), default=BEFORE_ALL)

    def find(self) -> dict[Key, RawItem | None]:
        """What to put in place of the scan's items."""
        deadline = None
        for attempt in count():
            if not (behind := self._behind()):
                break
            if deadline is not None and time.monotonic() > deadline:
                raise OperationError(
                    f"For {_PATIENCE_SECONDS} seconds, the same items changed faster than they "
                    "could be read. Try again from a machine in the same region, or use --export."
                )
            if attempt % 2 == 0:
                # Busy keys that were read in turn would each overtake the other for ever.
                recent = self._changes[-_RECENT_CHANGES:]
                behind.update(key for change in recent for key in change.wrote)
            self._read(behind)
            # From here, since the first round has all that changed during the scan.
            deadline = deadline or time.monotonic() + _PATIENCE_SECONDS
        records = (change.record for change in self._changes if change.order <= self._moment)
        return self._held | {record.key(): record.raw() for record in records}

    def _look(self) -> None:
        time.sleep(_SETTLE_SECONDS)
        for change in sorted(self._log.look(), key=lambda change: change.order):
            self._changes.append(change)
            for key in change.wrote:
                self._writers[key].append(change)

    def _behind(self) -> set[Key]:
        return {
            key
            for key, writers in self._writers.items()
            for change in writers
            if self._includes.get(key, BEFORE_ALL) < change.order <= self._moment
        }

    def _read(self, keys: set[Key]) -> None:
        found = read_keys(keys)
        self._held |= found
        self._look()
        for key, raw in found.items():
            writers = self._writers[key]
            revision = (raw or {}).get("revision", {}).get("S")
            named = [each.order for each in writers if each.record.revision == revision]
            earlier = [each.order for each in writers if each.look < self._log.looks]
            self._includes[key] = surely = max(named + earlier)
            # An item that is gone, or was last written with no record, may be of any change so far.
            perhaps = surely if named else max(each.order for each in writers)
            self._moment = max(self._moment, perhaps)

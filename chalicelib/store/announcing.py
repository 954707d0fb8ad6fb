"""The one way to say that something happened to a device, so that endpoints hear of it.

Announce in the transaction that makes the change: the news then goes out if and only if it commits.
The commit tells the delivery queue, and if that fails, the sweeper does.
"""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from functools import partial
from typing import Literal, NamedTuple

from chalicelib import clock, exact_json
from chalicelib.observability import logger
from chalicelib.store import delivery_queue, table
from chalicelib.store.delivery_queue import Message
from chalicelib.store.item import Key
from chalicelib.store.items.announcements import Announcement
from chalicelib.store.items.telemetry import Event, Reading
from chalicelib.store.transaction import Transaction

DeviceTopic = Literal["alert.raised", "alert.cleared", "device.offline", "device.online"]

_KEYS_PER_MESSAGE = 25

_gathered: ContextVar[list[Key] | None] = ContextVar("gathered", default=None)


class News(NamedTuple):
    topic: str
    device: str  # empty for an audit entry
    at: int
    id: str | None  # an event's or an audit entry's, or a reading's position
    size: int = 0  # of a reading's data

    @classmethod
    def of_reading(cls, reading: Reading) -> "News":
        size = len(exact_json.dumps(reading.data))
        return cls("readings", reading.device, reading.received_at, reading.position, size)


def announce(
    transaction: Transaction,
    topic: DeviceTopic,
    device: str,
    *,
    at: int,
    event_id: str | None = None,
) -> None:
    """However often it is called, this takes one item of the transaction."""
    _add(transaction, News(topic, device, at, event_id))


def announce_alerts(
    transaction: Transaction, raised: Iterable[Event] = (), cleared: Iterable[Event] = ()
) -> None:
    for event in raised:
        announce(transaction, "alert.raised", event.device, at=event.raised_at, event_id=event.id)
    for event in cleared:
        at = event.cleared_at or event.changed_at
        announce(transaction, "alert.cleared", event.device, at=at, event_id=event.id)


def announce_reading(transaction: Transaction, reading: Reading) -> None:
    """A person's. Ingest's readings cost no write: see `ingest.forwarding`."""
    _add(transaction, News.of_reading(reading))


def _add(transaction: Transaction, news: News) -> None:
    if transaction.announcement is None:
        made = Announcement(id=transaction.id, made_at=clock.now(), news=[])
        transaction.announcement = transaction.create(made)
        transaction.afterwards.append(partial(_committed, made.key()))
    transaction.announcement.news.append(list(news))


@contextlib.contextmanager
def together() -> Iterator[None]:
    """The commits within share their calls to the queue."""
    keys: list[Key] = []
    token = _gathered.set(keys)
    try:
        yield
    finally:
        _gathered.reset(token)
        _try_to_queue(keys)


def _committed(key: Key) -> None:
    if (keys := _gathered.get()) is not None:
        keys.append(key)
    else:
        _try_to_queue([key])


def _try_to_queue(keys: Sequence[Key]) -> None:
    try:
        queue(keys)
    except Exception:
        logger.warning("Announcements will wait for the sweeper", exc_info=True)


def queue(keys: Sequence[Key]) -> None:
    chunks = table.chunks(keys, _KEYS_PER_MESSAGE)
    delivery_queue.send(Message({"announced": list(chunk)}) for chunk in chunks)

"""The one way to say that something happened to a device, so that endpoints hear of it.

Announce in the transaction that makes the change: the news then goes out if and only if it commits.
"""

from collections.abc import Iterable
from typing import Literal

from chalicelib import clock
from chalicelib.store.items.announcements import Announcement
from chalicelib.store.items.telemetry import Event
from chalicelib.store.transaction import Transaction

DeviceTopic = Literal[
    "alert.raised", "alert.cleared", "device.offline", "device.online", "readings"
]


def announce(
    transaction: Transaction,
    topic: DeviceTopic,
    device: str,
    *,
    at: int,
    event_id: str | None = None,
) -> None:
    """However often it is called, this takes one item of the transaction."""
    _add(transaction, [topic, device, at, event_id])


def announce_alerts(
    transaction: Transaction, raised: Iterable[Event] = (), cleared: Iterable[Event] = ()
) -> None:
    for event in raised:
        announce(transaction, "alert.raised", event.device, at=event.raised_at, event_id=event.id)
    for event in cleared:
        at = event.cleared_at or event.changed_at
        announce(transaction, "alert.cleared", event.device, at=at, event_id=event.id)


def _add(transaction: Transaction, news: list[object]) -> None:
    if transaction.announcement is None:
        made = Announcement(id=transaction.id, made_at=clock.now(), news=[])
        transaction.announcement = transaction.create(made)
    transaction.announcement.news.append(news)

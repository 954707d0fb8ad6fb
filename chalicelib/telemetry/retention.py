"""How long device data is kept. DynamoDB deletes late, so every read asks `is_kept`."""

from chalicelib import clock
from chalicelib.settings import settings
from chalicelib.store.item import Item

_REJECTED_DAYS = 14


def ttl(received_at: int) -> int:
    return _end(received_at, settings().retention_days)


def rejected_ttl(received_at: int) -> int:
    return _end(received_at, min(_REJECTED_DAYS, settings().retention_days))


def is_kept(item: Item, received_at: int, now: int) -> bool:
    """A shorter setting applies at once. A longer one cannot call back what is due for deletion."""
    return now < kept_until(item.ttl or 0, received_at)


def kept_until(stored_ttl: int, received_at: int) -> int:
    return min(stored_ttl, ttl(received_at)) * clock.SECOND


def _end(received_at: int, days: int) -> int:
    return (received_at + days * clock.DAY) // clock.SECOND

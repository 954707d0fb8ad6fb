"""The event that says a device has gone silent."""

from chalicelib import clock
from chalicelib.ids import dated_id
from chalicelib.store import fleet_index
from chalicelib.store.items.telemetry import Event, Latest
from chalicelib.store.transaction import Transaction
from chalicelib.telemetry import retention

_UNITS = (("day", 86400), ("hour", 3600), ("minute", 60), ("second", 1))


def _in_words(seconds: int) -> str:
    unit, count = next((unit, seconds // size) for unit, size in _UNITS if seconds % size == 0)
    return f"{count} {unit}{'' if count == 1 else 's'}"


def raised(latest: Latest, seconds: int, now: int) -> Event:
    at = (latest.last_seen_at or 0) + seconds * clock.SECOND
    return Event(
        device=latest.device,
        id=dated_id(at, f"{latest.device} silence {latest.revision}"),
        source="device",
        title=f"Offline: nothing heard for {_in_words(seconds)}",
        severity="warning",
        silence=True,
        raised_at=at,
        changed_at=now,
        ttl=retention.ttl(now),
    )


def stage_clearing(transaction: Transaction, latest: Latest, at: int) -> list[Event]:
    """Nothing, if a person has cleared it already or it has expired."""
    key = Event.key_of(latest.device, latest.silence or "")
    old = fleet_index.read_events(transaction, [key]).get(key)
    if not isinstance(old, Event) or old.cleared_at is not None:
        return []
    changed_at = max(old.changed_at, at)
    cleared = old.but(
        cleared_at=max(at, old.raised_at), changed_at=changed_at, ttl=retention.ttl(changed_at)
    )
    return [transaction.save(old, cleared)]

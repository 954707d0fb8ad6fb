"""Devices' status and open alerts: from the index, or from their own records until it is built."""

from chalicelib import parallel
from chalicelib.events import sight
from chalicelib.store import fleet_index, table
from chalicelib.store.items.fleet import Standing
from chalicelib.store.items.telemetry import EVENT, Event, data_partition
from chalicelib.telemetry import latest, retention

_EVENTS_AT_ONCE = 1000


def from_records(devices: list[str]) -> dict[str, Standing]:
    """They have no place yet. This reads each device's events, so it is slow."""

    def alerts_of(device: str) -> dict[str, list[int]]:
        events = table.query(Event, data_partition(device), EVENT, page_size=_EVENTS_AT_ONCE)
        return fleet_index.with_events({}, events)

    data = latest.of_each(devices)
    return {
        device: Standing(device=device, status=fleet_index.status_of(data[device]), alerts=alerts)
        for device, alerts in zip(devices, parallel.each(alerts_of, devices), strict=True)
    }


def open_alerts(standing: Standing, now: int) -> dict[str, list[int]]:
    """Without those that have outlasted their retention."""
    return {
        event_id: [changed_at, ttl, *rest]
        for event_id, (changed_at, ttl, *rest) in standing.alerts.items()
        if now < retention.kept_until(ttl, changed_at)
    }


def count_alerts(standing: Standing, now: int, allows: sight.Allows) -> int | None:
    """The open ones that someone may read. None if they may read no event of this device."""
    if not allows(sight.READ_EVENTS, standing.device):
        return None
    restricted = (any(rest) for _, _, *rest in open_alerts(standing, now).values())
    return sum(not each or sight.knows_values(allows, standing.device) for each in restricted)

from collections.abc import Iterator
from typing import Any

from chalicelib.authz.refs import device_ref
from chalicelib.errors import Invalid, NotFound
from chalicelib.events import sight
from chalicelib.events.schemas import EventChange, EventQuery, EventRecord, NewEvent, status_of
from chalicelib.ids import dated_id, dated_prefix, new_id
from chalicelib.store import table
from chalicelib.store.announcing import announce_alerts
from chalicelib.store.items.telemetry import EVENT, Event, data_partition
from chalicelib.telemetry import moments, retention
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Events")

_EVENTS = "/v1/devices/{device_id}/events"
_READ = needs(
    "device:readEvents",
    on=DEVICE,
    also="The value that crossed takes `device:readHistory`. A restricted rule's alerts take that "
    "or `device:readData`.",
)
_UPDATE = needs("device:updateEvents", on=DEVICE)


def _exists_for(call: Call, event: Event) -> bool:
    kept = retention.is_kept(event, event.changed_at, call.now)
    return kept and not sight.is_hidden(call.access.allows, event)


def _find(call: Call, device_id: str, event_id: str) -> Event:
    event = call.read.get(Event, Event.key_of(device_ref(device_id), event_id))
    if event is None or not _exists_for(call, event):
        raise NotFound("event")
    return event


def _touched(now: int) -> dict[str, Any]:
    return {"changed_at": now, "ttl": retention.ttl(now)}


@api.get(_EVENTS, _READ)
def list_events(call: Call, device_id: str, query: EventQuery) -> Page[EventRecord]:
    """A device's events by when they were raised, newest first unless `order` is `asc`."""
    device = device_ref(device_id)

    def rows(after: str | None) -> Iterator[tuple[str, EventRecord | None]]:
        for event in table.query(
            Event,
            data_partition(device),
            EVENT,
            between=query.bounds(dated_prefix),
            after=after,
            descending=query.order == "desc",
        ):
            wanted = (
                query.status in (None, status_of(event))
                and query.severity in (None, event.severity)
                and _exists_for(call, event)
            )
            yield event.sk, EventRecord.of(event, call.access.allows) if wanted else None

    return call.page(query, rows)


@api.get(_EVENTS + "/{event_id}", _READ)
def get_event(call: Call, device_id: str, event_id: str) -> EventRecord:
    """One event."""
    event = _find(call, device_id, event_id)
    return EventRecord.of(event, call.access.allows)


@api.post(_EVENTS, _UPDATE, action="event.create", status=201)
def create_event(call: Call, device_id: str, body: NewEvent) -> EventRecord:
    """Record something that happened to a device."""
    device = device_ref(device_id)
    raised_at = call.now if body.raised_at is None else body.raised_at
    if raised_at > call.now + moments.MOST_AHEAD:
        raise Invalid("raised_at must not be in the future.", field="raised_at")
    event = call.write.create(
        Event(
            device=device,
            id=dated_id(raised_at, new_id()),
            source="person",
            raised_at=raised_at,
            raised_by=call.actor,
            **body.model_dump(exclude={"raised_at"}),
            **_touched(call.now),
        )
    )
    announce_alerts(call.write, raised=[event])
    # Without its words, since reading the log does not take `device:readEvents`.
    call.audit("event.create", device, device, after={"event_id": event.id})
    return EventRecord.of(event, call.access.allows)


@api.patch(_EVENTS + "/{event_id}", _UPDATE, action="event.update")
def update_event(
    call: Call, device_id: str, event_id: str, body: EventChange
) -> EventRecord | None:
    """Acknowledge, clear or edit an event. The reply is empty without `device:readEvents`."""
    old = _find(call, device_id, event_id)
    call.check_version(old.version)
    changes = body.model_dump(exclude_none=True, exclude={"acknowledged", "cleared"})
    if body.acknowledged is False:
        changes |= {"acknowledged_at": None, "acknowledged_by": None}
    elif body.acknowledged and old.acknowledged_at is None:
        changes |= {"acknowledged_at": call.now, "acknowledged_by": call.actor}
    if body.cleared and old.cleared_at is None:
        changes |= {"cleared_at": call.now, "cleared_by": call.actor}
    event = call.write.save(old, old.but(**changes, **_touched(call.now)))
    if event.cleared_at != old.cleared_at:
        announce_alerts(call.write, cleared=[event])
    changed = sorted(body.model_dump(exclude_none=True))
    call.audit(
        "event.update", old.device, old.device, after={"event_id": old.id, "changed": changed}
    )
    if not call.access.allows("device:readEvents", old.device):
        return None
    return EventRecord.of(event, call.access.allows)

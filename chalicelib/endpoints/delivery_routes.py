"""An endpoint's log, test messages and replay."""

from collections.abc import Iterator, Sequence
from itertools import islice

from chalicelib import clock, limits
from chalicelib.authz.refs import device_ref, id_of
from chalicelib.devices.headers import name_shown
from chalicelib.endpoints import deliveries, records
from chalicelib.endpoints.records import ITS_TENANT
from chalicelib.endpoints.schemas import DeliveryQuery, DeliveryRecord, DeliverySubject, Replay
from chalicelib.endpoints.telling import Teller
from chalicelib.errors import Conflict, NotFound
from chalicelib.ids import dated_prefix, new_id
from chalicelib.store import delivery_queue, outbox, table
from chalicelib.store.announcing import News
from chalicelib.store.items.endpoints import DELIVERY, Delivery, Endpoint, deliveries_of
from chalicelib.web.call import Call
from chalicelib.web.guards import needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Endpoints")

_ENDPOINT = "/v1/endpoints/{endpoint_id}"
_ONLY_READABLE = "A delivery is shown only to a caller who may read what it is about."
_READ = needs("endpoint:read", on=ITS_TENANT, also=_ONLY_READABLE)
_UPDATE = needs("endpoint:update", on=ITS_TENANT)
_WAKE = "endpoints.wake"
_REPLAY = "endpoints.replay"
_SUBJECTS_SHOWN = 10
_REPLAYED_AT_ONCE = 200


def _subject(news: News) -> tuple[str | None, ...]:
    if news.topic == "audit":
        return None, None, news.id
    return id_of(news.device), None if news.topic == "readings" else news.id, None


def _shown(
    call: Call, endpoint: Endpoint, found: Sequence[Delivery]
) -> list[DeliveryRecord | None]:
    teller = Teller(endpoint, call.read)
    teller.load_facts([call.actor], [news for each in found for news in deliveries.news_in(each)])

    def record(delivery: Delivery) -> DeliveryRecord | None:
        readable = (n for n in deliveries.news_in(delivery) if teller.may_read(call.actor, n))
        subjects = list(dict.fromkeys(map(_subject, readable)))[:_SUBJECTS_SHOWN]
        if (delivery.news and not subjects) or not deliveries.is_kept(delivery, call.now):
            return None
        as_stored = ("id", "topic", "status", "told", "attempts", "created_at")
        return DeliveryRecord(
            **{name: getattr(delivery, name) for name in as_stored},
            about=[
                DeliverySubject(
                    device_id=device,
                    device_name=name_shown(call, device_ref(device)) if device else None,
                    event_id=event,
                    audit_entry_id=entry,
                )
                for device, event, entry in subjects
            ],
            next_attempt_at=delivery.due_at,
        )

    return [record(each) for each in found]


def _one(call: Call, endpoint: Endpoint, delivery: Delivery | None) -> DeliveryRecord:
    if delivery is None or (shown := _shown(call, endpoint, [delivery])[0]) is None:
        raise NotFound("delivery")
    return shown


@api.get(_ENDPOINT + "/deliveries", _READ)
def list_deliveries(call: Call, endpoint_id: str, query: DeliveryQuery) -> Page[DeliveryRecord]:
    """What an endpoint was sent, or has yet to be, with each attempt. Newest first."""
    endpoint = records.find(call, endpoint_id)

    def rows(after: str | None) -> Iterator[tuple[str, DeliveryRecord | None]]:
        for page in table.query_pages(
            deliveries_of(endpoint_id),
            DELIVERY,
            after=after,
            descending=True,
            page_size=max(query.limit + 1, 500 if query.status else 20),
        ):
            found = [table.expect(Delivery, item) for item in page]
            wanted = [each for each in found if query.status in (None, each.status)]
            shown = dict(zip((d.sk for d in wanted), _shown(call, endpoint, wanted), strict=True))
            yield from ((each.sk, shown.get(each.sk)) for each in found)

    return call.page(query, rows)


@api.get(_ENDPOINT + "/deliveries/{delivery_id}", _READ)
def get_delivery(call: Call, endpoint_id: str, delivery_id: str) -> DeliveryRecord:
    """One delivery."""
    delivery = call.read.get(Delivery, Delivery.key_of(endpoint_id, delivery_id))
    return _one(call, records.find(call, endpoint_id), delivery)


@api.post(_ENDPOINT + "/test", _UPDATE, action="endpoint.test", status=202)
def send_test_message(call: Call, endpoint_id: str) -> DeliveryRecord:
    """Queue a test message, also for an endpoint that is off. It is tried once."""
    endpoint = records.find(call, endpoint_id)
    _limit_rate(call, endpoint)
    delivery = deliveries.new(endpoint_id, deliveries.TEST, [], call.now, new_id())
    call.write.create(delivery)
    call.then(_WAKE, {"endpoint_id": endpoint_id, "tenant": endpoint.tenant})
    call.audit("endpoint.test", endpoint.ref, endpoint.tenant)
    return _one(call, endpoint, delivery)


@api.post(
    _ENDPOINT + "/deliveries/{delivery_id}/replay",
    needs("endpoint:update", on=ITS_TENANT, also=_ONLY_READABLE),
    action="endpoint.replay",
    status=202,
)
def replay_delivery(call: Call, endpoint_id: str, delivery_id: str) -> DeliveryRecord:
    """Queue a delivery again, under the same id. It is read and checked afresh."""
    endpoint = records.find(call, endpoint_id)
    old = call.read.get(Delivery, Delivery.key_of(endpoint_id, delivery_id))
    _one(call, endpoint, old)
    assert old is not None
    _require_on(endpoint)
    _limit_rate(call, endpoint)
    delivery = call.write.save(old, deliveries.queued(old, call.now))
    call.then(_WAKE, {"endpoint_id": endpoint_id, "tenant": endpoint.tenant})
    call.audit("endpoint.replay", endpoint.ref, endpoint.tenant, after={"delivery_id": delivery_id})
    return _one(call, endpoint, delivery)


@api.post(_ENDPOINT + "/replay", _UPDATE, action="endpoint.replay")
def replay_failed_deliveries(call: Call, endpoint_id: str, body: Replay) -> None:
    """Queue again all the deliveries that have failed, as after an outage."""
    endpoint = records.find(call, endpoint_id)
    _require_on(endpoint)
    _limit_rate(call, endpoint)
    after = DELIVERY + dated_prefix(body.from_ or 0)
    call.then(_REPLAY, {"endpoint_id": endpoint_id, "tenant": endpoint.tenant, "after": after})
    call.audit("endpoint.replay", endpoint.ref, endpoint.tenant)


def _require_on(endpoint: Endpoint) -> None:
    if endpoint.off_reason:
        raise Conflict("This endpoint is switched off. Switch it on first.", code="endpoint_off")


def _limit_rate(call: Call, endpoint: Endpoint) -> None:
    call.limit_rate(
        "endpoint_tests_per_hour", endpoint.id, limits.ENDPOINT_TESTS_PER_HOUR, clock.HOUR
    )


@outbox.handles(_WAKE)
def wake(payload: outbox.Payload) -> None:
    delivery_queue.send([delivery_queue.wake(payload["endpoint_id"], payload["tenant"])])


@outbox.handles(_REPLAY)
def replay_a_part(payload: outbox.Payload) -> outbox.Payload | None:
    partition, now = deliveries_of(payload["endpoint_id"]), clock.now()
    found = table.query(
        Delivery, partition, DELIVERY, after=payload["after"], page_size=_REPLAYED_AT_ONCE
    )
    part = list(islice(found, _REPLAYED_AT_ONCE))
    failed = (d for d in part if d.status == "failed" and d.news and deliveries.is_kept(d, now))
    deliveries.save([(each, deliveries.queued(each, now)) for each in failed])
    wake(payload)
    return payload | {"after": part[-1].sk} if len(part) == _REPLAYED_AT_ONCE else None

"""Turns news into deliveries, one for each endpoint at or above its device that wants it.

Wanting is not permission: that is asked at sending.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import get_args

from chalicelib import limits
from chalicelib.authz.refs import is_device
from chalicelib.endpoints import bus, deliveries, telling
from chalicelib.events.schemas import Severity
from chalicelib.store import delivery_queue, table
from chalicelib.store.announcing import News
from chalicelib.store.item import Key
from chalicelib.store.items.announcements import Announcement
from chalicelib.store.items.endpoints import Delivery, Endpoint, Roster
from chalicelib.store.items.telemetry import Event
from chalicelib.store.reader import Reader

_SEVERITIES = get_args(Severity)

Dated = tuple[int, News]  # with when it was announced


def hand_out(keys: Sequence[Key]) -> None:
    """An announcement goes only when its deliveries are stored, and their endpoints woken."""
    found = [table.expect(Announcement, each) for each in table.get_many(keys).values()]
    route([(each.made_at, News(*news)) for each in found for news in each.news])
    table.write_many(deletes=[each.key() for each in found])


def route(dated: Sequence[Dated]) -> None:
    read = Reader()
    wanted: dict[str, list[Dated]] = defaultdict(list)
    endpoints = {}
    for endpoint, made_at, news in _takers(read, dated):
        endpoints[endpoint.id] = endpoint
        wanted[endpoint.id].append((made_at, news))
    deliveries.add([one for id, each in wanted.items() for one in _deliveries(id, each)])
    delivery_queue.send(delivery_queue.wake(id, endpoints[id].tenant) for id in wanted)


def _takers(read: Reader, dated: Sequence[Dated]) -> Iterator[tuple[Endpoint, int, News]]:
    devices = {news.device for _, news in dated}
    read.load((None, device) for device in devices)
    above = {
        device: [node.ref for node in read.facts.path(device) if not is_device(node.ref)]
        for device in devices
    }
    read.fetch({Roster.key_of(tenant) for tenants in above.values() for tenant in tenants})
    listed = [
        (Endpoint.key_of(endpoint_id), made_at, news)
        for made_at, news in dated
        for tenant in above[news.device]
        if (roster := read.get(Roster, Roster.key_of(tenant)))
        for endpoint_id, topics in roster.topics.items()
        if news.topic in topics
    ]
    events = {telling.key_of(news) for _, _, news in listed if _is_alert(news)}
    read.fetch({key for key, _, _ in listed} | {key for key in events if key})
    for key, made_at, news in listed:
        if (endpoint := read.get(Endpoint, key)) and _passes(read, endpoint, news):
            yield endpoint, made_at, news
    if (owners := bus.endpoint()) is not None:
        yield from ((owners, *each) for each in dated if each[1].topic in owners.topics)


def _is_alert(news: News) -> bool:
    return news.topic.startswith("alert.")


def _passes(read: Reader, endpoint: Endpoint, news: News) -> bool:
    if not _is_alert(news):
        return True
    key = telling.key_of(news)
    if key is None or (event := read.get(Event, key)) is None:
        return False
    if endpoint.rule_ids and event.rule_id not in endpoint.rule_ids:
        return False
    return _SEVERITIES.index(event.severity) >= _SEVERITIES.index(endpoint.min_severity or "info")


def _deliveries(endpoint_id: str, dated: Sequence[Dated]) -> Iterator[Delivery]:
    for made_at, news in dated:
        if news.topic != "readings":
            yield deliveries.new(endpoint_id, news.topic, [news], made_at)
    for batch in _batches(sorted(news for _, news in dated if news.topic == "readings")):
        yield deliveries.new(endpoint_id, "readings", batch, max(each.at for each in batch))


def _batches(readings: Sequence[News]) -> Iterator[list[News]]:
    batch: list[News] = []
    size = 0
    for news in readings:
        full = len(batch) == limits.DELIVERY_READINGS
        if batch and (full or size + news.size > limits.DELIVERY_READINGS_BYTES):
            yield batch
            batch, size = [], 0
        batch.append(news)
        size += news.size
    if batch:
        yield batch

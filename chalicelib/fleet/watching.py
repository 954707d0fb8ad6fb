"""Notices silence, with no write for each reading.

A device that comes online gets a watch. When that falls due, the sweeper reads when the device was
last seen, and either raises the alert or watches on, until the next moment at which it could be
overdue. Devices that fall due together share a watch. Looking twice does no harm, and two watches
on one device become one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import NamedTuple

from chalicelib import clock, parallel
from chalicelib.authz.refs import device_ref, id_of
from chalicelib.fleet import standings
from chalicelib.ids import new_id
from chalicelib.observability import emit, logger
from chalicelib.store import fleet_index, outbox, table
from chalicelib.store.item import Link, position_at
from chalicelib.store.items.blueprints import USER, Blueprint, blueprint_ref
from chalicelib.store.items.fleet import Standing, Watch
from chalicelib.store.items.system import Intent
from chalicelib.store.items.telemetry import Latest
from chalicelib.store.items.tree import Device, node_key
from chalicelib.store.transaction import Stale, Transaction
from chalicelib.telemetry import latest

_TOGETHER = 20 * clock.SECOND  # a shared watch is late by up to this, and the sweeper by a minute
_DEVICES_OF_A_WATCH = 100
_WATCHES_AT_ONCE = 50
_DEVICES_AT_ONCE = 500


class _Seen(NamedTuple):
    device: Device
    latest: Latest | None
    standing: Standing | None
    seconds: int | None  # of silence that its blueprint allows

    @property
    def overdue_at(self) -> int | None:
        seen_at = self.latest and self.latest.last_seen_at
        return seen_at + self.seconds * clock.SECOND if seen_at and self.seconds else None


def sweep(seconds: float = 20) -> Counter[str]:
    deadline = clock.now() + int(seconds * clock.SECOND)
    counts: Counter[str] = Counter()
    for result in parallel.outcomes(partial(_sweep_shard, deadline), range(Watch.SHARDS)):
        if isinstance(result, Exception):
            logger.error("Watching for silence failed", exc_info=result)
            counts["IntentsFailed"] += 1
        else:
            counts += result
    if counts:
        emit(counts)
    return counts


def _sweep_shard(deadline: int, shard: int) -> Counter[str]:
    counts: Counter[str] = Counter()
    due = ("", position_at(clock.now()))
    for page in table.query_pages(Watch.partition(shard), between=due, page_size=_WATCHES_AT_ONCE):
        watches = [table.expect(Watch, item) for item in page]
        ids = sorted({each for watch in watches for each in watch.devices})
        for some in table.chunks(ids, _DEVICES_AT_ONCE):
            counts += look_at([device_ref(each) for each in some])
        table.write_many(deletes=[watch.key() for watch in watches])
        if clock.now() > deadline:
            break
    return counts


def look_at(refs: list[str]) -> Counter[str]:
    """Bring these devices' status up to date, and watch those that may yet fall silent."""
    now, found = clock.now(), _read(refs)
    wrong = [each for each in found if _needs_change(each, now)]
    results = parallel.outcomes(partial(_change, now), wrong)
    again = {each.device.id: at for each in found if (at := each.overdue_at) and at > now}
    counts: Counter[str] = Counter()
    for each, result in zip(wrong, results, strict=True):
        if isinstance(result, Exception):
            again[each.device.id] = now + _TOGETHER
            if not isinstance(result, Stale):
                logger.error("A silence could not be recorded", exc_info=result)
                counts["IntentsFailed"] += 1
        else:
            counts["EventsRaised"] += result
    watch(again)
    return counts


def watch(due: Mapping[str, int]) -> None:
    """Given when to look at each device, by its id."""
    groups: dict[tuple[int, int], list[str]] = defaultdict(list)
    for device_id, at in due.items():
        groups[Watch.shard_of(device_id), at // _TOGETHER].append(device_id)
    table.write_many(
        Watch(id=new_id(), due_at=max(due[each] for each in some), devices=list(some))
        for group in groups.values()
        for some in table.chunks(group, _DEVICES_OF_A_WATCH)
    )


def _read(refs: Iterable[str]) -> list[_Seen]:
    kinds = (node_key, Latest.key_of, Standing.key_of)
    items = table.get_many(key_of(ref) for ref in refs for key_of in kinds).values()
    devices = [item for item in items if isinstance(item, Device) and item.released_at is None]
    data = {item.device: item for item in items if isinstance(item, Latest)}
    stood = {item.device: item for item in items if isinstance(item, Standing)}
    keys = (Blueprint.key_of(each.blueprint_id) for each in devices if each.blueprint_id)
    blueprints = (table.expect(Blueprint, item) for item in table.get_many(keys).values())
    seconds = {each.id: each.offline_after_seconds for each in blueprints}
    return [
        _Seen(each, data.get(each.ref), stood.get(each.ref), seconds.get(each.blueprint_id or ""))
        for each in devices
    ]


def _is_overdue(seen: _Seen, now: int) -> bool:
    return seen.overdue_at is not None and seen.overdue_at <= now


def _has_wrong_status(seen: _Seen, now: int) -> bool:
    return seen.latest is not None and _is_overdue(seen, now) != bool(seen.latest.silence)


def _is_to_recheck(standing: Standing | None, now: int) -> bool:
    return standing is not None and standing.recheck_at is not None and standing.recheck_at <= now


def _needs_change(seen: _Seen, now: int) -> bool:
    return _has_wrong_status(seen, now) or _is_to_recheck(seen.standing, now)


def _change(now: int, seen: _Seen) -> bool:
    """Returns whether it raised an alert. A reading that comes meanwhile makes it Stale."""
    transaction, raises = Transaction(), False
    if seen.standing and _is_to_recheck(seen.standing, now):
        kept = seen.standing.but(alerts=standings.open_alerts(seen.standing, now), recheck_at=None)
        fleet_index.save(transaction, seen.standing, kept)
    if seen.latest and _has_wrong_status(seen, now):
        if raises := _is_overdue(seen, now):
            latest.stage_silence(transaction, seen.latest, seen.seconds or 0, now)
        else:  # its blueprint has become more patient
            latest.stage_end_of_silence(transaction, seen.latest)
    ref = seen.device.ref
    fleet_index.follow(
        transaction, {Standing.key_of(ref): seen.standing, node_key(ref): seen.device}
    )
    transaction.commit()
    return raises


def renewal(blueprint: Blueprint) -> Intent:
    return outbox.intend(Blueprint.WATCH_AGAIN, {"blueprint_id": blueprint.id}, clock.now())


@outbox.handles(Blueprint.WATCH_AGAIN)
def _watch_again(payload: outbox.Payload) -> outbox.Payload | None:
    """After a change to `offline_after_seconds`: has the sweeper look at each of its devices."""
    partition = blueprint_ref(payload["blueprint_id"])
    pages = table.query_pages(
        partition, USER, after=payload.get("after"), page_size=_DEVICES_AT_ONCE
    )
    links = [table.expect(Link, item) for item in next(pages)]
    watch(dict.fromkeys((id_of(link.to_pk) for link in links), clock.now()))
    return payload | {"after": links[-1].sk} if len(links) == _DEVICES_AT_ONCE else None

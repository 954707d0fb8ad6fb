"""A fleet's counts. No item holds a total, for all of a tenant's changes would collide on it.

Where the caller's permissions are the same on every device of a tenant, its index entries are
counted. Elsewhere each device is read and asked about. So is each that is alerting, for a caller
from whom its alerts may be restricted.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from chalicelib import clock, limits, parallel
from chalicelib.events import sight
from chalicelib.fleet.reach import LIST, Root
from chalicelib.fleet.schemas import FleetSummary
from chalicelib.fleet.selection import READ_ALERTS, READ_STATUS, Position, Selected, Selection
from chalicelib.fleet.touring import Stop
from chalicelib.store import table
from chalicelib.store.item import Item, Link
from chalicelib.store.items.fleet import (
    ALERTING,
    LEAVING,
    LISTINGS,
    NAMED,
    WITH_STATUS,
    fleet_partition,
    signposts,
)

TIME_TO_COUNT = 15 * clock.SECOND

_LISTINGS = (*LISTINGS, LEAVING)
_CHILDREN = signposts(NAMED)
_SMALL_TENANT = 200  # entries of all kinds: one query then answers for them all
_TENANTS_AT_ONCE = 400
_UNFINISHED = "unfinished"

Batches = Iterable[list[tuple[Position, Selected | None]]]


def summary(selection: Selection, *, filtered: bool) -> FleetSummary:
    deadline = clock.now() + TIME_TO_COUNT
    if filtered or not selection.indexed:
        parts = _one_by_one(selection.batches(None))
    else:
        parts = _by_tenant(selection, deadline)
    counts: Counter[str] = Counter()
    for part in parts:
        if clock.now() > deadline or counts["read"] > limits.FLEET_COUNTED:
            counts[_UNFINISHED] = 1
        counts += part
        if counts[_UNFINISHED]:
            break

    def unless_hidden(name: str, hidden: str) -> int | None:
        return None if 0 < counts["total"] == counts[hidden] else counts[name]

    return FleetSummary(
        total=counts["total"],
        online=unless_hidden("online", "unknown"),
        offline=unless_hidden("offline", "unknown"),
        never_seen=unless_hidden("never_seen", "unknown"),
        unknown=counts["unknown"],
        alerting=unless_hidden("alerting", "alerts_hidden"),
        complete=not counts[_UNFINISHED],
    )


def _one_by_one(batches: Batches) -> Iterator[Counter[str]]:
    for batch in batches:
        counts = Counter(read=len(batch))
        for _, each in batch:
            if each is not None:
                alerts = "alerts_hidden" if each.open_alerts is None else "quiet"
                counts.update(
                    ("total", each.status or "unknown", "alerting" if each.open_alerts else alerts)
                )
        yield counts


def _by_tenant(selection: Selection, deadline: int) -> Iterator[Counter[str]]:
    def begin(stop: Stop[Counter[str]]) -> Counter[str]:
        return Counter() if stop.root.devices else _entries(stop, deadline)

    def stops_in_time() -> Iterator[tuple[Stop[Counter[str]], Counter[str]]]:
        for stop, entries in selection.tour.stops(selection.roots, [], begin, by_signposts=True):
            late = clock.now() > deadline
            yield stop, entries + Counter({_UNFINISHED: int(late)})
            if late:
                return

    access, reach, stops = selection.work.access, selection.reach, stops_in_time()

    def answer(tenant: str, *permissions: str) -> bool | None:
        """For all of its devices, or None if they may differ."""
        if any(access.allows_as_loaded(each, tenant) for each in permissions):
            return True
        return None if reach.holds_anywhere(*permissions) else False

    while some := list(islice(stops, _TENANTS_AT_ONCE)):
        access.load(*(stop.tenant for stop, entries in some if entries))
        mixed, with_restricted = [], []
        for stop, entries in some:
            tenant = stop.tenant
            if not (entries or stop.root.devices) or not reach.is_inside(tenant):
                continue
            if selection.work.read.facts.switched_off(tenant):
                continue
            listed = access.allows(LIST, tenant) and not entries[LEAVING]
            status = answer(tenant, *READ_STATUS) if listed else None
            alerts = answer(tenant, READ_ALERTS) if listed else None
            if status is None or alerts is None:
                mixed.append(replace(stop.root, tenant=tenant))
                continue
            if alerts and entries[ALERTING] and not answer(tenant, *sight.READ_VALUES):
                with_restricted.append(Root(tenant))
                del entries[ALERTING]
            yield _as_seen(entries, status=status, alerts=alerts)
        yield from _one_by_one(selection.in_tenants(mixed))
        for counts in _one_by_one(selection.only_alerting().in_tenants(with_restricted)):
            yield Counter(read=counts["read"], alerting=counts["alerting"])
        yield Counter({_UNFINISHED: some[-1][1][_UNFINISHED]})


def _as_seen(entries: Counter[str], *, status: bool, alerts: bool) -> Counter[str]:
    total = entries[NAMED]
    counts = Counter({"total": total, _UNFINISHED: entries[_UNFINISHED]})
    if status:
        seen = {name: entries[listing] for name, listing in WITH_STATUS.items()}
        rest = 0 if entries[_UNFINISHED] else max(0, total - sum(seen.values()))
        counts.update(seen, never_seen=rest)
    else:
        counts["unknown"] = total
    counts.update({"alerting": entries[ALERTING]} if alerts else {"alerts_hidden": total})
    return counts


def _entries(stop: Stop[Counter[str]], deadline: int) -> Counter[str]:
    """How many there are in each listing. It notes the stop's children."""
    partition = fleet_partition(stop.tenant)
    first = next(table.query_pages(partition, page_size=_SMALL_TENANT))
    if len(first) < _SMALL_TENANT:
        stop.children = _signposted(first)
        prefixes = (link.sk[: link.sk.index("#") + 1] for link in first)
        return Counter(prefix for prefix in prefixes if prefix in _LISTINGS)

    def count(listing: str) -> Counter[str]:
        counts: Counter[str] = Counter()
        if listing == _CHILDREN:
            stop.children = _signposted(table.query(Link, partition, listing, page_size=2000))
            return counts
        for number in table.count_pages(partition, listing):
            counts[listing] += number
            if clock.now() > deadline:
                return counts + Counter([_UNFINISHED])
        return counts

    return sum(parallel.each(count, (*_LISTINGS, _CHILDREN)), Counter())


def _signposted(links: Iterable[Item]) -> list[str]:
    return [link.sk.removeprefix(_CHILDREN) for link in links if link.sk.startswith(_CHILDREN)]

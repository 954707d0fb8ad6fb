"""Keeps alerts true when no reading comes: after a wait, a change to a rule, or a move."""

from collections.abc import Iterable
from functools import partial

from chalicelib import clock, parallel
from chalicelib.authz.refs import is_device
from chalicelib.observability import logger
from chalicelib.store import alert_lists, outbox, table
from chalicelib.store.item import Link, position_at
from chalicelib.store.items.alerts import EVERY, UNCLEARED
from chalicelib.store.items.telemetry import EVENT, Event, Latest, data_partition
from chalicelib.store.reader import Reader
from chalicelib.store.work import Work
from chalicelib.telemetry import latest
from chalicelib.telemetry.rules import Books, Rule

_END_ALERTS = "alerts.end_for_rule"
_AT_ONCE = 100
_TIME_FOR_WAITS = 10 * clock.SECOND
# By then, each batch that read the earlier rule or place has stored its events or timed out.
_LOOK_AGAIN_AFTER = 2 * clock.MINUTE


def raise_due() -> None:
    """For the sweeper: raise the alerts whose `for_seconds` have passed. What fails stays due."""
    now = clock.now()
    due = ("", position_at(now))
    for page in table.merged_pages(Latest.wait_partitions(), between=due, page_size=_AT_ONCE):
        found = table.get_many(table.expect(Link, item).target for item in page)
        for error in _settle(table.expect(Latest, item).device for item in found.values()):
            logger.error("An alert that is due was not raised", exc_info=error)
        if clock.now() > now + _TIME_FOR_WAITS:
            return


def _settle(refs: Iterable[str]) -> list[Exception]:
    devices, read = sorted(set(refs)), Reader()
    books = Books(read)
    books.prefetch(devices)
    known = latest.of_each(devices)
    tasks = []
    for device in devices:
        live = device in read.facts.nodes and not read.facts.switched_off(device)
        tasks.append(partial(latest.settle, device, books.over(device), known, live=live))
    return [error for error in parallel.outcomes(lambda task: task(), tasks) if error]


def _settle_for(events: Iterable[Event]) -> None:
    for error in _settle(e.device for e in events if e.rule_id and e.cleared_at is None):
        raise error


def _look_again(kind: str, payload: outbox.Payload, start: outbox.Payload) -> None:
    if not payload.get("again"):
        due_at = clock.now() + _LOOK_AGAIN_AFTER
        table.put(outbox.intend(kind, payload | start | {"again": True}, due_at))


def end_alerts_of(work: Work, rule: Rule) -> None:
    work.then(_END_ALERTS, {"tenant": rule.tenant, "rule_id": rule.id, "after": None})


@outbox.handles(_END_ALERTS)
def _end_alerts(payload: outbox.Payload) -> outbox.Payload | None:
    events, after = _listed(payload["tenant"], UNCLEARED, payload["after"])
    _settle_for(event for event in events if event.rule_id == payload["rule_id"])
    if after:
        return payload | {"after": after}
    _look_again(_END_ALERTS, payload, {"after": None})
    return None


def _listed(tenant: str, listing: str, after: str | None) -> tuple[list[Event], str | None]:
    """Some events, newest first, and the position after which there may be more."""
    pages = alert_lists.pages(tenant, listing, after=after, descending=True, page_size=_AT_ONCE)
    page = next(pages, [])
    return [event for _, event in page if event], page[-1][0] if len(page) == _AT_ONCE else None


def _events_of(ref: str, after: str | None) -> tuple[list[Event], str | None]:
    if not is_device(ref):
        return _listed(ref, EVERY, after)
    pages = table.query_pages(
        data_partition(ref), EVENT, after=after, descending=True, page_size=_AT_ONCE
    )
    events = [table.expect(Event, item) for item in next(pages)]
    return events, events[-1].sk if len(events) == _AT_ONCE else None


@outbox.handles(alert_lists.FOLLOW_MOVE)
def _follow_move(payload: outbox.Payload) -> outbox.Payload | None:
    """Lists the events of what has moved under its present tenants, and clears the alerts of the
    rules that it has left behind."""
    left: dict[str, str] = dict(payload["moved"])
    todo: dict[str, str | None] = payload.get("todo") or dict.fromkeys(left)
    found = parallel.each(lambda ref: _events_of(ref, todo[ref]), todo)
    by_former: dict[str, list[Event]] = {}
    for ref, (events, _) in zip(todo, found, strict=True):
        by_former.setdefault(left[ref], []).extend(events)
    for former, events in by_former.items():
        if events:
            alert_lists.enter(events, leaving=former)
            _settle_for(events)
    if rest := {ref: after for ref, (_, after) in zip(todo, found, strict=True) if after}:
        return payload | {"todo": rest}
    _look_again(alert_lists.FOLLOW_MOVE, payload, {"todo": None})
    return None

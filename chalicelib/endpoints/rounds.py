"""Sends what is due for one endpoint.

A lease gives each endpoint one function at a time, however slow it is and however much waits for
it. Whoever finds the lease taken just leaves: its holder looks for more work after letting go, and
if the holder dies, its own message comes back.
"""

import contextlib
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, islice

from chalicelib import clock, limits
from chalicelib.endpoints import bus, deliveries, following, letters, webhooks
from chalicelib.endpoints.deliveries import Outcome
from chalicelib.observability import emit
from chalicelib.store import delivery_queue, table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.item import position_at
from chalicelib.store.items.endpoints import (
    DUE,
    Delivery,
    Endpoint,
    Round,
    Verdict,
    deliveries_of,
)

Send = Callable[[Endpoint, Sequence[Delivery]], list[Outcome]]

_SENDERS: dict[str, Send] = {"mail": letters.send, "webhook": webhooks.send, "bus": bus.send}
_AT_ONCE = {"mail": limits.DIGEST_ITEMS, "webhook": 16, "bus": 32}
_GIVEN_UP_AT_ONCE = 500
_LEASE = 65 * clock.SECOND  # longer than the function may run
_TURN = 10 * clock.SECOND  # after this, others in the queue go first
_CLOCKS_DIFFER = 5 * clock.SECOND
_DEAD_AFTER = clock.DAY
_PAUSES = (10 * clock.SECOND, 15 * clock.MINUTE)  # for a backlog that fails: shortest and longest
# After this many mails in this time, the rest is gathered into a digest.
_MAILS, _MAIL_WINDOW = 3, 5 * clock.MINUTE


def run(endpoint_id: str, message_id: str) -> None:
    endpoint, is_off = _find(endpoint_id)
    if endpoint is None or (state := _lease(endpoint_id, message_id)) is None:
        return
    behind = False
    try:
        if "audit" in endpoint.topics and not is_off:
            state.audit_position, behind = following.catch_up(endpoint, state.audit_position)
        until = clock.now() + _TURN
        while _send_some(endpoint_id, state) and clock.now() < until:
            pass
    finally:
        with contextlib.suppress(ConditionFailed):
            table.put(state.but(leased_to=None, leased_until=None), Round.leased_to == message_id)
    _come_back(endpoint, state, at_once=behind)


def _find(endpoint_id: str) -> tuple[Endpoint | None, bool]:
    """With whether it is off, or about to be."""
    if endpoint_id == bus.ID:
        return bus.endpoint(), False
    keys = Endpoint.key_of(endpoint_id), Verdict.key_of(endpoint_id)
    endpoint, verdict = map(table.get_many(keys).get, keys)
    if not isinstance(endpoint, Endpoint):
        return None, True
    dead = isinstance(verdict, Verdict) and verdict.began_at == endpoint.began_at
    return endpoint, dead or endpoint.off_reason is not None


def _lease(endpoint_id: str, message_id: str) -> Round | None:
    now = clock.now()
    ttl = (now + limits.DELIVERY_DAYS * clock.DAY) // clock.SECOND
    taking = [Round.leased_to.set(message_id), Round.leased_until.set(now + _LEASE)]
    free = Round.leased_to.does_not_exist() | (Round.leased_until < now)
    try:
        return table.update(
            Round,
            Round.key_of(endpoint_id),
            [*taking, Round.ttl.set(ttl)],
            free | (Round.leased_to == message_id),
        )
    except ConditionFailed:
        return None


def _due(endpoint_id: str, most: int) -> list[Delivery]:
    by_now = ("", position_at(clock.now()))
    pages = table.follow_pages(
        Delivery, deliveries_of(endpoint_id), DUE, between=by_now, page_size=most
    )
    due, items = [], 0
    for _, delivery in next(pages, []):
        due.append(delivery)
        if (items := items + len(delivery.news)) >= limits.DIGEST_ITEMS:
            break
    return due


def _send_some(endpoint_id: str, state: Round) -> bool:
    """Returns whether there may be more. The endpoint is read each time, as it may be changed."""
    endpoint, is_off = _find(endpoint_id)
    if endpoint is None:
        return False
    if state.began_at != endpoint.began_at:
        state.began_at, state.failing_since, state.paused_until = endpoint.began_at, None, None
    if clock.now() < (state.paused_until or 0):
        return False
    due = _due(endpoint_id, _GIVEN_UP_AT_ONCE if is_off else _AT_ONCE[endpoint.kind])
    reasons = [_why_not(endpoint, each, is_off=is_off) for each in due]
    sending = [each for each, reason in zip(due, reasons, strict=True) if reason is None]
    outcomes = _SENDERS[endpoint.kind](endpoint, sending) if sending else []

    now = clock.now()
    changes = [(d, deliveries.after(d, o, now)) for d, o in zip(sending, outcomes, strict=True)]
    changes += [
        (each, deliveries.after(each, Outcome("failed", error=reason), now, last=True))
        for each, reason in zip(due, reasons, strict=True)
        if reason
    ]
    if endpoint.kind == "mail":
        _pace_mail(state, outcomes, now)
    if not is_off:
        real = [o for d, o in zip(sending, outcomes, strict=True) if d.topic != deliveries.TEST]
        _judge(endpoint, state, [each for each in real if each.status != "withheld"], now)
    deliveries.save(changes)
    emit(Counter(f"Deliveries{each.status.capitalize()}" for each in outcomes))
    return bool(due)


def _why_not(endpoint: Endpoint, delivery: Delivery, *, is_off: bool) -> str | None:
    if delivery.topic == deliveries.TEST:
        return None
    if is_off:
        return "switched_off"
    if delivery.topic not in endpoint.topics:
        return "topic_removed"
    return "too_late" if clock.now() - delivery.queued_at > deliveries.STALE_AFTER else None


def _pace_mail(state: Round, outcomes: Sequence[Outcome], now: int) -> None:
    if any(each.told for each in outcomes):
        state.mailed_at = [*(state.mailed_at or ()), now][-_MAILS:]
        if len(state.mailed_at) == _MAILS:
            state.paused_until = state.mailed_at[0] + _MAIL_WINDOW


def _judge(endpoint: Endpoint, state: Round, tried: Sequence[Outcome], now: int) -> None:
    """Notes how the endpoint fares. Mail and the bus fail by the stack's fault, so they stay on."""
    if not tried:
        return
    works = any(each.status == "delivered" or each.told for each in tried)
    state.failing_since = None if works else state.failing_since or now
    failing_for = now - (state.failing_since or now)
    pause = max(each.wait for each in tried)
    if not works and len(tried) >= _AT_ONCE[endpoint.kind]:
        pause = max(pause, _PAUSES[0], min(failing_for // 10, _PAUSES[1]))
    if pause:
        state.paused_until = max(state.paused_until or 0, now + pause)
    gone = any(each.status_code == 410 for each in tried)
    if endpoint.kind == "webhook" and (gone or failing_for >= _DEAD_AFTER):
        reason = "gone" if gone else "failing"
        table.put(Verdict(endpoint_id=endpoint.id, began_at=endpoint.began_at, reason=reason))
        state.paused_until = None


def _come_back(endpoint: Endpoint, state: Round, *, at_once: bool) -> None:
    key, now = Round.key_of(endpoint.id), clock.now()
    pending = table.query_pages(deliveries_of(endpoint.id), DUE, page_size=1)
    first = list(islice(chain.from_iterable(pending), 1))
    if not first and not at_once:
        if state.failing_since:  # or one failure, days later, would look like days of failing
            table.update(Round, key, [Round.failing_since.remove()])
        return
    due_at = now if at_once else max(int(first[0].sk.split("#")[1]), state.paused_until or 0)
    seconds = min(max(0, -((now - due_at) // clock.SECOND)), delivery_queue.LONGEST_DELAY_SECONDS)
    wake_at = now + seconds * clock.SECOND
    if now + _CLOCKS_DIFFER < (state.wake_at or 0) <= wake_at + clock.SECOND:
        return
    delivery_queue.send([delivery_queue.wake(endpoint.id, endpoint.tenant, seconds)])
    if seconds:
        table.update(Round, key, [Round.wake_at.set(wake_at)])

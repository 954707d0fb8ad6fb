"""A delivery's life: queued, tried with growing waits, and delivered, withheld or failed."""

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from chalicelib import clock, limits, parallel
from chalicelib.ids import dated_id, digest
from chalicelib.store import table
from chalicelib.store.announcing import News
from chalicelib.store.items.endpoints import Delivery
from chalicelib.store.transaction import Stale, Transaction

TEST = "test"
# What has waited this long, behind a backlog, is given up.
STALE_AFTER = 3 * clock.DAY

_WAITS = (
    *(10 * clock.SECOND, clock.MINUTE, 5 * clock.MINUTE, 30 * clock.MINUTE),
    *(hours * clock.HOUR for hours in (2, 5, 10, 10)),
)
_ATTEMPTS_KEPT = 20
_SAVED_AT_ONCE = 25  # each with a link that goes, and one that comes


class Outcome(NamedTuple):
    """Of one attempt. `status` is the delivery's, but that a failure may be tried again."""

    status: str
    status_code: int | None = None
    error: str | None = None
    milliseconds: int = 0
    wait: int = 0  # that the receiver asked for
    told: Sequence[str] = ()


WITHHELD = Outcome("withheld")


def news_in(delivery: Delivery) -> list[News]:
    return [News(*each) for each in delivery.news]


def new(
    endpoint_id: str, topic: str, news: Sequence[News], made_at: int, seed: str = ""
) -> Delivery:
    """The same news, made at the same time, always gives the same delivery."""
    stored = [list(each) for each in news]
    delivery = Delivery(
        endpoint_id=endpoint_id,
        id=dated_id(made_at, f"{endpoint_id} {stored} {seed}"),
        topic=topic,
        news=stored,
        created_at=made_at,
    )
    return queued(delivery, clock.now())


def queued(delivery: Delivery, now: int) -> Delivery:
    ttl = (now + limits.DELIVERY_DAYS * clock.DAY) // clock.SECOND
    return delivery.but(status="pending", queued_at=now, due_at=now, failures=0, told=[], ttl=ttl)


def is_kept(delivery: Delivery, now: int) -> bool:
    return now < (delivery.ttl or 0) * clock.SECOND


def add(made: Sequence[Delivery]) -> None:
    """Those that are there already stay as they are."""

    def create(chunk: Sequence[Delivery]) -> None:
        transaction = Transaction()
        for delivery in chunk:
            transaction.create(delivery)
        try:
            transaction.commit()
        except Stale:
            stored = table.get_many(each.key() for each in chunk)
            if not stored:
                raise
            create([each for each in chunk if each.key() not in stored])

    distinct = list({each.key(): each for each in made}.values())
    parallel.each(create, table.chunks(distinct, _SAVED_AT_ONCE))


def after(delivery: Delivery, outcome: Outcome, now: int, *, last: bool = False) -> Delivery:
    changes: dict[str, Any] = {"status": outcome.status, "due_at": None}
    if outcome.status == "withheld" and delivery.told:
        changes["status"] = "delivered"
    if outcome.status != "withheld":
        attempt = {n: getattr(outcome, n) for n in ("status_code", "error", "milliseconds")}
        changes["attempts"] = [*delivery.attempts, attempt | {"at": now}][-_ATTEMPTS_KEPT:]
    tries_again = not last and delivery.topic != TEST and delivery.failures < len(_WAITS)
    if outcome.status == "failed" and tries_again:
        wait = max(_jittered(_WAITS[delivery.failures], delivery.id), outcome.wait)
        changes |= {"status": "pending", "due_at": now + wait, "failures": delivery.failures + 1}
    return delivery.but(**changes, told=[*delivery.told, *outcome.told])


def _jittered(wait: int, seed: str) -> int:
    """Up to a tenth longer, so that what failed together is not tried again together."""
    return wait + int(digest(seed)[:8], 16) % (wait // 10)


def save(changes: Sequence[tuple[Delivery, Delivery]]) -> None:
    """One that was changed meanwhile, by a replay, stays as that left it."""

    def save_chunk(chunk: Sequence[tuple[Delivery, Delivery]]) -> None:
        transaction = Transaction()
        for old, changed in chunk:
            transaction.save(old, changed)
        with contextlib.suppress(Stale):
            return transaction.commit()
        if len(chunk) > 1:
            parallel.each(save_chunk, ([each] for each in chunk))
        return None

    parallel.each(save_chunk, table.chunks(changes, _SAVED_AT_ONCE))

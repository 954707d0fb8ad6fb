"""Work outside the table: recorded with the change, tried at once, finished by the sweeper."""

import time
from collections.abc import Callable
from typing import Any

from chalicelib import clock, declarations
from chalicelib.ids import new_id
from chalicelib.observability import emit, logger
from chalicelib.store import table
from chalicelib.store.item import position_at
from chalicelib.store.items.system import Intent
from chalicelib.store.transaction import Stale, Transaction

Payload = dict[str, Any]
# Must be safe to repeat, even at the same moment. Long work does a part and returns the payload
# with which to go on.
Handler = Callable[[Payload], Payload | None]

# Leaves the process that recorded an intent time to finish it first.
GRACE = 30 * clock.SECOND
SWEEP_SECONDS = 45  # of the sweeper's minute
_LONGEST_PAUSE = clock.HOUR
# One turn at long work. A request takes only the first, so this bounds what it reads.
_PARTS_AT_ONCE = 8
_PARTS_AT_ONCE_SECONDS = 2

_handlers: dict[str, Handler] = {}


def handles(kind: str) -> Callable[[Handler], Handler]:
    """Register the handler for a kind of intent. Kinds are stored, so their names are permanent."""

    def register(handler: Handler) -> Handler:
        if kind in _handlers:
            raise ValueError(f"The intent {kind} already has a handler")
        _handlers[kind] = handler
        declarations.note("intents", kind, handler.__module__)
        return handler

    return register


def _handler(kind: str) -> Handler:
    declarations.load("intents", kind)
    return _handlers[kind]


def intend(kind: str, payload: Payload, due_at: int) -> Intent:
    if kind not in declarations.names("intents"):
        raise ValueError(f"The intent {kind} has no handler")
    return Intent(id=new_id(), kind=kind, payload=payload, due_at=due_at, shards=Intent.SHARDS)


def attempt(intent: Intent) -> bool:
    """Take a turn at an intent. A failure is logged and left for later."""
    try:
        _take_turn(intent)
    except Exception:
        _log_failure(intent)
        return False
    return True


def _log_failure(intent: Intent) -> None:
    logger.exception("An intent failed", extra={"kind": intent.kind, "intent_id": intent.id})


def _take_turn(intent: Intent) -> Intent | None:
    """Returns the intent that goes on from here, if work is left."""
    started, handler = time.monotonic(), _handler(intent.kind)
    rest = intent.payload
    for _ in range(_PARTS_AT_ONCE):
        if (rest := handler(rest)) is None:
            table.delete(intent.key())
            return None
        if time.monotonic() - started >= _PARTS_AT_ONCE_SECONDS:
            break
    onward = intent.but(payload=rest, due_at=clock.now(), id=new_id(), failures=0)
    return _reschedule(intent, onward)


def _reschedule(old: Intent, new: Intent) -> Intent | None:
    transaction = Transaction()
    transaction.delete(old)
    transaction.create(new)
    try:
        transaction.commit()
    except Stale:
        logger.info("Another process took over an intent", extra={"intent_id": old.id})
        return None
    return new


def sweep(seconds: float = SWEEP_SECONDS) -> dict[str, int]:
    """Give every intent that is due a turn, and share the time that is left among the unfinished.
    One that fails waits twice as long each time."""
    deadline = time.monotonic() + seconds
    counts = {"IntentsSwept": 0, "IntentsFailed": 0}
    unfinished: dict[str, Intent] = {}

    def give_turn(intent: Intent) -> None:
        unfinished.pop(intent.id, None)
        try:
            onward = _take_turn(intent)
        except Exception:
            _log_failure(intent)
            counts["IntentsFailed"] += 1
            due_at = clock.now() + min(GRACE * 2 ** min(intent.failures, 10), _LONGEST_PAUSE)
            _reschedule(intent, intent.but(due_at=due_at, failures=intent.failures + 1))
            return
        counts["IntentsSwept"] += 1
        if onward is not None:
            unfinished[onward.id] = onward

    for shard in range(Intent.SHARDS):
        # Each shard gets a share of the time, so that a busy one cannot starve the rest.
        until = time.monotonic() + (deadline - time.monotonic()) / (Intent.SHARDS - shard)
        due = ("", position_at(clock.now()))
        for intent in table.query(Intent, Intent.partition(shard), between=due):
            if time.monotonic() > until:
                break
            give_turn(intent)
    while unfinished and time.monotonic() < deadline:
        give_turn(next(iter(unfinished.values())))
    emit(counts)
    return counts

"""One operation: load the facts, apply the rules, commit with the audit entry."""

import zlib
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

from chalicelib import clock
from chalicelib.authz.refs import PLATFORM, is_device
from chalicelib.errors import Forbidden
from chalicelib.ids import new_id
from chalicelib.store import (
    alert_lists,
    endings,
    fleet_index,
    latches,
    migrations,
    outbox,
    right_of_way,
    temporary,
)
from chalicelib.store.access import Access
from chalicelib.store.connection import Contended, attempts
from chalicelib.store.effects import Effects
from chalicelib.store.item import Item
from chalicelib.store.items.access import Principal
from chalicelib.store.items.audit import SHARDS, AuditEntry
from chalicelib.store.items.jobs import JobStep
from chalicelib.store.items.system import Intent
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.reader import Reader
from chalicelib.store.transaction import Stale, Transaction

T = TypeVar("T")

_ATTEMPTS = 12
# Whose temporary access this try at an operation must do without.
_standing_only: ContextVar[str | None] = ContextVar("standing_only", default=None)


class Work:
    """`actor` is a principal, or a name such as `system:workflow` that asks the core nothing."""

    def __init__(self, actor: str, *, for_change: bool = True, call_id: str | None = None) -> None:
        self.actor = actor
        self.author = actor  # whose change it is: the system may be finishing it for them
        self.now = clock.now()
        self.call_id = call_id
        self.read = Reader(for_change=for_change, standing_only=_standing_only.get())
        self.access = Access(actor, self.now, self.read)
        self.write = Transaction(latches.watch(for_change=for_change))
        self.effects = Effects(self.access, self.read, self.write)
        self.entry: AuditEntry | None = None
        self.committed = False
        self.job_id: str | None = None  # the job that this starts, or is a step of
        self._at_once: list[Intent] = []

    def audit(
        self,
        action: str,
        subject: str,
        place: str,
        *,
        before: Any = None,
        after: Any = None,
        request_id: str | None = None,
        also_under: Iterable[str] = (),
        refusal: dict[str, Any] | None = None,
    ) -> None:
        """Record the change, in the log of the tenant `place` (for a device, of its tenant).

        `before` and `after` are JSON values or pydantic models, and must hold no secret.
        `also_under` names more tenants to list it under, such as a moved tenant's new parent.
        """
        if self.entry is not None:
            raise RuntimeError(f"One change has one audit entry, and {action} would be a second")
        places = [self._tenants_from(each)[0] for each in (place, *also_under)]
        self.entry = self.write.create(
            AuditEntry(
                id=new_id(),
                shard=_audit_shard(self.write.id),
                at=self.now,
                actor=self.author,
                action=action,
                outcome="refused" if refusal else "done",
                subject=subject,
                tenant=places[0],
                also_under=places[1:],
                feeds=self.feeds_of(places),
                before=_plain(before),
                after=_plain(after),
                refusal=refusal,
                request_id=request_id,
                call_id=self.call_id,
            )
        )

    def feeds_of(self, places: Iterable[str]) -> list[str]:
        """The tenants at and above these places, whose logs list what happens there."""
        return list(dict.fromkeys(ref for place in places for ref in self._tenants_from(place)))

    def _tenants_from(self, place: str) -> list[str]:
        path = self.access.path(place)
        if not path:  # it is being created, or is no more
            key = node_key(place)
            node = self.write.staged(Item, key) or self.read.get(Item, key)
            if isinstance(node, Tenant):
                path = [place, *self.access.path(node.parent or PLATFORM)]
            elif isinstance(node, Device):
                path = self.access.path(node.tenant)
        return [ref for ref in path if not is_device(ref)] or [PLATFORM]

    def then(self, kind: str, payload: outbox.Payload, *, at: int | None = None) -> None:
        """Owe some work outside the table: straight after the commit, or from a given time."""
        due_at = self.now + outbox.GRACE if at is None else at
        intent = self.write.create(outbox.intend(kind, payload, due_at))
        if at is None:
            self._at_once.append(intent)

    def abandon(self) -> None:
        """Drop whatever has been staged."""
        self.write = Transaction(latches.watch(for_change=True))
        self.entry, self._at_once = None, []
        self.effects = Effects(self.access, self.read, self.write)

    def commit(self, step: JobStep | None = None) -> None:
        """A job's `step` needs no audit entry, since the change that began the job has one."""
        if self.committed or not self.write.writes:
            return
        record = self.entry or (step and self.write.create(step))
        if record is None:
            raise RuntimeError("A change must have its audit entry")
        temporary.check_nothing_lasts(self)
        temporary.mark_entry(self)
        temporary.end_for_those_taken_out(self)
        endings.record(self)
        self.read.leave_nothing_out()  # rule 14 also refuses what would widen temporary access
        self.effects.judge()
        fleet_index.follow(self.write)
        if moved := alert_lists.moved(self.write.access_changes()):
            later = len(moved) > alert_lists.FOLLOWED_AT_ONCE
            self.then(alert_lists.FOLLOW_MOVE, {"moved": moved}, at=self.now if later else None)
        changed = self.write.changed_keys()
        record.wrote = [[key.pk, key.sk] for key in changed if key != record.key()]
        if not self.actor.startswith("system:"):  # which only follows a move or a release above
            self.write.hold_displaced()
        self.write.trip_latches()
        self.access.guard(self.write)
        record.sealed_at = clock.now()
        self._send()
        self.committed = True
        for intent in self._at_once:
            outbox.attempt(intent)

    def _send(self) -> None:
        try:
            self.write.commit()
        except Contended:
            written = (old for old, _ in self.write.access_changes() if isinstance(old, Principal))
            if others := [account for account in written if account.ref != self.actor]:
                right_of_way.claim(others)
                raise Stale("it has claimed the right of way") from None
            raise


def _audit_shard(transaction_id: str) -> int:
    spread = migrations.is_done(migrations.BUSY_CALLERS)
    return zlib.crc32(transaction_id.encode()) % SHARDS if spread else 0


def _plain(value: Any) -> Any:
    return value.model_dump() if hasattr(value, "model_dump") else value


def until_fresh(operation: Callable[[], T]) -> T:
    """Run an operation from the start each time that something it read has changed under it."""
    standing_only = None
    for _ in attempts(_ATTEMPTS):
        outer = _standing_only.set(standing_only)
        try:
            return operation()
        except temporary.NotUnderTemporaryAccess as lasting:
            standing_only = lasting.actor
        except Stale:
            continue
        except Forbidden as refusal:
            if standing_only and "rule" not in refusal.members:
                refusal.detail += " Temporary access does not count towards a change that lasts."
            raise
        finally:
            _standing_only.reset(outer)
    raise AssertionError("attempts() ends by raising")


def perform(actor: str, operation: Callable[[Work], T], *, call_id: str | None = None) -> T:
    """Run and commit an operation that no API call carries: a workflow step, say."""

    def once() -> T:
        work = Work(actor, call_id=call_id)
        result = operation(work)
        work.commit()
        return result

    return until_fresh(once)

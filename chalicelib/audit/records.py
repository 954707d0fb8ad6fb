"""An audit entry as one reader may see it."""

from typing import Any

from chalicelib.audit import redaction
from chalicelib.audit.names import Names
from chalicelib.audit.schemas import AuditRecord
from chalicelib.authz.refs import id_of, kind_of
from chalicelib.store.item import Key
from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.items.jobs import Job
from chalicelib.store.work import Work

AS_STORED = ("id", "at", "actor", "action", "outcome", "subject", "request_id", "call_id")


def named_in(entry: AuditEntry) -> list[str]:
    inviters = filter(None, map(redaction.inviter_in, (entry.before, entry.after)))
    return [entry.actor, entry.subject, *inviters]


def move_in(entry: AuditEntry) -> Key | None:
    """The job that brings a moved device's subtree along. Format 1 stored the count instead."""
    moved = entry.action == "device.move" and "job_id" in (entry.after or ())
    return Job.key_of(entry.after["job_id"]) if moved else None


def _after(work: Work, entry: AuditEntry) -> Any:
    """An entry never changes, and how many devices a move took is known only at its end."""
    if (key := move_in(entry)) is None:
        return entry.after
    job = work.read.get(Job, key)
    beneath = job.counts["moved"] - 1 if job and job.status == "done" else None
    return entry.after | {"devices_beneath": beneath}


def record(work: Work, entry: AuditEntry, place: str, names: Names) -> AuditRecord:
    def sees(tenant: str) -> bool:
        return tenant == entry.subject or work.access.sees(tenant)

    state = redaction.tenant_state if kind_of(entry.subject) == "tenant" else redaction.state
    actor, subject = names.of(entry.actor, entry.at), names.of(entry.subject, entry.at)
    if entry.under:  # whoever is let in is known to those who let them in
        actor = names.today(entry.actor, entry.at)
    return AuditRecord(
        **{name: getattr(entry, name) for name in AS_STORED},
        temporary_access=entry.under or None,
        actor_name=actor.name,
        actor_email=actor.email,
        subject_name=subject.name,
        subject_email=subject.email,
        tenant_id=id_of(place),
        tenant_name=work.access.tenant(place).name,
        before=redaction.with_inviter(state(entry.before, sees), names),
        after=redaction.with_inviter(state(_after(work, entry), sees), names),
        refusal=redaction.refusal(entry.refusal, sees),
    )

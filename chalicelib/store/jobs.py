"""Jobs: work too large for one transaction, done in steps that the outbox drives.

A step's writes and the job's new state are one transaction, guarded on the job. So each step
counts once, whoever dies or runs beside it, and none lands after the job has ended.

A job holds a tenant, a device or a principal by putting its id in that item's `job_id`. Changes
that would overtake it call `require_free`. The hold ends with the job, and needs no clearing.
"""

from collections.abc import Callable, Iterable
from typing import Any

from chalicelib import clock, declarations, limits
from chalicelib.authz.refs import PLATFORM
from chalicelib.errors import Conflict, Problem
from chalicelib.ids import new_id
from chalicelib.store import outbox, table
from chalicelib.store.items.access import Principal
from chalicelib.store.items.jobs import Job, JobStep
from chalicelib.store.items.system import Intent
from chalicelib.store.items.tree import Device, Tenant
from chalicelib.store.work import Work, until_fresh

State = dict[str, Any]
# Stages one transaction's worth of writes, counts them on the job, and returns the state from which
# to go on, or None at the end. Whatever it does outside that transaction must be safe to repeat.
Step = Callable[[Work, Job], State | None]

SYSTEM = "system:jobs"
_RETRY_AFTER_SECONDS = 5
_ITEMS_OF_A_STEP = 2  # the job and its JobStep


def _intent_kind(kind: str) -> str:
    return f"job:{kind}"


def step(
    kind: str, *, as_actor: Callable[[Job], bool] = lambda job: False
) -> Callable[[Step], Step]:
    """Register the step of a kind of job. Kinds are stored and shown, so their names are permanent.

    A step works as the system, on what was decided at the start, and is tried until it succeeds.
    Where `as_actor` holds it works as whoever started the job, and a refusal fails the job.
    """

    def register(function: Step) -> Step:
        def handler(payload: outbox.Payload) -> outbox.Payload | None:
            goes_on = until_fresh(lambda: _advance(payload["job"], function, as_actor))
            return payload if goes_on else None

        outbox.handles(_intent_kind(kind))(handler)
        declarations.note("intents", _intent_kind(kind), function.__module__)
        return function

    return register


def start(
    work: Work,
    kind: str,
    subject: str,
    state: State,
    *,
    tenant: str | None,
    total: int | None = None,
    cancellable: bool = False,
    at_once: bool = True,
    figures_take: list[str] | None = None,
) -> Job:
    """Stage a job. `at_once`, its first steps follow the commit. The sweeper takes the rest."""
    job = Job(
        id=new_id(),
        kind=kind,
        actor=work.actor,
        subject=subject,
        tenant=tenant,
        state=state,
        total=total,
        figures_take=figures_take,
        cancellable=cancellable,
        call_id=work.call_id,
        created_at=work.now,
    )
    work.then(_intent_kind(kind), {"job": job.id}, at=None if at_once else work.now)
    work.job_id = job.id
    return work.write.create(job)


def resumption(job: Job) -> Intent:
    """For a running job that may have lost its intent. A second one does no harm."""
    return outbox.intend(
        _intent_kind(job.kind), {"job": job.id}, max(clock.now(), _resumes_at(job))
    )


def paused(work: Work, job: Job, state: State, duration: int) -> State:
    """For a step to return, where the next has to wait for something outside the table."""
    work.then(_intent_kind(job.kind), {"job": job.id}, at=work.now + duration)
    return state | {"resumes_at": work.now + duration}


def _resumes_at(job: Job) -> int:
    return int((job.state or {}).get("resumes_at", 0))


def ended(job: Job, status: str, now: int) -> Job:
    """Saving this stops the job: a step that is under way then fails its guard."""
    ttl = None if job.leaves else _kept_until(now)  # a move's audit entry shows its count
    return job.but(status=status, state=None, cancellable=False, finished_at=now, ttl=ttl)


def require_free(work: Work, items: Iterable[Tenant | Device | Principal]) -> None:
    """Refuse if another job holds one of these. The caller guards or writes them."""
    keys = [Job.key_of(each.job_id) for each in items if each.job_id and each.job_id != work.job_id]
    work.read.fetch(keys)
    for key in keys:
        job = work.read.get(Job, key)
        if job is not None and job.status == "running":
            change = job.kind.rpartition(".")[2]
            raise Conflict(
                f"An earlier {change} is still under way here. Try again shortly.",
                code=f"{change}_in_progress",
                job_id=job.id,
                retry_after=_RETRY_AFTER_SECONDS,
            )


def has_room(work: Work, items: int) -> bool:
    """Whether a step's transaction can take this many more writes and guards."""
    return work.write.has_room(items + _ITEMS_OF_A_STEP)


def _advance(job_id: str, function: Step, as_actor: Callable[[Job], bool]) -> bool:
    """Take one step. Returns whether another is due."""
    stored = table.get(Job, Job.key_of(job_id))
    if stored is None or stored.status != "running" or _resumes_at(stored) > clock.now():
        return False
    job, acting = stored.but(), as_actor(stored)
    work = Work(job.actor if acting else SYSTEM, call_id=job.call_id)
    work.author, work.job_id = job.actor, job.id
    try:
        job.state = function(work, job)
        if job.state is None:
            job = ended(job, "done", work.now)
        work.write.save(stored, job)
        work.commit(JobStep(id=new_id(), at=work.now, ttl=_kept_until(work.now)))
    except Problem as problem:
        if problem.status >= 500 or not acting:
            raise
        _fail(stored, problem)
        return False
    return job.status == "running"


def _fail(job: Job, problem: Problem) -> None:
    work = Work(job.actor, call_id=job.call_id)
    refusal = {"status": problem.status, "code": problem.code, "detail": problem.detail}
    refusal |= problem.members
    work.write.save(job, ended(job, "failed", work.now).but(problem=refusal))
    work.audit(job.kind, job.subject, job.tenant or PLATFORM, refusal=refusal)
    work.commit()


def _kept_until(now: int) -> int:
    return (now + limits.JOB_DAYS * clock.DAY) // clock.SECOND

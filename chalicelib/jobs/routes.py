from chalicelib import clock
from chalicelib.authz.refs import PLATFORM
from chalicelib.errors import Conflict, NotFound
from chalicelib.store import jobs
from chalicelib.store.items.jobs import Job
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.jobs import JobRecord
from chalicelib.web.routing import Router

api = Router("Jobs")


def _require(call: Call, job_id: str, permission: str) -> Job:
    call.access.require_active_account()
    job = call.read.get(Job, Job.key_of(job_id))
    if job is None or (job.ttl is not None and job.ttl * clock.SECOND <= call.now):
        raise NotFound("job")
    if job.actor != call.actor:
        call.access.require(permission, job.tenant or PLATFORM, noun="job")
    elif job.tenant is not None:
        call.access.require_sight(job.tenant, noun="job")
    return job


def _record(call: Call, job: Job) -> JobRecord:
    """Its figures are what its starter could count, and reading the log gives no such right."""
    record, place = JobRecord.of(job), job.tenant or PLATFORM
    if job.actor == call.actor or all(call.access.allows(p, place) for p in job.figures_take or ()):
        return record
    problem = record.problem and record.problem | {"detail": "The job stopped."}
    return record.model_copy(update={"total": None, "counts": {}, "problem": problem})


@api.get(
    "/v1/jobs/{job_id}",
    decided("audit:read", how="Whoever started it, or `audit:read` on its tenant."),
)
def get_job(call: Call, job_id: str) -> JobRecord:
    """How far a job has come. The reply that starts one names it in the header `X-Job-Id`."""
    return _record(call, _require(call, job_id, "audit:read"))


@api.post(
    "/v1/jobs/{job_id}/cancel",
    decided("tenant:update", how="Whoever started it, or `tenant:update` on its tenant."),
    action="job.cancel",
)
def cancel_job(call: Call, job_id: str) -> JobRecord | None:
    """Stop a job that is `cancellable`. What it has done stays done.

    The reply is empty for a caller who may not read the job.
    """
    job = _require(call, job_id, "tenant:update")
    place = job.tenant or PLATFORM
    if job.status != "cancelled":
        if not job.cancellable:
            why = "has to run to its end" if job.status == "running" else "has ended"
            raise Conflict(f"This job {why}.", code="not_cancellable")
        job = call.write.save(job, jobs.ended(job, "cancelled", call.now))
        call.audit("job.cancel", job.subject, place, after={"job_id": job.id, "kind": job.kind})
    readable = job.actor == call.actor or call.access.allows("audit:read", place)
    return _record(call, job) if readable else None

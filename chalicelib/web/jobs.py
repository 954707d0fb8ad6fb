"""Jobs as callers see them."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field

from chalicelib.store.items.jobs import Job
from chalicelib.web.schemas import Reply, TimeOut


class JobRecord(Reply):
    id: str
    kind: str = Field(description="Such as `device.move` or `user.delete`.")
    subject: str
    status: Literal["running", "done", "failed", "cancelled"]
    counts: dict[str, int] = Field(description="What it has done so far, by outcome.")
    total: int | None = Field(description="What the counts will add up to, where that is known.")
    cancellable: bool
    problem: dict[str, Any] | None = Field(description="The refusal that made it fail.")
    created_at: TimeOut
    finished_at: TimeOut | None

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls.model_validate(job, from_attributes=True)


class Deferred(JobRecord):
    """The job that makes the change."""

    http_status: ClassVar[int | None] = 202


class DeferredIfAsked(Deferred):
    """Only with `Prefer: respond-async`: there is much beneath the change to check, so this job
    checks and makes it."""

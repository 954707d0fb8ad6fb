from typing import Annotated, Any, Literal

from pydantic import Field

from chalicelib.errors import Invalid
from chalicelib.web.schemas import (
    Id,
    Name,
    PageQuery,
    Reply,
    TimeIn,
    TimeOut,
    matching,
    only_if_set,
)

Outcome = Literal["done", "refused"]
Reference = Annotated[
    str, Field(max_length=300), matching(r"[A-Za-z_-]+:[^\x00-\x20]+", "KIND:ID, such as user:ID")
]


class AuditQuery(PageQuery):
    actor: Reference | None = Field(None, description="Such as `user:ID` or `system:workflow`.")
    subject: Reference | None = Field(None, description="Such as `device:ID` or `role:NAME`.")
    action: (
        Annotated[str, matching(r"[A-Za-z_.]{1,64}", "an action, such as grant or grant.set")]
        | None
    ) = Field(None, description="An action such as `grant.set`, or its first word.")
    outcome: Outcome | None = None
    search: Name | None = Field(
        None, description="Words that must all occur in an entry's values, in any case."
    )
    format: Literal["json", "csv"] = "json"
    request_id: Id | None = Field(
        None, description="The request that they came through, or whose temporary access they took."
    )
    from_: TimeIn | None = Field(None, alias="from", description="At or after this time.")
    to: TimeIn | None = Field(None, description="Before this time.")

    def model_post_init(self, context: Any, /) -> None:
        super().model_post_init(context)
        if self.to is not None and self.to < (self.from_ or 0):
            raise Invalid("to must not come before from.", field="to")


class AuditRecord(Reply):
    """Names and addresses are given where the caller may read them. They are today's, or for
    someone who has left, those that they left with."""

    id: str
    at: TimeOut
    actor: str
    actor_name: str | None
    actor_email: str | None
    action: str
    outcome: Outcome
    subject: str
    subject_name: str | None
    subject_email: str | None
    tenant_id: str
    tenant_name: str
    before: Any
    after: Any
    refusal: dict[str, Any] | None
    request_id: str | None = Field(description="The request for approval that it came through.")
    temporary_access: list[str] | None = only_if_set(
        "The requests under whose temporary access it was done."
    )
    call_id: str | None = Field(description="The API call's X-Request-Id.")

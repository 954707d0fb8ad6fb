from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from chalicelib import limits
from chalicelib.roles.schemas import RoleContent
from chalicelib.web.schemas import (
    Body,
    GrantablePermissions,
    Id,
    PageQuery,
    Reply,
    ResourceRef,
    RoleName,
    TimeOut,
    Warned,
    only_if_set,
)

Status = Literal["pending", "applying", "approved", "rejected", "withdrawn", "expired", "stale"]


class GrantContent(Reply):
    role: str | None
    permissions: list[str]
    starts_at: TimeOut | None
    expires_at: TimeOut | None


class TemporaryAccessState(Reply):
    duration_seconds: int
    reason: str = Field(description="The requester's.")
    status: Literal["waiting", "running", "ended", "never_started"]
    scope_name: str | None = Field(description="Null for a device that one may not read or list.")
    starts_at: TimeOut | None = Field(description="When it was approved.")
    expires_at: TimeOut | None
    ended_at: TimeOut | None
    ended_by: str | None = Field(description="Who ended it, or took its holder out.")
    may_approve: bool = Field(description="Whether the caller may, now.")
    may_reject: bool
    may_end: bool


class RequestRecord(Reply):
    id: str
    action: Literal[
        "role.create",
        "role.update",
        "role.delete",
        "role.restore",
        "grant.set",
        "grant.remove",
        "group.add_member",
        "temporary_access.start",
    ]
    status: Status = Field(description="`applying` lasts from approval until the change is made.")
    tenant_id: str
    tenant_name: str
    requester: str
    requester_name: str | None = Field(description="If the caller may read that principal.")
    requester_email: str | None
    role_name: str | None = Field(description="The role to change, in a request about a role.")
    scope: str | None = Field(description="Where the grant is, in a request about a grant.")
    group: str | None = only_if_set("The group to join, or whose grant it is.")
    group_name: str | None = only_if_set("With `group`.")
    temporary_access: TemporaryAccessState | None = only_if_set("In a request for it.")
    before: RoleContent | GrantContent | None
    after: RoleContent | GrantContent | None
    added: list[str] = Field(description="The permissions that the role or grant would gain.")
    removed: list[str]
    benefits_requester: bool = Field(
        description="Whether it would widen a grant that the requester could use when asking."
    )
    created_at: TimeOut
    expires_at: TimeOut
    decided_by: str | None
    ended_at: TimeOut | None
    reason: str | None = Field(description="Why it was rejected, or went stale.")


class PendingRequest(RequestRecord, Warned):
    """The change was not made: it waits for approval."""

    http_status = 202


_Reason = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=limits.TEXT_CHARACTERS)
]


class Rejection(Body):
    reason: _Reason


class NewAccessRequest(Body):
    scope: ResourceRef
    role: RoleName | None = None
    permissions: GrantablePermissions = Field(default_factory=list)
    duration_seconds: int = Field(
        ge=limits.TEMPORARY_ACCESS_SHORTEST_SECONDS,
        le=limits.TEMPORARY_ACCESS_LONGEST_SECONDS,
        description="From its approval. At most the tenant's limit, which is 8 hours by default.",
    )
    reason: _Reason = Field(description="For the approver, and the audit log.")


class AccessRequestsQuery(PageQuery):
    status: Literal["waiting", "running", "ended", "never_started"] | None = None
    tenant_id: Id | None = Field(None, description="Only those in this tenant and beneath it.")
    mine: bool = Field(False, description="Only the caller's own.")


class RequestsQuery(PageQuery):
    status: Status | None = None

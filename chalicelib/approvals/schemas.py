from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from chalicelib import limits
from chalicelib.roles.schemas import RoleContent
from chalicelib.web.schemas import Body, PageQuery, Reply, TimeOut, Warned, only_if_set

Status = Literal["pending", "applying", "approved", "rejected", "withdrawn", "expired", "stale"]


class GrantContent(Reply):
    role: str | None
    permissions: list[str]
    starts_at: TimeOut | None
    expires_at: TimeOut | None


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
    """The change was not made: it waits for a Super Admin."""

    http_status = 202


class Rejection(Body):
    reason: Annotated[
        str,
        StringConstraints(strip_whitespace=True, min_length=1, max_length=limits.TEXT_CHARACTERS),
    ]


class RequestsQuery(PageQuery):
    status: Status | None = None

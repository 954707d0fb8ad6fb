from typing import Literal

from pydantic import Field

from chalicelib.web.schemas import PageQuery, Reply, TimeOut


class ReviewQuery(PageQuery):
    format: Literal["json", "csv"] = "json"


class ReviewRow(Reply):
    """One grant. From higher up than the caller may look, only who holds which permissions."""

    principal: str
    name: str | None = None
    email: str | None = None
    tenant_id: str | None = None
    tenant_name: str | None = None
    scope: str | None = None
    scope_name: str | None = None
    inherited: bool = Field(description="Whether it lies above the tenant under review.")
    status: str
    role: str | None = None
    role_permissions: list[str] = Field(
        default_factory=list, description="What a custom role carries today."
    )
    permissions: list[str]
    starts_at: TimeOut | None = None
    expires_at: TimeOut | None = None
    granted_by: str | None = None
    created_at: TimeOut | None = None
    through: str | None = Field(
        None, description="Such as `group:ID`, in the row of someone who holds that one's grant."
    )
    through_name: str | None = None

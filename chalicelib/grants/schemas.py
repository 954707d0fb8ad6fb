from typing import Literal, Self

from pydantic import Field, model_validator

from chalicelib.web.schemas import (
    Body,
    GrantablePermissions,
    RoleName,
    TimeIn,
    TimeOut,
    Warned,
)


class Terms(Body):
    """What a grant carries, and when."""

    role: RoleName | None = None
    permissions: GrantablePermissions = Field(default_factory=list)
    starts_at: TimeIn | None = None
    expires_at: TimeIn | None = None

    @model_validator(mode="after")
    def _starts_first(self) -> Self:
        if self.expires_at is not None and self.expires_at <= (self.starts_at or 0):
            raise ValueError("expires_at must come after starts_at")
        return self


class GrantRecord(Warned):
    principal: str
    scope: str
    role: str | None
    permissions: list[str]
    starts_at: TimeOut | None
    expires_at: TimeOut | None
    granted_by: str
    created_at: TimeOut
    version: int


class Holder(GrantRecord):
    """A grant, with who holds it and whether it is live."""

    name: str | None
    email: str | None
    status: Literal["live", "expired", "not_started", "suspended", "membership_inactive", "deleted"]

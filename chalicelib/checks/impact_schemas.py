from typing import Literal, Self

from pydantic import Field, model_validator

from chalicelib.grants.schemas import Terms
from chalicelib.roles.schemas import InTenant
from chalicelib.web.schemas import (
    Body,
    GrantablePermissions,
    HolderRef,
    Id,
    PrincipalRef,
    Reply,
    ResourceRef,
    RoleName,
    TimeOut,
    Warned,
    only_if_set,
)


class GroupMemberTrial(Body):
    group_id: Id
    principal: PrincipalRef
    action: Literal["add", "remove"] = "add"


class GrantTrial(Body):
    principal: HolderRef
    scope: ResourceRef
    terms: Terms | None = Field(description="The body of the PUT, or null for the DELETE.")


class RoleTrial(InTenant):
    action: Literal["create", "update", "delete", "restore"] = "update"
    name: RoleName
    permissions: GrantablePermissions | None = Field(None, description="To create or update.")

    @model_validator(mode="after")
    def _permissions_fit_the_action(self) -> Self:
        if (self.permissions is not None) != (self.action in ("create", "update")):
            raise ValueError("permissions go with the actions create and update, and no others")
        return self


class Shift(Reply):
    """A permission that is gained or lost, and on how much of what exists today."""

    permission: str
    devices: int = Field(description="Counted for device, file and custom permissions.")
    tenants: int
    effective_at: TimeOut | None = Field(description="When it first differs. Null: at once.")


class GrantImpact(Reply):
    """What one grant would start and stop giving. What another grant gives anyway is left out."""

    principal: str
    name: str | None = None
    email: str | None = None
    scope: str
    scope_name: str | None = Field(description="Null for a device that one may not read or list.")
    through: str | None = only_if_set("Such as `group:ID`, where the grant is not their own.")
    through_name: str | None = only_if_set("With `through`.")
    status: str | None = Field(description="The grant's, today. Null for a new grant.")
    gains: list[Shift]
    losses: list[Shift]
    devices: int = Field(description="On how many devices anything changes.")
    counts_complete: bool = Field(
        description="False where the scope is too large to count. The counts are then minimums."
    )


class Impact(Warned):
    """Paged as a listing is. Grants whose holders the caller may not see are left out."""

    added: list[str] = Field(description="What the role or grant would carry, and does not today.")
    removed: list[str]
    needs_approval: bool
    items: list[GrantImpact]
    next_cursor: str | None

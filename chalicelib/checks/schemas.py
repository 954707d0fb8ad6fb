from pydantic import Field

from chalicelib.authz.decision import Reason
from chalicelib.web.schemas import (
    AskedPermission,
    BlueprintName,
    Body,
    PrincipalRef,
    Reply,
    ResourceRef,
)


class Question(Body):
    permission: AskedPermission
    resource: ResourceRef
    principal: PrincipalRef | None = Field(None, description="The caller, unless named.")
    blueprint: BlueprintName | None = Field(
        None, description="What would go there, for a permission that is asked of a place."
    )
    owner: PrincipalRef | None = Field(None, description="The report's, for `report:readOwn`.")


class Why(Reply):
    """What lies above the caller's own grants is left out."""

    code: Reason
    message: str
    scope: str | None = Field(description="Where the grant that decided it, or came nearest, is.")
    role: str | None
    permission: str | None = Field(description="As the grant carries it, perhaps narrowed.")
    blocked_at: str | None = Field(description="Where a suspension or deletion lies.")
    path: list[str] = Field(description="Tenants and devices, from the top down to the resource.")


class Answer(Reply):
    allowed: bool
    reason: Why

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from chalicelib import limits
from chalicelib.authz.decision import Reason
from chalicelib.errors import OverLimit
from chalicelib.web.schemas import (
    AskedPermission,
    BlueprintName,
    Body,
    PageQuery,
    PrincipalRef,
    Query,
    Reply,
    ResourceRef,
    only_if_set,
)


class Question(Body):
    permission: AskedPermission
    resource: ResourceRef
    principal: PrincipalRef | None = Field(None, description="The caller, unless named.")
    blueprint: BlueprintName | None = Field(
        None,
        description="What would go there, for a permission that is asked of a place. For "
        "`tenant:create`, the kind of tenant.",
    )
    owner: PrincipalRef | None = Field(
        None, description="Of the report or app, for a permission such as `report:readOwn`."
    )


class Why(Reply):
    """What lies above the caller's own grants is left out."""

    code: Reason
    message: str
    scope: str | None = Field(description="Where the grant that decided it, or came nearest, is.")
    role: str | None
    permission: str | None = Field(description="As the grant carries it, perhaps narrowed.")
    blocked_at: str | None = Field(description="Where a suspension or deletion lies.")
    path: list[str] = Field(description="Tenants and devices, from the top down to the resource.")
    through: str | None = only_if_set("Such as `group:ID`, where the grant is not their own.")


class Answer(Reply):
    allowed: bool
    reason: Why


def _few_enough(checks: Any) -> Any:
    if isinstance(checks, list) and len(checks) > limits.CHECKS_PER_BATCH:
        raise OverLimit(
            f"A batch holds at most {limits.CHECKS_PER_BATCH} checks.",
            limit="checks_per_batch",
            field="checks",
        )
    return checks


class Batch(Body):
    checks: Annotated[
        list[Question], Field(max_length=limits.CHECKS_PER_BATCH), BeforeValidator(_few_enough)
    ]


class Fault(Reply):
    status: int
    code: str
    detail: str


class Unanswered(Reply):
    """A question that `/v1/check` would have met with this error."""

    allowed: Literal[False] = False
    error: Fault


class Answers(Reply):
    results: list[Answer | Unanswered] = Field(description="In the order of the questions.")


class PermissionsQuery(Query):
    resource: ResourceRef
    principal: PrincipalRef | None = Field(None, description="The caller, unless named.")
    blueprint: BlueprintName | None = Field(None, description="As in a check.")


class EffectivePermissions(Reply):
    principal: str
    resource: str
    permissions: list[str] = Field(description="Those for which a check says yes.")
    narrowed: list[str] = Field(
        description="Held here and beneath, but only for some blueprints or kinds of tenant. `/*` "
        "stands for a narrowing in a grant that the caller cannot see."
    )
    may_hand_out: list[str] = Field(
        description="What the ceiling and the portal rule let them give to others here."
    )


class ListingQuery(PageQuery):
    permission: AskedPermission
    blueprint: BlueprintName | None = Field(None, description="As in a check.")
    owner: PrincipalRef | None = Field(None, description="As in a check.")


class ReachQuery(ListingQuery):
    principal: PrincipalRef | None = Field(None, description="The caller, unless named.")
    within: ResourceRef | None = Field(
        None, description="Only this and what lies beneath it. Needed to ask about another."
    )


class HoldersQuery(ListingQuery):
    resource: ResourceRef


class ReachedDevice(Reply):
    device_id: str
    tenant_id: str
    name: str | None = Field(description="Null unless the caller may read or list the device.")
    blueprint: str | None = Field(description="Null when `name` is.")


class ReachedTenant(Reply):
    tenant_id: str
    name: str | None = Field(description="Null unless the caller may read or list the tenant.")
    kind: str | None = Field(description="Null when `name` is.")


class PermissionHolder(Reply):
    """Only `principal` is given where the caller may not see the grant's holders."""

    principal: str
    name: str | None = None
    email: str | None = None
    scope: str | None = Field(None, description="Where the nearest grant that allows it is.")
    role: str | None = None
    permission: str | None = Field(None, description="As the grant carries it, perhaps narrowed.")
    through: str | None = only_if_set("Such as `group:ID`, where the grant is not their own.")
    through_name: str | None = only_if_set("With `through`.")

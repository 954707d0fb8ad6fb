from typing import Literal

from pydantic import Field

from chalicelib import limits
from chalicelib.web.schemas import Body, Id, Name, PageQuery, Prose, Reply, TimeOut, only_if_set

_MAY_LEAVE = "Lets a member leave even if this is their only membership."
_TEMPORARY = (
    "The longest temporary access, here and beneath. The smallest that is set on a tenant or above "
    "it counts, and with none it is 8 hours. 0 switches it off."
)


class Settings(Body):
    members_may_leave_last_tenant: bool = Field(False, description=_MAY_LEAVE)
    temporary_access_seconds: int | None = Field(
        None, ge=0, le=limits.TEMPORARY_ACCESS_LONGEST_SECONDS, description=_TEMPORARY
    )


class NewTenant(Body):
    parent_id: Id = Field(
        description="With `standalone`, the tenant on which you hold `tenant:createStandalone`."
    )
    name: Name
    kind: Literal["company", "portal", "site", "system"] = "company"
    description: Prose = ""
    settings: Settings = Field(default_factory=Settings)
    standalone: bool = Field(False, description="Make a company directly under the platform.")
    keeper_id: Id | None = Field(
        None,
        description="The user who starts as a standalone company's Company Admin or a site's "
        "Owner, if not you. You must hold `user:update` on them.",
    )


class TenantEdit(Body):
    """What is left out or null stays as it is, within `settings` too."""

    name: Name | None = None
    description: Prose | None = None
    settings: Settings | None = None


class Destination(Body):
    parent_id: Id


class TenantQuery(PageQuery):
    deleted: bool = Field(False, description="List the deleted tenants that you could restore.")


class TenantSettings(Reply):
    members_may_leave_last_tenant: bool = Field(False, description=_MAY_LEAVE)
    temporary_access_seconds: int | None = only_if_set(_TEMPORARY)


class TenantRecord(Reply):
    id: str
    parent_id: str | None = Field(description="Null where you have no access to the parent.")
    kind: Literal["platform", "company", "portal", "site", "system"]
    name: str
    description: str
    settings: TenantSettings
    created_at: TimeOut
    deleted_at: TimeOut | None
    version: int


class TenantInTree(TenantRecord):
    depth: int = Field(description="Levels beneath the top of its branch in this listing.")

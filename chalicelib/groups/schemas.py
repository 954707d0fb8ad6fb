from typing import Literal

from pydantic import Field

from chalicelib.grants.schemas import Holder
from chalicelib.web.schemas import Body, Name, PageQuery, Prose, Reply, TimeOut


class NewGroup(Body):
    name: Name = Field(description="Unique in its tenant, whatever the case.")
    description: Prose = ""


class GroupEdit(Body):
    name: Name | None = None
    description: Prose | None = None


class GroupRestoration(Body):
    name: Name | None = Field(None, description="A new one, should its own have been taken.")


class GroupsQuery(PageQuery):
    deleted: bool = Field(False, description="The deleted ones instead. Takes `group:restore`.")


class GroupRecord(Reply):
    id: str
    principal: str = Field(description="`group:ID`, under which it takes grants.")
    tenant_id: str
    name: str
    description: str
    created_by: str
    created_at: TimeOut
    deleted_at: TimeOut | None
    version: int = Field(description="Also counts changes to its grants, but not to its members.")


class GroupMember(Reply):
    principal: str
    name: str | None
    email: str | None
    status: Literal["live", "expired", "not_started", "suspended", "deleted"] = Field(
        description="Of their membership of the group's tenant."
    )
    added_by: str
    added_at: TimeOut


class GroupGrant(Holder):
    scope_name: str | None = Field(description="Null for a device that one may not read or list.")
    tenant_id: str

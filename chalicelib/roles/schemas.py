from typing import Annotated, Literal

from pydantic import AfterValidator, Field, StringConstraints

from chalicelib import limits
from chalicelib.web.schemas import (
    Body,
    GrantablePermissions,
    Id,
    PageQuery,
    Prose,
    Query,
    Reply,
    RoleName,
    TimeOut,
    Warned,
    one_line,
)

AskedOf = Annotated[
    Id,
    Field(description="Roles are global: this is the tenant where the caller has the permission."),
]
Title = Annotated[
    str,
    StringConstraints(strip_whitespace=True, max_length=limits.NAME_CHARACTERS),
    AfterValidator(one_line),
]


class InTenant(Body):
    tenant_id: AskedOf


class RoleEdit(InTenant):
    title: Title = ""
    description: Prose = ""
    permissions: GrantablePermissions


class NewRole(RoleEdit):
    name: RoleName


class RoleQuery(Query):
    tenant_id: AskedOf


class VersionsQuery(PageQuery):
    tenant_id: AskedOf


class RolesQuery(VersionsQuery):
    deleted: bool = Field(False, description="List the deleted roles instead.")


class RoleContent(Reply):
    title: str
    description: str
    permissions: list[str]


class RoleRecord(RoleContent, Warned):
    name: str
    built_in: bool
    created_at: TimeOut | None
    deleted_at: TimeOut | None
    version: int


class RoleVersionRecord(RoleContent):
    """Who made it is in the audit log: this list is open to every tenant."""

    version: int
    action: Literal["role.create", "role.update", "role.delete", "role.restore"]
    created_at: TimeOut | None

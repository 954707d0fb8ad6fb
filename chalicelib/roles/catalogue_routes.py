"""What roles are made from: the catalogue, custom permissions and presets."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Annotated, Literal

from pydantic import Field

from chalicelib import limits
from chalicelib.authz import temporary
from chalicelib.authz.catalogue import CATALOGUE, CUSTOM, Entry
from chalicelib.authz.permissions import CUSTOM_NAME, custom_named_by
from chalicelib.authz.presets import presets
from chalicelib.authz.refs import PLATFORM, id_of
from chalicelib.authz.rules import portals
from chalicelib.errors import Conflict, NotFound
from chalicelib.store import table
from chalicelib.store.items.access import ROLES, CustomPermission, Role
from chalicelib.web.call import Call
from chalicelib.web.guards import Guard, signed_in
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Body, Page, PageQuery, Prose, Reply, matching

api = Router("Roles")


class PermissionRecord(Reply):
    name: str
    section: str
    action: str
    description: str
    reserved: Literal["company-admin", "super-admin"] | None = Field(
        description="The least built-in role that carries it, where no custom role may."
    )
    external: bool = Field(description="Whether it guards a feature of another service.")
    temporary: bool = Field(description="Whether temporary access can give it.")


class PresetRecord(Reply):
    name: str
    group: str
    label: str
    permissions: list[str]
    parameters: list[str] = Field(
        description="Replace `{blueprint}` and `{place}` by the names of blueprints."
    )
    role: str | None = Field(description="The built-in role that the label stands for.")
    reserved: bool = Field(description="Whether it holds something that fits in no custom role.")


class NewCustomPermission(Body):
    name: Annotated[
        str, matching(f"{CUSTOM}:{CUSTOM_NAME}", "custom:NAME, such as custom:open-gate")
    ]
    description: Prose = ""


class WholeListQuery(PageQuery):
    limit: int = Field(limits.PAGE_ITEMS, ge=1, json_schema_extra={"maximum": limits.PAGE_ITEMS})


def _require_super_admin(call: Call) -> None:
    call.access.require_active_account()
    portals.check_declares_permissions(call.read.facts, call.actor, call.now)


_SUPER_ADMIN = Guard("decided", (), "A Super Admin.", _require_super_admin)
_ANYONE = signed_in("Anyone who is signed in.")


def _shown(entry: Entry) -> PermissionRecord:
    return PermissionRecord(**asdict(entry), temporary=temporary.can_carry(entry.name))


def _record(custom: CustomPermission) -> PermissionRecord:
    entry = Entry(custom.name, CUSTOM, id_of(custom.name), custom.description, None, True)
    return _shown(entry)


@api.get("/v1/permissions", _ANYONE)
def list_permissions(call: Call, query: WholeListQuery) -> Page[PermissionRecord]:
    """The catalogue, and then the custom permissions."""

    def rows(after: str | None) -> Iterator[tuple[str, PermissionRecord]]:
        names = list(CATALOGUE)
        if after in CATALOGUE:
            names, after = names[names.index(after) + 1 :], None
        if after is None:
            yield from ((name, _shown(CATALOGUE[name])) for name in names)
        for custom in table.query(CustomPermission, CustomPermission.PARTITION, after=after):
            yield custom.name, _record(custom)

    return call.page(query, rows)


@api.get("/v1/presets", _ANYONE)
def list_presets(call: Call, query: WholeListQuery) -> Page[PresetRecord]:
    """Named sets of permissions to build roles from."""

    def rows(after: int | None) -> Iterator[tuple[int, PresetRecord]]:
        for position, preset in enumerate(presets()):
            if after is None or position > after:
                yield position, PresetRecord(**asdict(preset), parameters=preset.parameters)

    return call.page(query, rows)


@api.post("/v1/custom-permissions", _SUPER_ADMIN, action="permission.declare", status=201)
def declare_custom_permission(call: Call, body: NewCustomPermission) -> PermissionRecord:
    """Declare `custom:NAME` for an action of your own, so that roles and grants can carry it."""
    declared = call.write.create(
        CustomPermission(name=body.name, description=body.description, created_at=call.now),
        taken=Conflict(f"{body.name} is declared already.", code="name_taken", field="name"),
    )
    call.audit("permission.declare", body.name, PLATFORM, after=_record(declared))
    return _record(declared)


@api.delete("/v1/custom-permissions/{permission}", _SUPER_ADMIN, action="permission.retire")
def retire_custom_permission(call: Call, permission: str) -> None:
    """Retire a custom permission that no role carries.

    It can then be neither handed out nor asked about. Direct grants that have it keep it, in case
    it is declared again.
    """
    declared = call.read.get(CustomPermission, CustomPermission.key_of(permission))
    if declared is None:
        raise NotFound("custom permission")
    for name, role in table.follow(Role, ROLES):
        if permission in map(custom_named_by, role.permissions) and role.deleted_at is None:
            raise Conflict(f"The role {name} carries {permission}.", code="permission_in_use")
    call.write.delete(declared)
    call.audit("permission.retire", permission, PLATFORM, before=_record(declared))

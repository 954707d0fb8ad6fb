"""Reading roles, and showing them."""

from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.errors import NotFound
from chalicelib.roles import built_in
from chalicelib.roles.schemas import RoleContent, RoleRecord
from chalicelib.store.items.access import Role
from chalicelib.store.work import Work


def content(role: Role | None) -> RoleContent | None:
    """What a role carries. None while it is absent or deleted."""
    if role is None or role.deleted_at is not None:
        return None
    return RoleContent.model_validate(role, from_attributes=True)


def record(role: Role) -> RoleRecord:
    names = RoleRecord.model_fields.keys() - {"built_in", "warnings"}
    stored = {name: getattr(role, name) for name in names}
    return RoleRecord(built_in=False, **stored)


def built_in_record(name: str) -> RoleRecord:
    title, description = built_in.WORDS[name]
    return RoleRecord(
        name=name,
        title=title,
        description=description,
        permissions=list(BUILT_IN_ROLES[name].permissions),
        built_in=True,
        created_at=None,
        deleted_at=None,
        version=1,
    )


def find(work: Work, name: str) -> RoleRecord:
    if name in BUILT_IN_ROLES:
        return built_in_record(name)
    role = work.read.get(Role, Role.key_of(name))
    if role is None:
        raise NotFound("role")
    return record(role)

"""Roles, and the five that are built in."""

from collections.abc import Iterable
from dataclasses import dataclass

from chalicelib.authz.catalogue import CATALOGUE, DELEGATE, Entry
from chalicelib.authz.permissions import ANY_CUSTOM, PermissionSet

SUPER_ADMIN = "super-admin"
COMPANY_ADMIN = "company-admin"
OWNER = "owner"
END_USER = "end-user"
MEMBER = "member"

ROLE_NAME = r"[a-z0-9][a-z0-9_-]{0,63}"


@dataclass(frozen=True, slots=True)
class Role:
    name: str
    permissions: PermissionSet
    deleted: bool = False


def custom_role(name: str, permissions: Iterable[str], *, deleted: bool = False) -> Role:
    return Role(name, PermissionSet.unreserved(permissions), deleted)


def _owner_has(entry: Entry) -> bool:
    looks = entry.action == "list" or entry.action.startswith("read")
    return entry.section == DELEGATE or (looks and entry.reserved is None)


_CARRIED = {
    SUPER_ADMIN: [*CATALOGUE, ANY_CUSTOM],
    COMPANY_ADMIN: [
        *(name for name, entry in CATALOGUE.items() if entry.reserved != SUPER_ADMIN),
        ANY_CUSTOM,
    ],
    OWNER: [name for name, entry in CATALOGUE.items() if _owner_has(entry)],
    END_USER: ["device:read", "device:list", "device:readData", "device:control"],
    MEMBER: [],
}

BUILT_IN_ROLES = {name: Role(name, PermissionSet(carried)) for name, carried in _CARRIED.items()}

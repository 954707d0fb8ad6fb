"""Named sets of permissions, under the labels that IoT products commonly put on their checkboxes.

A preset is a starting point for a role. Nothing is ever granted by a preset's name.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from chalicelib.authz.catalogue import DELEGATE, SECTIONS
from chalicelib.authz.permissions import expand, is_reserved
from chalicelib.authz.roles import BUILT_IN_ROLES, COMPANY_ADMIN, END_USER, OWNER, SUPER_ADMIN

BLUEPRINT, PLACE = "{blueprint}", "{place}"


@dataclass(frozen=True, slots=True)
class Preset:
    name: str
    group: str
    label: str
    # May hold `{blueprint}` and `{place}`, to be replaced by the names of blueprints.
    permissions: tuple[str, ...]
    role: str | None  # the built-in role that the label stands for
    reserved: bool  # whether it holds something that fits in no custom role

    @property
    def parameters(self) -> list[str]:
        return [each[1:-1] for each in (BLUEPRINT, PLACE) if each in "".join(self.permissions)]


def _each(actions: str, sections: str) -> str:
    return " ".join(f"{one}:{action}" for one in sections.split() for action in actions.split())


def _crudl(noun: str, section: str) -> dict[str, str]:
    actions = ("create", "read", "update", "delete", "list")
    return {f"{noun}: {action.title()}": f"{section}:{action}" for action in actions}


def _view_create_edit_delete(noun: str, sections: str) -> dict[str, str]:
    actions = {"View": "view", "Create": "create", "Edit": "update", "Delete": "delete"}
    return {f"{noun}: {label}": _each(action, sections) for label, action in actions.items()}


def _narrowed(labels: Mapping[str, str], narrowing: str) -> dict[str, str]:
    return {label: f"device:{action}/{narrowing}" for label, action in labels.items()}


def _section(title: str, rows: Mapping[str, str]) -> dict[str, str]:
    """Rows under one heading, and the "Set Permissions" that sets exactly those. A row that is a
    role is left out of it: an Owner sets the permissions of every other section too."""
    names = (name for row in rows.values() if row not in BUILT_IN_ROLES for name in row.split())
    labels = {**rows, "Set Permissions": " ".join(f"{DELEGATE}:{name}" for name in names)}
    return {f"{title}: {label}": meaning for label, meaning in labels.items()}


_ALERTING = "alert alertHistory alertRule endpoint"
# The alerts that devices raise are their events.
_VIEW_ALERTS = f"{_each('view', _ALERTING)} device:readEvents"
_VIEW_DEVICES = "device:view device:readData"

_COMPANY = {
    "Company Admin": COMPANY_ADMIN,
    **_view_create_edit_delete("Users", "user"),
    "Users: Edit": "user:update user:view member:remove",
    "Companies: Create": "tenant:createStandalone",
    "Companies: Edit": "tenant:update",
    "Devices: View": _VIEW_DEVICES,
    "Devices: Claim & Release": "device:claim",
    "Devices: Edit": "device:update device:updateData",
    "Devices: Delete": "device:delete",
    "Auditing: View": "audit:read",
}

_DEVICE_MANAGEMENT = _COMPANY | {
    "Companies: View": "tenant:view",
    "Companies: Delete": "tenant:delete",
    "Playbooks & Settings Groups: View": _each("view", "playbook settingsGroup"),
    "Playbooks & Settings Groups: Manage": _each("manage delete", "playbook settingsGroup"),
    "Alerts History, Rules & Endpoints: View": _VIEW_ALERTS,
    "Alerts History, Rules & Endpoints: Manage": (
        f"{_each('manage delete', _ALERTING)} device:readEvents device:updateEvents"
    ),
    "App Store": "app:create app:readOwn app:updateOwn app:deleteOwn",
    "Device Management Server": "device:setServer",
    "Register Device": "device:register",
}

_REMOTE_ACCESS = _COMPANY | {
    "Devices: Delete system-wide": "device:purge",
    **_view_create_edit_delete("Alerts, History, Rules & Endpoints", _ALERTING),
    "Alerts, History, Rules & Endpoints: View": _VIEW_ALERTS,
    **_view_create_edit_delete("VPN Networks", "vpnNetwork"),
    **_view_create_edit_delete("VPN Roadwarriors", "vpnRoadwarrior"),
    "VPN Settings: View": "vpnSettings:read",
    "VPN Settings: Edit": "vpnSettings:update",
    "Fields": "field:manage field:delete",
    "Views": "savedView:manage savedView:delete",
    "AppStore": "app:manage app:delete",
    "Billing": "billing:manage billing:delete",
}

_DEVICE_ACTIONS = (
    *("readData", "readHistory", "readEvents", "updateEvents", "sendMessage", "runSimulation"),
    *("readByNetworkAlias", "deleteRelationship", "createRelationship"),
    *("updateData", "updateAnyData"),
)

_ASSET_TRACKING = {
    **_crudl("System", "tenant"),
    "System: Create": "tenant:create/system",
    **_crudl("Device", "device"),
    **{f"Device: {action}": f"device:{action}" for action in _DEVICE_ACTIONS},
    **_narrowed(
        {
            "Create {blueprint}": "create",
            "Read {blueprint}": "read",
            "Update {blueprint}": "update",
            "Delete {blueprint}": "delete",
            "List {blueprint}": "list",
            "Read {blueprint} History": "readHistory",
            "Read {blueprint} Events": "readEvents",
            "Update {blueprint} Events": "updateEvents",
            "Send {blueprint} Messages": "sendMessage",
            "Delete {blueprint} Relationships": "deleteRelationship",
            "Create {blueprint} Relationships": "createRelationship",
            "Update {blueprint} Data": "updateData",
            "Update Any {blueprint} Data": "updateAnyData",
        },
        BLUEPRINT,
    ),
    **_narrowed(
        {
            "Create {blueprint} in a {place}": "create",
            "Read {blueprint} from a {place}": "read",
            "Update {blueprint} in a {place}": "update",
            "Delete {blueprint} from a {place}": "delete",
            "List {blueprint} in a {place}": "list",
            "Read {blueprint} History in a {place}": "readHistory",
            "Read {blueprint} Events in a {place}": "readEvents",
            "Update {blueprint} Events in a {place}": "updateEvents",
            "Send {blueprint} Messages in a {place}": "sendMessage",
            "Remove {blueprint} from a {place}": "deleteRelationship",
            "Add {blueprint} to a {place}": "createRelationship",
            "Update {blueprint} Data in a {place}": "updateData",
            "Update Any {blueprint} Data in a {place}": "updateAnyData",
        },
        f"{BLUEPRINT}@{PLACE}",
    ),
    **_crudl("API Access", "apiAccess"),
    **_crudl("User", "user"),
    "User: assignRoles": "user:assignRoles",
    **_crudl("Network", "network"),
    **_crudl("Resource", "uiResource"),
}

_SITE_ROWS = {
    "Device add": "device:adopt device:create",
    "Owner": OWNER,
    "Self:Delete": "tenant:delete",
    "Self:Edit all": "tenant:update",
    "Self:View all": "tenant:view",
    "User:Add": "member:add",
    "User:Delete": "member:remove",
    "User:View": "user:view",
}
_DEVICE_ROWS = {
    "Action reset": "device:reset",
    "Control": "device:control",
    "File:Add": "file:add",
    "File:Delete": "file:delete",
    "File:Transfer": "file:transfer",
    "File:View": "file:view",
    "Information": "device:readInformation",
    "Maintenance": "device:service",
    "Self:Delete": "device:delete",
    "Self:Replace": "device:replace",
    "Self:View all": _VIEW_DEVICES,
    "Setting beacon": "device:beacon",
}
_SITES = _section("Site", _SITE_ROWS) | _section("Device", _DEVICE_ROWS)

_USER_ROWS = {
    "Self:Add": "user:create member:add",
    "Self:Delete": "user:delete",
    "Self:Edit all": "user:update",
    "Self:Suspend": "user:suspend",
    "Self:View all": "user:view",
}
_PORTALS = _section("Site", {"Self:Add": "tenant:create/site"}) | _section("User", _USER_ROWS)

_ADMINISTRATION = {
    "Super Admin": SUPER_ADMIN,
    "Company Admin": COMPANY_ADMIN,
    "End user": END_USER,
    "Control devices": f"device:control {_VIEW_DEVICES}",
    "Delete Companies": "tenant:delete",
    "Delete Devices": "device:delete",
    "Delete Roles": "role:delete",
    "Delete User's Participation": "member:remove",
    "Delete Users": "user:delete",
    "Flash Device": "device:flash",
    "Manage additional info templates": "infoTemplate:manage",
    "Manage Companies": "tenant:manage",
    "Manage Devices": "device:manage device:readData",
    "Manage Device IDs": "deviceId:manage",
    "Manage products": "product:manage",
    "Manage reports": "report:manage",
    "Manage Roles": f"role:manage user:view tenant:view {_each(' '.join(SECTIONS), DELEGATE)}",
    "Manage Snapshots": "snapshot:manage",
    "Manage User's Participation": "member:add user:assignRoles user:view",
    "Manage Users": "user:manage",
    "Service devices": "device:service",
    "View Companies": "tenant:view",
    "View devices": _VIEW_DEVICES,
    "View monitoring": "monitoring:read",
    "View my requests": "request:readOwn",
    "View own reports": "report:readOwn",
    "View Roles": "role:view",
    "View Users": "user:view",
    "Add Device IDs": "deviceId:create",
    "Manage requested actions": "request:manage",
    "Restore Companies": "tenant:restore",
    "Restore Device IDs": "deviceId:restore",
    "Restore Roles": "role:restore",
    "Restore Users": "user:restore",
    "View requested actions": "request:read",
}

# Each label stands for a built-in role, or for permissions and shorthands.
_GROUPS = {
    "Device management": _DEVICE_MANAGEMENT,
    "Remote access": _REMOTE_ACCESS,
    "Asset tracking": _ASSET_TRACKING,
    "Sites": _SITES,
    "Portals": _PORTALS,
    "Administration": _ADMINISTRATION,
}


def _slug(words: str) -> str:
    return "-".join(re.findall(r"[a-z]+", words.lower().replace("'", "")))


def _expanded(names: str) -> Iterator[str]:
    for name in names.split():
        base, slash, narrowing = name.partition("/")
        yield from (member + slash + narrowing for member in expand(base))


def presets() -> Iterator[Preset]:
    for group, labels in _GROUPS.items():
        for label, meaning in labels.items():
            role = BUILT_IN_ROLES.get(meaning)
            permissions = tuple(role.permissions if role else sorted(set(_expanded(meaning))))
            yield Preset(
                name=f"{_slug(group)}/{_slug(label)}",
                group=group,
                label=label,
                permissions=permissions,
                role=role.name if role else None,
                reserved=any(map(is_reserved, permissions)),
            )

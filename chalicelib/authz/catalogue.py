"""Every permission that exists, and what each is for."""

from dataclasses import dataclass
from typing import Literal

Reserved = Literal["company-admin", "super-admin"]


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    section: str
    action: str
    description: str
    # The least built-in role that carries it, where no custom role or direct grant may.
    reserved: Reserved | None
    # Guards a feature of the owner's other services: Fleetward only answers for it.
    external: bool


def _crudl(one: str, many: str) -> dict[str, str]:
    return {
        "create": f"Create {many}",
        "read": f"Open {one}",
        "update": f"Edit {many}",
        "delete": f"Delete {many}",
        "list": f"List {many}",
    }


_OWN = {
    "tenant": _crudl("a tenant", "tenants")
    | {
        "create": "Create tenants beneath this one",
        "createStandalone": "Create companies directly beneath the platform",
        "restore": "Restore deleted tenants",
    },
    "user": _crudl("a member's profile", "users")
    | {
        "suspend": "Suspend and reinstate users",
        "assignRoles": "Pass on one's own permissions to others",
        "restore": "Restore deleted users",
    },
    "member": {"add": "Invite or add members", "remove": "Remove members, or leave"},
    "group": _crudl("a group, its members and its grants", "groups")
    | {
        "setMembers": "Add people to groups, and take them out",
        "restore": "Restore deleted groups",
    },
    "role": _crudl("a role", "roles") | {"restore": "Restore deleted roles"},
    "request": {
        "readOwn": "Read one's own requests",
        "read": "Read everyone's requests",
        "manage": "Read and reject requests",
        "approve": "Approve requests",
    },
    "device": _crudl("a device", "devices")
    | {
        "read": "See a device's name and place",
        "update": "Rename and describe devices",
        "delete": "Delete and restore devices",
        "readData": "Read the latest data",
        "readHistory": "Read past readings",
        "readEvents": "Read events",
        "updateEvents": "Create, acknowledge and update events",
        "updateData": "Change the values that are open to users",
        "updateAnyData": "Change any value",
        "sendMessage": "Send a message",
        "runSimulation": "Make simulated readings",
        "readByNetworkAlias": "Find a device by its alias in a network",
        "createRelationship": "Put a device beneath another",
        "deleteRelationship": "Take a device out from beneath another",
        "adopt": "Claim devices",
        "claim": "Claim and release devices",
        "register": "Turn a hardware id into a device that can be claimed",
        "control": "Send control commands",
        "reset": "Reset a device",
        "beacon": "Make a device signal where it is",
        "flash": "Send firmware",
        "service": "Read and change maintenance details",
        "readInformation": "Read hardware and connection details",
        "replace": "Swap the hardware behind a device",
        "setServer": "Set the management server",
        "issueCredentials": "Issue, rotate and revoke certificates",
        "purge": "Erase a device and its data for good",
    },
    "deviceId": {
        "create": "Issue hardware ids to a tenant",
        "list": "List hardware ids",
        "delete": "Delete hardware ids",
        "restore": "Restore deleted hardware ids",
    },
    "file": {
        "add": "Upload a file for a device",
        "read": "Download a device's file",
        "list": "List a device's files",
        "delete": "Delete a device's files",
        "transfer": "Send a file to its device",
    },
    "blueprint": _crudl("a blueprint", "blueprints"),
    "network": _crudl("a network", "networks"),
    "alertRule": _crudl("an alert rule", "alert rules"),
    "apiAccess": _crudl("an API client", "API clients"),
    "endpoint": _crudl("an endpoint and its log", "endpoints"),
    "uiResource": _crudl("shared app settings", "shared app settings"),
    "audit": {"read": "Read the audit log"},
    "access": {
        "check": "Check what someone else may do",
        "review": "Review who can reach what",
    },
}

_EXTERNAL = {
    "playbook": _crudl("a playbook", "playbooks"),
    "settingsGroup": _crudl("a settings group", "settings groups"),
    "alert": _crudl("an alert", "alerts"),
    "alertHistory": _crudl("an alert history entry", "alert history entries"),
    "vpnNetwork": _crudl("a VPN network", "VPN networks"),
    "vpnRoadwarrior": _crudl("a remote VPN user", "remote VPN users"),
    "vpnSettings": {"read": "Read the VPN settings", "update": "Edit the VPN settings"},
    "field": _crudl("a custom field", "custom fields"),
    "savedView": _crudl("a saved view", "saved views"),
    "app": _crudl("an app", "apps")
    | {
        "readOwn": "Read the apps that one owns",
        "updateOwn": "Edit the apps that one owns",
        "deleteOwn": "Delete the apps that one owns",
    },
    "billing": _crudl("a billing record", "billing records"),
    "product": _crudl("a product", "products"),
    "report": _crudl("a report", "reports") | {"readOwn": "Read the reports that one owns"},
    "snapshot": _crudl("a snapshot", "snapshots"),
    "infoTemplate": _crudl("an information template", "information templates"),
    "monitoring": {"read": "See system monitoring"},
}

# Alerts are events, which take the device's permissions to read one by one and to change.
_ALERT_LISTS = ("alert:list", "alertHistory:list")

CUSTOM = "custom"
DELEGATE = "delegate"
SECTIONS = (*_OWN, *_EXTERNAL, CUSTOM)

# Those whose permissions are about one device.
DEVICE_SECTIONS = ("device", "file", CUSTOM)

_IN_WORDS = {
    "access": "access check",
    "alertHistory": "alert history",
    "alertRule": "alert rule",
    "apiAccess": "API client",
    "deviceId": "hardware id",
    "infoTemplate": "information template",
    "savedView": "saved view",
    "settingsGroup": "settings group",
    "uiResource": "app settings",
    "vpnNetwork": "VPN network",
    "vpnRoadwarrior": "remote VPN user",
    "vpnSettings": "VPN settings",
}
_DELEGATES = {
    DELEGATE: {
        section: f"Set other people's {_IN_WORDS.get(section, section)} permissions"
        for section in SECTIONS
    }
}

_RESERVED: dict[str, Reserved] = {
    "tenant:restore": "company-admin",
    "user:restore": "company-admin",
    "group:restore": "company-admin",
    "role:restore": "company-admin",
    "deviceId:restore": "company-admin",
    "request:read": "company-admin",
    "request:manage": "company-admin",
    "request:approve": "super-admin",
    "device:purge": "super-admin",
    "deviceId:create": "super-admin",
}

CATALOGUE = {
    (name := f"{section}:{action}"): Entry(
        name,
        section,
        action,
        description,
        _RESERVED.get(name),
        section in _EXTERNAL and name not in _ALERT_LISTS,
    )
    for section, actions in (_OWN | _EXTERNAL | _DELEGATES).items()
    for action, description in actions.items()
}

# Holding the key is holding the value too.
COVERS = {
    "device:updateAnyData": "device:updateData",
    "device:claim": "device:adopt",
    "request:manage": "request:read",
    **{f"app:{action}": f"app:{action}Own" for action in ("read", "update", "delete")},
}

# These hold only when the question names the principal as the thing's owner.
FOR_THE_OWNER = frozenset({"report:readOwn", "app:readOwn", "app:updateOwn", "app:deleteOwn"})

# Narrowed by the kind of the new tenant, which a question gives where it would give a blueprint.
NARROWED_BY_KIND = frozenset({"tenant:create", f"{DELEGATE}:tenant:create"})
TENANT_KINDS = ("company", "portal", "site", "system")
KIND_FORMS = {
    f"tenant:create/{kind}": f"Create a {kind} beneath this tenant" for kind in TENANT_KINDS
}

# Asked of a place, with the blueprint of what would go there.
ASKED_OF_ANY_PLACE = frozenset({"device:create", "device:createRelationship"})
ASKED_OF_A_TENANT = (
    ASKED_OF_ANY_PLACE | NARROWED_BY_KIND | {"device:adopt", "device:claim", "device:register"}
)


def _shorthands() -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {"deviceId:manage": ("deviceId:list", "deviceId:delete")}
    for section in (*_OWN, *_EXTERNAL):
        manage = tuple(f"{section}:{action}" for action in ("create", "update", "read", "list"))
        if all(name in CATALOGUE for name in manage):
            found[f"{section}:manage"] = manage
        if view := tuple(name for name in manage[2:] if name in CATALOGUE):
            found[f"{section}:view"] = view
    return found


SHORTHANDS = _shorthands()

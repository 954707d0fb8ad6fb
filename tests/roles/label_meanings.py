"""What each preset's label promises, said apart from the permissions that make it up.

A word with a colon is a permission of the owner's other services, and may hold a `*`. Any other is
a call from `tests/support/specimen_calls.py`, or one that `test_presets.py` adds. A label allows
what stands beside it, and none of the rest. The labels of the two admin roles are not here.
"""

from tests.support.presets import (
    ADMINISTRATION,
    ASSET_TRACKING,
    DEVICE_MANAGEMENT,
    PORTALS,
    REMOTE_ACCESS,
    SITES,
)

_SEE_USERS = "get_user list_tenant_users get_tenant_grid"
_SEE_TENANTS = "get_tenant list_child_tenants"
_SEE_DEVICES = "get_device list_device_children get_data"
_SEE_ROLES = "get_role list_roles"
_ADD_DEVICES = "create_device create_device[child]"
_ADD_TENANTS = "create_tenant create_tenant[site] create_tenant[system]"
_SEE_EVENTS = "list_events get_event"
_EDIT_EVENTS = "create_event update_event"
_ALERTING = "alert alertHistory endpoint"
_SEE_ALERTS = f"list_alerts list_alert_rules get_alert_rule {_SEE_EVENTS}"
_EDIT_RULES = "create_alert_rule update_alert_rule delete_alert_rule"


def _each(sections, actions):
    return " ".join(f"{one}:{action}" for one in sections.split() for action in actions.split())


def _four(noun, sections):
    actions = {"View": "read list", "Create": "create", "Edit": "update", "Delete": "delete"}
    return {f"{noun}: {label}": _each(sections, each) for label, each in actions.items()}


def _five(noun, calls):
    labels = ("Create", "Read", "Update", "Delete", "List")
    return {f"{noun}: {label}": each for label, each in zip(labels, calls, strict=True)}


def _manage(section):
    return _each(section, "create read update list")


_COMPANY = {
    "Users: View": _SEE_USERS,
    "Users: Create": "create_user",
    "Users: Edit": f"{_SEE_USERS} rename_user remove_tenant_grant",
    "Users: Delete": "delete_user",
    "Companies: Create": "create_tenant[standalone]",
    "Companies: Edit": "update_tenant",
    "Devices: View": _SEE_DEVICES,
    "Devices: Claim & Release": "claim_device release_device",
    "Devices: Edit": "update_device update_data",
    "Devices: Delete": "delete_device",
    "Auditing: View": "list_audit_entries",
}

# By the words of a label on devices, on one blueprint, and on one blueprint in one place.
_ON_DEVICES = [
    ("Create", "Create {blueprint}", "Create {blueprint} in a {place}", "create_device[child]"),
    ("Read", "Read {blueprint}", "Read {blueprint} from a {place}", "get_device"),
    ("Update", "Update {blueprint}", "Update {blueprint} in a {place}", "update_device"),
    ("Delete", "Delete {blueprint}", "Delete {blueprint} from a {place}", "delete_device"),
    ("List", "List {blueprint}", "List {blueprint} in a {place}", "list_device_children"),
    (
        "readHistory",
        "Read {blueprint} History",
        "Read {blueprint} History in a {place}",
        "list_history",
    ),
    ("readEvents", "Read {blueprint} Events", "Read {blueprint} Events in a {place}", _SEE_EVENTS),
    (
        "updateEvents",
        "Update {blueprint} Events",
        "Update {blueprint} Events in a {place}",
        _EDIT_EVENTS,
    ),
    (
        "sendMessage",
        "Send {blueprint} Messages",
        "Send {blueprint} Messages in a {place}",
        "message",
    ),
    (
        "deleteRelationship",
        "Delete {blueprint} Relationships",
        "Remove {blueprint} from a {place}",
        "unlink_device",
    ),
    (
        "createRelationship",
        "Create {blueprint} Relationships",
        "Add {blueprint} to a {place}",
        "link_device",
    ),
    (
        "updateData",
        "Update {blueprint} Data",
        "Update {blueprint} Data in a {place}",
        "update_data",
    ),
    (
        "updateAnyData",
        "Update Any {blueprint} Data",
        "Update Any {blueprint} Data in a {place}",
        "update_data overwrite_reading",
    ),
]

MEANINGS = {
    DEVICE_MANAGEMENT: _COMPANY
    | {
        "Companies: View": _SEE_TENANTS,
        "Companies: Delete": "delete_tenant",
        "Playbooks & Settings Groups: View": _each("playbook settingsGroup", "read list"),
        "Playbooks & Settings Groups: Manage": "playbook:* settingsGroup:*",
        "Alerts History, Rules & Endpoints: View": f"{_each(_ALERTING, 'read list')} {_SEE_ALERTS}",
        "Alerts History, Rules & Endpoints: Manage": (
            f"{_each(_ALERTING, '*')} {_SEE_ALERTS} {_EDIT_EVENTS} {_EDIT_RULES}"
        ),
        "App Store": "app:create app:*Own",
        "Device Management Server": "set_server",
        "Register Device": "register_hardware",
    },
    REMOTE_ACCESS: _COMPANY
    | _four("VPN Networks", "vpnNetwork")
    | _four("VPN Roadwarriors", "vpnRoadwarrior")
    | {
        "Alerts, History, Rules & Endpoints: View": (
            f"{_each(_ALERTING, 'read list')} {_SEE_ALERTS}"
        ),
        **{
            f"Alerts, History, Rules & Endpoints: {label}": (
                f"{_each(_ALERTING, to)} {to}_alert_rule"
            )
            for label, to in {"Create": "create", "Edit": "update", "Delete": "delete"}.items()
        },
        "VPN Settings: View": "vpnSettings:read",
        "VPN Settings: Edit": "vpnSettings:update",
        "Fields": "field:*",
        "Views": "savedView:*",
        "AppStore": "app:*",
        "Billing": "billing:*",
    },
    ASSET_TRACKING: {
        **{
            label: calls
            for action, *narrowed, calls in _ON_DEVICES
            for label in (f"Device: {action}", *narrowed)
        },
        "Device: Create": _ADD_DEVICES,
        "Create {blueprint}": _ADD_DEVICES,
        "Device: readData": "get_data",
        "Device: runSimulation": "simulate_device",
        "Device: readByNetworkAlias": "look_up_alias",
        **_five(
            "System",
            [
                "create_tenant[system]",
                "get_tenant",
                "update_tenant",
                "delete_tenant",
                "list_child_tenants",
            ],
        ),
        **_five(
            "API Access",
            ["create_client", "get_client", "update_client", "delete_client", "list_clients"],
        ),
        **_five(
            "User", ["create_user", "get_user", "rename_user", "delete_user", "list_tenant_users"]
        ),
        "User: List": "list_tenant_users get_tenant_grid",
        "User: assignRoles": "get_tenant_grid",
        **_five(
            "Network",
            ["create_network", "get_network", "update_network", "delete_network", "list_networks"],
        ),
        **_five(
            "Resource",
            [
                "add_ui_config",
                "get_ui_config",
                "set_ui_config",
                "delete_ui_config",
                "list_ui_configs",
            ],
        ),
    },
    SITES: {
        "Site: Device add": f"claim_device {_ADD_DEVICES}",
        "Site: Owner": f"{_SEE_USERS} {_SEE_TENANTS} {_SEE_DEVICES} {_SEE_ROLES} {_SEE_ALERTS} "
        "list_history list_files get_file get_information look_up_alias list_audit_entries "
        "get_client list_clients get_network list_networks get_ui_config list_ui_configs "
        "list_hardware_ids list_blueprints *:read *:readOwn *:list",
        "Site: Self:Delete": "delete_tenant",
        "Site: Self:Edit all": "update_tenant",
        "Site: Self:View all": _SEE_TENANTS,
        "Site: User:Add": "create_invitation",
        "Site: User:Delete": "remove_tenant_grant",
        "Site: User:View": _SEE_USERS,
        "Site: Set Permissions": "get_tenant_grid",
        "Device: Action reset": "reset",
        "Device: Control": "control",
        "Device: File:Add": "add_file",
        "Device: File:Delete": "delete_file",
        "Device: File:Transfer": "send_command[file]",
        "Device: File:View": "list_files get_file",
        "Device: Information": "get_information",
        "Device: Maintenance": "get_maintenance update_maintenance",
        "Device: Self:Delete": "delete_device",
        "Device: Self:Replace": "replace_hardware",
        "Device: Self:View all": _SEE_DEVICES,
        "Device: Setting beacon": "send_command",
        "Device: Set Permissions": "get_tenant_grid",
    },
    PORTALS: {
        "Site: Self:Add": "create_tenant[site]",
        "Site: Set Permissions": "get_tenant_grid",
        "User: Self:Add": "create_user create_invitation",
        "User: Self:Delete": "delete_user",
        "User: Self:Edit all": "rename_user",
        "User: Self:Suspend": "suspend reinstate",
        "User: Self:View all": _SEE_USERS,
        "User: Set Permissions": "get_tenant_grid",
    },
    ADMINISTRATION: {
        "End user": f"control {_SEE_DEVICES}",
        "Control devices": f"control {_SEE_DEVICES}",
        "Delete Companies": "delete_tenant",
        "Delete Devices": "delete_device",
        "Delete Roles": "delete_role",
        "Delete User's Participation": "remove_tenant_grant",
        "Delete Users": "delete_user",
        "Flash Device": "flash",
        "Manage additional info templates": _manage("infoTemplate"),
        "Manage Companies": f"{_ADD_TENANTS} update_tenant {_SEE_TENANTS}",
        "Manage Devices": f"{_ADD_DEVICES} update_device {_SEE_DEVICES}",
        "Manage Device IDs": "list_hardware_ids delete_hardware_id",
        "Manage products": _manage("product"),
        "Manage reports": _manage("report"),
        "Manage Roles": f"create_role update_role {_SEE_ROLES} {_SEE_USERS} {_SEE_TENANTS}",
        "Manage Snapshots": _manage("snapshot"),
        "Manage User's Participation": f"create_invitation {_SEE_USERS}",
        "Manage Users": f"create_user rename_user {_SEE_USERS}",
        "Service devices": "get_maintenance update_maintenance",
        "View Companies": _SEE_TENANTS,
        "View devices": _SEE_DEVICES,
        "View monitoring": "monitoring:read",
        "View my requests": "",  # the holder has made none here
        "View own reports": "report:readOwn",
        "View Roles": _SEE_ROLES,
        "View Users": _SEE_USERS,
    },
}

# No label allows these, short of an admin role.
FOR_ADMINS = [
    "restore_tenant",
    "restore_user",
    "restore_role",
    "restore_hardware_id",
    "list_requests",
    "get_request",
    "reject_request",
    "move_tenant",
    "move_device",
    "issue_certificate",
    "create_blueprint",
    "update_blueprint",
    "delete_blueprint",
    "review_access",
    "check",
    "list_rejected_messages",
]
FOR_SUPER_ADMINS = [
    "issue_hardware_ids",
    "purge_device",
    "approve_request",
    "declare_custom_permission",
]

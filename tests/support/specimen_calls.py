"""At least one call that succeeds, for every route. `<cow>` stands for a company's `names["cow"]`.

A new route needs a line here: the tests of isolation, secrets and faults are generated from these.
"""

from dataclasses import dataclass, field

import app  # noqa: F401  (declares the routes)
from chalicelib.web.routing import ROUTES

_ROUTES = {route.name: route for route in ROUTES.values()}
# What a name in a path stands for, unless a specimen says otherwise.
_IN_PATH = {
    "audience": "all",
    "blueprint_id": "<cow_blueprint>",
    "certificate_id": "<certificate>",
    "client_id": "<client>",
    "command_id": "<command>",
    "delivery_id": "<delivery>",
    "device_id": "<cow>",
    "endpoint_id": "<webhook_endpoint>",
    "event_id": "<event>",
    "file_id": "<file>",
    "group_id": "<group>",
    "hardware_id": "<hardware>",
    "invitation_id": "<invitation>",
    "job_id": "<job>",
    "message_id": "<rejected_message>",
    "network_id": "<network>",
    "permission": "<permission>",
    "principal": "user:<colleague>",
    "request_id": "<role_request>",
    "role_name": "<role>",
    "rule_id": "<alert_rule>",
    "tenant_id": "<tenant>",
    "user_id": "<colleague>",
}


@dataclass(frozen=True)
class Specimen:
    """`name` is the route's, with a word in brackets if it has several. `by` is one of a company's
    `callers`."""

    name: str
    by: str
    path: dict = field(repr=False)
    query: dict = field(repr=False)
    body: dict | None = field(repr=False)

    @property
    def route(self):
        return _ROUTES[self.name.partition("[")[0]]


def _call(name, body=None, *, query=None, by="admin", **path):
    names = _ROUTES[name.partition("[")[0]].path_names
    return Specimen(name, by, {n: path.get(n) or _IN_PATH[n] for n in names}, query or {}, body)


def _plain(names, **more):
    return [_call(name, **more) for name in names.split()]


_HERE = {"tenant_id": "<tenant>"}
_COLLEAGUE = "user:<colleague>"
_QUESTION = {"permission": "device:read", "resource": "device:<cow>"}
_ABOUT_ANOTHER = _QUESTION | {"principal": _COLLEAGUE, "owner": "user:<member>"}
_REACH = {"permission": "device:read", "principal": _COLLEAGUE, "within": "tenant:<tenant>"}
_EVALUATION = {
    "subject": {"type": "user", "id": "<colleague>"},
    "action": {"name": "device:read"},
    "resource": {"type": "device", "id": "<cow>"},
}
_CONFIG = {"config": {"theme": "dark"}}
_ROLE = _HERE | {"permissions": ["device:read", "device:beacon"]}
_BOXED = {"hardware_id": "<boxed_hardware>", "claim_code": "<claim_code>"}

_PUBLIC = [
    *_plain("get_health get_openapi get_sign_in_settings", by="anonymous"),
    _call("ask_for_temporary_password", {"email": "<colleague_email>"}, by="anonymous"),
    _call(
        "create_token",
        {
            "grant_type": "client_credentials",
            "client_id": "<client>",
            "client_secret": "<client_secret>",
        },
        by="anonymous",
    ),
]

_TENANTS = [
    *_plain("list_tenants get_tenant list_child_tenants list_tenant_tree"),
    _call("list_tenant_ancestors", tenant_id="<site>"),
    _call("create_tenant", {"parent_id": "<tenant>", "name": "New"}),
    _call(
        "create_tenant[standalone]", {"parent_id": "<tenant>", "name": "New", "standalone": True}
    ),
    _call(
        "create_tenant[site]",
        {"parent_id": "<tenant>", "name": "New", "kind": "site", "keeper_id": "<colleague>"},
    ),
    _call("update_tenant", {"name": "Renamed"}),
    _call("move_tenant", {"parent_id": "<branch>"}, tenant_id="<site>"),
    _call("delete_tenant", tenant_id="<site>"),
    _call("restore_tenant", tenant_id="<deleted_tenant>"),
]

_PEOPLE = [
    *_plain("get_me list_tenant_users get_user delete_user list_invitations list_suspensions"),
    *_plain("resend_invitation withdraw_invitation resend_temporary_password"),
    *_plain("list_my_invitations accept_invitation decline_invitation", by="invitee"),
    *_plain("get_email_change cancel_email_change", by="colleague"),
    _call("update_me", {"name": "Renamed"}),
    _call("start_email_change", {"email": "<member_email>"}),
    _call("confirm_email_change", {"email": "<new_email>", "code": "<email_code>"}, by="colleague"),
    _call("create_user", {"email": "newcomer@example.com", "role": "<role>"}),
    _call("create_user[known]", {"email": "<colleague_email>"}, tenant_id="<site>"),
    _call("create_invitation", {"email": "newcomer@example.com"}),
    _call("create_invitation[known]", {"email": "<colleague_email>"}, tenant_id="<site>"),
    _call("set_invitation_grant", {"role": "member", "permissions": ["device:beacon"]}),
    _call("list_tenant_users[beneath]", query={"beneath": "true"}),
    _call("list_users", by="root"),
    _call("list_users[by_address]", query={"email": "<colleague_email>"}),
    _call("update_user", {"name": "Renamed", "email": "<colleague_email>"}, user_id="<member>"),
    _call("restore_user", _HERE, user_id="<deleted_user>"),
    _call("suspend", {"reason": "On leave"}),
    _call("suspend[client]", {}, principal="client:<client>"),
    _call("reinstate", principal="user:<suspended>"),
]

_GRANTS = [
    *_plain("list_tenant_grants get_tenant_grant remove_tenant_grant"),
    *_plain("list_device_grants get_device_grant remove_device_grant", device_id="<barn>"),
    _call("set_tenant_grant", {"role": "<role>"}),
    _call("set_tenant_grant[new]", {"role": "end-user"}, tenant_id="<site>"),
    _call("set_tenant_grant[client]", {"role": "member"}, principal="client:<client>"),
    _call("set_tenant_grant[own]", {"role": "end-user"}, principal="user:<admin>"),
    _call("set_device_grant", {"permissions": ["device:beacon"]}),
    *_plain("list_groups get_group delete_group list_group_members list_group_grants"),
    *_plain("list_user_groups remove_group_member"),
    _call("create_group", {"name": "New"}),
    _call("update_group", {"name": "Renamed"}),
    _call("restore_group", {}, group_id="<deleted_group>"),
    _call("add_group_member", principal="user:<member>"),
    _call("add_group_member[own]", principal="user:<admin>"),
    _call("set_tenant_grant[group]", {"role": "member"}, principal="group:<group>"),
    _call("get_device_grid[groups]", query={"of": "groups"}),
    _call("preview_group_member_change", {"group_id": "<group>", "principal": "user:<member>"}),
]

_ROLES_AND_REQUESTS = [
    *_plain("list_permissions list_presets list_requests list_my_requests"),
    *_plain("list_roles get_role list_role_versions delete_role", query=_HERE),
    *_plain("get_request withdraw_request preview_request"),
    _call("create_role", _ROLE | {"name": "vet"}),
    _call("create_role[at_once]", _ROLE | {"name": "vet"}, by="root"),
    _call("update_role", _ROLE),
    _call("restore_role", _HERE, role_name="<deleted_role>"),
    _call("declare_custom_permission", {"name": "custom:shear"}, by="root"),
    _call("retire_custom_permission", by="root"),
    _call("approve_request", by="root"),
    _call("approve_request[grant]", by="root", request_id="<grant_request>"),
    _call("reject_request", {"reason": "Too wide"}),
    _call("preview_request[grant]", request_id="<grant_request>"),
    _call(
        "request_access",
        {"scope": "device:<cow>", "role": "end-user", "duration_seconds": 600, "reason": "Lame"},
        by="member",
    ),
    *_plain("list_access_requests list_user_access"),
    _call("list_access_requests[tenant]", query=_HERE),
    _call("approve_request[temporary]", request_id="<access_request>"),
    _call("reject_request[temporary]", {"reason": "Not today"}, request_id="<access_request>"),
    _call("preview_request[temporary]", request_id="<access_request>"),
    _call("get_request[temporary]", request_id="<running_request>"),
    _call("end_temporary_access", request_id="<running_request>"),
]

_CLIENTS_AUDIT_AND_UI = [
    *_plain("list_clients get_client delete_client list_audit_entries"),
    _call("create_client", {"name": "Robot", "role": "end-user"}),
    _call("update_client", {"name": "Renamed"}),
    _call("rotate_client_secret", {}),
    _call("list_audit_entries[actor]", query={"actor": "user:<admin>"}),
    _call("list_audit_entries[subject]", query={"subject": "device:<cow>"}),
    _call("list_audit_entries[request]", query={"request_id": "<role_request>"}),
    *_plain("list_ui_configs get_ui_config delete_ui_config"),
    *_plain("get_my_ui_config delete_my_ui_config", by="colleague"),
    _call("set_my_ui_config", _CONFIG),
    _call("set_ui_config", _CONFIG),
    _call("get_merged_ui_config", query=_HERE),
]

_NEW_ENDPOINT = {"name": "New", "topics": ["alert.raised"]}
_ENDPOINTS = [
    *_plain("list_endpoints get_endpoint delete_endpoint list_deliveries get_delivery"),
    *_plain("send_test_message replay_delivery"),
    _call("send_test_message[mail]", endpoint_id="<mail_endpoint>"),
    _call("create_endpoint", _NEW_ENDPOINT | {"kind": "webhook", "url": "https://example.com/in"}),
    _call("create_endpoint[mail]", _NEW_ENDPOINT | {"kind": "mail", "principals": [_COLLEAGUE]}),
    _call("update_endpoint", {"url": "https://example.com/in"}),
    _call("update_endpoint[mail]", {"principals": [_COLLEAGUE]}, endpoint_id="<mail_endpoint>"),
    _call("rotate_endpoint_secret", {}),
    _call("replay_failed_deliveries", {}),
]

_ACCESS = [
    *_plain("get_tenant_grid get_device_grid review_access"),
    _call("review_access[csv]", query={"format": "csv"}),
    _call("check", _ABOUT_ANOTHER),
    _call("check[oneself]", _QUESTION),
    _call("check_batch", {"checks": [_QUESTION, _ABOUT_ANOTHER]}),
    _call("list_reached_devices", query=_REACH),
    _call("list_reached_devices[oneself]", query={"permission": "device:read"}),
    _call("list_reached_tenants", query=_REACH),
    _call("list_reached_tenants[oneself]", query={"permission": "tenant:read"}),
    _call("list_tenant_permissions", query={"category": "generated"}),
    _call("get_authzen_configuration", by="anonymous"),
    _call("evaluate_access", _EVALUATION),
    _call("evaluate_access_batch", _EVALUATION | {"evaluations": [{}]}),
    _call("search_subjects", _EVALUATION | {"subject": {"type": "user"}}),
    _call("search_resources", _EVALUATION | {"resource": {"type": "device"}}),
    _call("search_actions", {name: _EVALUATION[name] for name in ("subject", "resource")}),
    _call("list_permission_holders", query=_QUESTION),
    _call(
        "list_effective_permissions", query={"resource": "device:<cow>", "principal": _COLLEAGUE}
    ),
    _call("get_tenant_overview", query={"tenant_id": "<tenant>", "catalogue": "true"}),
    _call("get_device_overview", query={"device_id": "<cow>", "details": "true"}),
    _call("list_tenant_users[details]", query={"beneath": "true", "details": "true"}),
    _call("get_tenant_grid[by name]", query={"order": "name", "search": "e"}),
    _call("list_audit_entries[csv]", query={"format": "csv", "search": "e"}),
    _call("list_devices[beneath]", query={"beneath": "true"}),
    _call("list_hardware_ids[beneath]", query={"beneath": "true"}),
    _call("list_effective_permissions[oneself]", query={"resource": "tenant:<tenant>"}),
    _call(
        "preview_grant_change",
        {"principal": _COLLEAGUE, "scope": "tenant:<tenant>", "terms": {"role": "owner"}},
    ),
    _call(
        "preview_grant_change[removal]",
        {"principal": _COLLEAGUE, "scope": "device:<barn>", "terms": None},
    ),
    _call("preview_role_change", _ROLE | {"action": "update", "name": "<role>"}),
]

_BLUEPRINTS_AND_NETWORKS = [
    *_plain("list_blueprints get_blueprint get_device_blueprint"),
    _call("get_blueprint[inherited]", query={"tenant_id": "<site>"}),
    _call(
        "create_blueprint", {"name": "pen", "relationships": {"in": {"blueprint": "<cow_type>"}}}
    ),
    _call("update_blueprint", {"description": "Edited"}, blueprint_id="<tracker_blueprint>"),
    _call("dry_run_message", {"message": '{"data": {"weight": 1}}'}),
    _call("lift_blueprint", _HERE, blueprint_id="<spare_blueprint>"),
    _call("delete_blueprint", blueprint_id="<spare_blueprint>"),
    *_plain("list_networks get_network list_aliases list_gateways bind_gateway"),
    _call("get_network[inherited]", query={"tenant_id": "<site>"}),
    _call("create_network", {"name": "New"}),
    _call("update_network", {"name": "Renamed"}),
    _call("delete_network", network_id="<spare_network>"),
    _call("set_alias", {"alias": "another"}),
    _call("remove_alias", device_id="<calf>"),
    _call("look_up_alias", query={"alias": "<alias>"}),
    _call("pair_device", {"network_id": "<network>", "alias": "<alias>"}, device_id="<barn>"),
    _call("unbind_gateway", device_id="<barn>"),
]

_DEVICES = [
    *_plain("list_devices get_device delete_device unlink_device get_information get_maintenance"),
    *_plain("list_certificates revoke_certificate release_device"),
    _call("list_devices[filtered]", query={"blueprint": "<cow_type>"}),
    _call("list_device_children", device_id="<barn>"),
    _call("create_device", _HERE | {"blueprint": "<cow_type>", "name": "New"}),
    _call(
        "create_device[child]", {"parent_id": "<barn>", "blueprint": "<cow_type>", "name": "New"}
    ),
    _call("update_device", {"name": "Renamed"}),
    _call("update_maintenance", {"notes": "Hooves trimmed"}),
    _call("restore_device", device_id="<deleted_device>"),
    _call("link_device", {"parent_id": "<barn>"}, device_id="<calf>"),
    _call("move_device", {"tenant_id": "<site>"}, device_id="<barn>"),
    *_plain("get_job cancel_job"),
    _call("purge_device", by="root"),
    _call("issue_certificate", {"replaces": "<certificate>"}),
    *_plain("list_hardware_ids delete_hardware_id"),
    _call("issue_hardware_ids", {"count": 2}, by="root"),
    _call("restore_hardware_id", hardware_id="<deleted_hardware>"),
    _call("register_hardware", {"blueprint": "<tracker_type>", "certificate": {}}),
    _call("renew_claim_code", hardware_id="<boxed_hardware>"),
    _call("claim_device", _BOXED),
    _call("replace_hardware", {"hardware_id": "<hardware>"}),
]

_TELEMETRY = [
    *_plain("get_data list_history list_events get_event list_commands get_command"),
    *_plain("list_files get_file delete_file"),
    *_plain("list_rejected_messages replay_rejected_message delete_rejected_message"),
    _call("list_rejected_messages[device]", query={"device_id": "<cow>"}),
    _call("update_data", {"data": {"label": "Daisy"}}),
    _call("list_history[csv]", query={"format": "csv"}),
    _call("summarize_history", query={"field": "temperature"}),
    _call("simulate_device", {"count": 2}),
    _call("create_event", {"title": "Limping"}),
    _call("update_event", {"acknowledged": True}),
    *_plain("list_alerts list_alert_rules get_alert_rule delete_alert_rule"),
    _call("list_alerts[device]", query={"device_id": "<cow>"}),
    _call("create_alert_rule", {"name": "Fever", "field": "temperature", "above": 39}),
    _call(
        "create_alert_rule[device]",
        {"name": "Out", "field": "in", "equals": False, "device_id": "<cow>"},
    ),
    _call("update_alert_rule", {"name": "Renamed"}),
    _call("update_alert_rule[condition]", {"below": 1, "device_id": "<cow>"}),
    _call("send_command", {"kind": "beacon"}),
    _call("send_command[file]", {"kind": "file_transfer", "parameters": {"file_id": "<file>"}}),
    *_plain("get_server forget_server"),
    _call("set_server", {"url": "coaps://manage.example.com"}),
    _call("add_file", {"name": "firmware.bin", "size": 2}),
]

_FLEET = [
    *_plain("list_fleet summarize_fleet find_devices"),
    _call("list_fleet[csv]", query={"format": "csv"}),
    _call("list_fleet[beneath]", query={"parent_id": "<barn>", "alerting": "true"}),
    _call("find_devices[alias]", query={"search": "<alias>"}),
    _call(
        "send_fleet_command",
        {"kind": "beacon", "filter": {"parent_id": "<barn>"}, "expires_in": 120},
    ),
]

SPECIMENS = {
    specimen.name: specimen
    for specimen in (
        *_PUBLIC,
        *_TENANTS,
        *_PEOPLE,
        *_GRANTS,
        *_ROLES_AND_REQUESTS,
        *_CLIENTS_AUDIT_AND_UI,
        *_ENDPOINTS,
        *_ACCESS,
        *_BLUEPRINTS_AND_NETWORKS,
        *_DEVICES,
        *_TELEMETRY,
        *_FLEET,
    )
}

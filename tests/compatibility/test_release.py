"""A program written against the release keeps working."""

import copy
from functools import cache

import pytest

from development.compatibility import api_breaks, code_breaks, released, surface

COMPARISONS = {
    "api": api_breaks.breaks,
    "client": code_breaks.of_client,
    "command_line": code_breaks.of_command_line,
}
# The differences that are meant, each with its reason.
ACCEPTED = {
    "api": {
        "claim_device does not go by device:claim": "Whoever holds it holds device:adopt.",
    },
    "client": {},
    "command_line": {},
}

record = cache(released)


@pytest.mark.parametrize("part", COMPARISONS)
def test_nothing_released_is_broken(part):
    found = set(COMPARISONS[part](record(part), getattr(surface, part)()))
    assert found == set(ACCEPTED[part]), "\n".join(sorted(found ^ set(ACCEPTED[part])))


GONE = object()
TENANT = ("paths", "/v1/tenants/{tenant_id}")
EDIT = ("components", "schemas", "NewRole")
EVENT = ("components", "schemas", "NewEvent", "properties")
REPLY = ("components", "schemas", "TenantRecord")
CHECK = ("fleetward.client.resources.access.Access", "members", "check", "parameters")
DEVICE = ("fleetward.client.models.devices.Device",)
SANDBOX = ("fleetward sandbox", "options")
TEXT, NULL = {"type": "string"}, {"type": "null"}


def adding(member):
    return lambda members: [*members, member]


def after(part, path, value):
    """What the comparison says of the release with one thing changed."""
    changed = place = dict(record(part))
    for key in path[:-1]:
        place[key] = copy.copy(place[key])
        place = place[key]
    if value is GONE:
        del place[path[-1]]
    else:
        place[path[-1]] = value(place[path[-1]]) if callable(value) else value
    return list(COMPARISONS[part](record(part), changed))


BREAKS = [
    ("api", (*TENANT, "get"), GONE, "get_tenant is gone"),
    ("api", (*TENANT, "get", "operationId"), "read_tenant", "get_tenant is renamed"),
    ("api", (*TENANT, "get", "x-permissions"), [], "get_tenant does not go by tenant:read"),
    ("api", (*TENANT, "delete", "responses", "202"), {}, "delete_tenant 202 is a new status"),
    ("api", (*TENANT, "patch", "parameters", -1), GONE, "parameters.If-Match is gone"),
    ("api", ("paths", "/v1/health", "get", "security"), GONE, "get_health needs a token"),
    ("api", (*EDIT, "required"), adding("title"), "create_role.title is required"),
    ("api", (*EDIT, "properties", "title"), GONE, "create_role.title is gone"),
    ("api", (*EDIT, "properties", "name", "pattern"), "^[a-z]+$", "name has a tighter pattern"),
    ("api", (*EDIT, "properties", "permissions", "maxItems"), 3, "has a tighter maxItems"),
    ("api", (*EDIT, "properties", "permissions", "items"), NULL, "permissions[] refuses string"),
    ("api", (*EVENT, "severity", "enum"), ["info", "warning"], "severity refuses critical"),
    ("api", (*EVENT, "severity", "default"), "critical", "severity has another default"),
    ("api", (*REPLY, "properties", "name"), GONE, "list_child_tenants 200.items[].name is gone"),
    ("api", (*REPLY, "properties", "name"), {"anyOf": [TEXT, NULL]}, "200.name may be null"),
    ("api", (*REPLY, "properties", "created_at"), TEXT, "created_at is not a date-time"),
    ("api", (*REPLY, "required"), [], "get_tenant 200.id may be absent"),
    ("client", ("fleetward.client.Guard",), GONE, "fleetward.client.Guard is gone"),
    ("client", ("fleetward.client.Client", "members", "grants"), GONE, "Client.grants is gone"),
    ("client", ("fleetward.client.NotFound", "bases"), [], "NotFound is not a ApiError"),
    ("client", (*CHECK, -1), GONE, "check(owner) is gone"),
    ("client", CHECK, lambda each: each[::-1], "check(permission) has moved"),
    ("client", (*CHECK, 1, "kind"), "keyword_only", "check(permission) is passed another way"),
    ("client", (*CHECK, -1, "default"), GONE, "check(owner) has another default"),
    ("client", CHECK, adding({"name": "why", "kind": "keyword_only"}), "check(why) is required"),
    ("client", (*DEVICE, "members", "ref"), GONE, "Device.ref is gone"),
    ("client", (*DEVICE, "fields", "name", "type"), "int", "Device.name is a int"),
    ("client", (*DEVICE, "fields", "age"), {"required": True}, "Device.age is required"),
    ("command_line", ("fleetward members list",), GONE, "fleetward members list is gone"),
    ("command_line", (*SANDBOX, "--no-demo"), GONE, "sandbox --no-demo is gone"),
    ("command_line", (*SANDBOX, "--port", "required"), True, "--port is required"),
    ("command_line", (*SANDBOX, "--port", "default"), 80, "--port has another default"),
    ("command_line", (*SANDBOX, "--port", "choices"), ["80"], "refuses all but some values"),
    ("command_line", (*SANDBOX, "--reset", "values"), 1, "takes another number of values"),
    ("command_line", ("fleetward check", "arguments", -1), GONE, "is gone"),
]
ADDITIONS = [
    ("api", ("paths", "/v1/more"), {}),
    ("api", (*EDIT, "properties", "colour"), TEXT),
    ("api", (*EDIT, "properties", "name", "pattern"), "^[a-zA-Z0-9_-]+$"),
    ("api", (*EVENT, "severity", "enum"), adding("dire")),
    ("api", (*REPLY, "properties", "colour"), TEXT),
    ("api", (*REPLY, "properties", "parent_id"), TEXT),
    ("client", CHECK, adding({"name": "why", "kind": "keyword_only", "default": "None"})),
    ("client", (*DEVICE, "fields", "age"), {"required": False}),
    ("command_line", (*SANDBOX, "--quiet"), {"required": False}),
]


@pytest.mark.parametrize(("part", "path", "value", "words"), BREAKS, ids=[b[-1] for b in BREAKS])
def test_a_break_is_found(part, path, value, words):
    found = after(part, path, value)
    assert any(each.endswith(words) for each in found), found


@pytest.mark.parametrize(("part", "path", "value"), ADDITIONS)
def test_an_addition_is_no_break(part, path, value):
    assert after(part, path, value) == []

"""The catalogue and the presets: by route, by command, and on the generated page."""

import json
import subprocess
import sys
from collections import Counter

from chalicelib.authz.catalogue import CATALOGUE, DELEGATE, SECTIONS
from chalicelib.authz.permissions import grantable
from chalicelib.authz.presets import presets
from fleetward import permissions_page
from fleetward.service import service_root
from tests.support.approvals import propose
from tests.support.people import create_user
from tests.support.world import ok, refused

PRESETS = {preset.name: preset for preset in presets()}

WITHOUT_THE_EXTRAS = """
import sys
for name in ("aws_lambda_powertools", "boto3", "botocore", "chalice", "pynamodb", "simplejson"):
    sys.modules[name] = None
from fleetward.cli import main
main()
"""


def command(*arguments):
    line = [sys.executable, "-c", WITHOUT_THE_EXTRAS, "permissions", *arguments]
    return subprocess.run(line, capture_output=True, text=True, check=True).stdout


def filled(preset):
    return [each.format(blueprint="cow", place="location") for each in preset.permissions]


def test_the_command_needs_no_extras_and_agrees_with_the_routes(world):
    anyone = world.user("anyone")
    listed = json.loads(command("--json"))
    assert [each["name"] for each in listed] == list(CATALOGUE)
    assert anyone.all("/v1/permissions") == anyone.all("/v1/permissions", limit=60) == listed
    assert anyone.all("/v1/presets", limit=60) == json.loads(command("--presets", "--json"))
    purge = next(line for line in command().splitlines() if line.startswith("device:purge"))
    assert purge.split()[1] == "super-admin"


def test_every_label_has_one_preset_made_of_catalogue_entries():
    assert Counter(preset.group for preset in PRESETS.values()) == {
        "Device management": 21,
        "Remote access": 31,
        "Asset tracking": 68,
        "Sites": 22,
        "Portals": 8,
        "Administration": 35,
    }
    assert len(PRESETS) == len(list(presets()))
    for preset in PRESETS.values():
        assert preset.permissions
        if not preset.reserved:
            assert grantable(filled(preset)) == sorted(filled(preset))
    assert {preset.label for preset in PRESETS.values() if preset.reserved} == {
        *("Super Admin", "Company Admin", "Devices: Delete system-wide", "Add Device IDs"),
        *("Manage requested actions", "View requested actions"),
        *(f"Restore {what}" for what in ("Companies", "Device IDs", "Roles", "Users")),
    }


def test_what_the_labels_mean():
    view_users = {"user:read", "user:list"}
    meanings = {
        "device-management/users-edit": {"user:update", "member:remove", *view_users},
        "remote-access/users-edit": {"user:update", "member:remove", *view_users},
        "administration/manage-users-participation": {
            *("member:add", "user:assignRoles", *view_users)
        },
        "administration/manage-roles": {
            *("role:create", "role:update", "role:read", "role:list", "tenant:read", "tenant:list"),
            *view_users,
            *(f"{DELEGATE}:{section}" for section in SECTIONS),
        },
        "asset-tracking/create-blueprint-in-a-place": {"device:create/cow@location"},
        "asset-tracking/read-blueprint-history": {"device:readHistory/cow"},
    }
    assert {name: set(filled(PRESETS[name])) for name in meanings} == meanings
    assert PRESETS["asset-tracking/create-blueprint-in-a-place"].parameters == [
        "blueprint",
        "place",
    ]
    for managed, viewed in (("Companies",) * 2, ("Devices", "devices"), ("Roles",) * 2):
        manage, view = (
            PRESETS[f"administration/{each.lower()}"]
            for each in (f"manage-{managed}", f"view-{viewed}")
        )
        assert set(manage.permissions) > set(view.permissions)


def test_a_role_built_from_a_preset_does_what_its_label_says(world):
    world.tenant("acme")
    for number, name in enumerate(("device-management/users-create", "portals/user-self-add")):
        ok(propose(world.root, f"role{number}", filled(PRESETS[name])), 201)
        holder = world.user(f"holder{number}", "acme", f"role{number}")
        ok(create_user(holder, "acme", f"new{number}@example.com"), 201)
        refused(holder.get("/v1/tenants/acme/audit"), 403)
    refused(propose(world.root, "restorer", filled(PRESETS["administration/restore-users"])), 400)


def test_the_reference_page_is_current():
    page = (service_root() / "docs" / "permissions.md").read_text(encoding="utf-8")
    assert page == permissions_page.render(), "Run scripts/write-permissions-page"

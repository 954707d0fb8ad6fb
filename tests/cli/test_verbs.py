import csv

import pytest

from fleetward.client import connection
from tests.support import approvals, gateway
from tests.support.cli import Terminal, invoke
from tests.support.fleet import Fleet
from tests.support.people import temporary_passwords
from tests.support.world import ok

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture
def admin(world):
    return Terminal(world.user("admin", world.tenant("acme"), "company-admin"))


def test_tenants_go_by_name_only_while_it_means_one(admin):
    east, west = (admin.json("tenants", "create", name)["id"] for name in ("East", "West"))
    admin("tenants", "create", "Yard", "--parent", "east", "--kind", "system")
    yard = admin.json("tenants", "create", "Yard", "--parent", "West")["id"]
    assert "acme/East/Yard" in admin("tenants", "delete", "Yard", "--yes", status=1)
    assert admin.json("tenants", "show", "acme/west/yard")["id"] == yard

    admin("tenants", "rename", yard, east)  # a name that is another's id
    assert admin.json("tenants", "show", east)["name"] == "East"
    assert admin.json("tenants", "move", "East", "West")["parent_id"] == west
    assert "\n    East " in admin("tenants", "list")
    admin("tenants", "delete", "West", input="n\n", status=1)
    admin("tenants", "delete", "West", input="y\n")
    assert [each["name"] for each in admin.json("tenants", "list")] == ["acme"]
    assert admin.json("tenants", "restore", "West")["id"] == west


def test_devices_are_found_and_listed_without_a_request_for_each_tenant(world, admin, monkeypatch):
    fleet = Fleet(world)
    first, second, *_ = [admin.json("tenants", "create", f"Site {n}")["id"] for n in range(4)]
    pump = fleet.device(first, name="Pump")
    fleet.device(second, name="Pump house")
    asked, send = [], gateway.transport.handle_request
    monkeypatch.setattr(
        gateway.transport, "handle_request", lambda sent: asked.append(sent.url.path) or send(sent)
    )
    assert admin.json("devices", "show", "pump") == admin.json("devices", "show", pump)
    assert asked == ["/v1/devices/pump", "/v1/fleet", f"/v1/devices/{pump}"]
    asked.clear()
    assert [each["name"] for each in admin.json("devices", "list")] == ["Pump", "Pump house"]
    assert [path for path in asked if "devices" in path] == ["/v1/tenants/acme/devices"]

    twin = fleet.device(second, name="PUMP")
    choices = admin("devices", "show", "pump", status=1)
    assert (pump in choices, twin in choices) == (True, True)
    assert admin.json("devices", "show", "pump", "--tenant", second)["id"] == twin
    assert "can see no device" in admin("devices", "show", " ", status=1)


def test_a_member_s_way_from_invitation_to_removal(world, admin):
    barn = Fleet(world).device("acme", name="Barn")
    vet = Terminal(world.user("vet", world.tenant("clinic"), "member"))
    assert "Invited" in admin("members", "add", "Vet@example.com", "--role", "member")
    [invitation] = vet.json("members", "accept")
    vet("members", "accept", invitation["id"])
    assert "clinic" in vet("whoami")
    assert "--tenant" in vet("members", "list", status=2)

    question = ("device:readData", "Barn", "--user", "vet@example.com")
    assert "Refused" in admin("check", *question, status=1)
    grant = ("members", "grant", "vet", "--on", "Barn", "--role", "end-user")
    assert admin.json(*grant, "--expires", "2099-01-01")["expires_at"] == "2099-01-01T00:00:00Z"
    assert "  Barn (device)  <- grant: role end-user" in admin("explain", *question)
    assert vet.json("check", "device:readData", f"device:{barn}")["allowed"]
    assert "vet@example.com" in admin("members", "list", "--on", "Barn")
    admin("members", "suspend", "vet@example.com")
    assert "acme (tenant)  <- suspended" in admin("explain", *question, status=1)
    admin("members", "reinstate", "vet@example.com")
    admin("check", *question)
    admin("members", "remove", "vet@example.com", "--on", "Barn")
    admin("check", *question, status=1)

    assert "Did you mean" in admin("check", "device:reed", "Barn", status=2)
    assert "no tenant or device 'Shed'" in admin("check", "device:read", "Shed", status=2)
    admin("members", "add", "late@example.com")
    for email in ("late@example.com", "vet@example.com"):
        admin("members", "remove", email)
    assert [each["email"] for each in admin.json("members", "list")] == ["admin@example.com"]
    [entry] = admin.json("audit", "--action", "grant.remove", "--actor", "me", "--limit", 1)
    assert entry["before"]["role"] == "member"


def test_those_who_have_yet_to_sign_in_are_listed_changed_and_mailed_again(world, admin, aws_calls):
    world.user("vet", world.tenant("west", "acme"), "member")
    admin("members", "add", "late@example.com", "--role", "member")
    grant = ("members", "grant", "late@example.com", "--role", "end-user")
    assert "--tenant" in admin(*grant, status=2)
    assert admin.json(*grant, "--tenant", "acme")["role"] == "end-user"
    rows = csv.DictReader(admin("members", "list", "--beneath", "--csv").splitlines())
    assert [row["tenants"] for row in rows] == ["acme", "acme", "west"]

    for email in ("late@example.com", "vet@example.com"):
        aws_calls.clear()
        admin("members", "resend", email)
        assert len(temporary_passwords(aws_calls, email)) == 1


def test_a_forgotten_tenant_does_not_give_a_subsidiary_s_member_the_whole_company(world, admin):
    world.user("vet", admin.json("tenants", "create", "West")["id"], "member")
    grant = ("members", "grant", "vet@example.com", "--role", "end-user")
    assert "--tenant" in admin(*grant, status=2)
    admin("check", "device:read", "acme", "--user", "vet@example.com", status=1)
    assert "on West" in admin(*grant, "--tenant", "West")
    assert "on acme" in admin(*grant, "--tenant", "acme")
    assert "on acme" in admin(*grant)


def test_a_role_s_way_through_approval(world, admin, monkeypatch):
    root = Terminal(world.root)
    request = admin.json("roles", "create", "vet", "device:view", "--title", "Vet")
    assert "  + device:list" in root("requests", "show", request["id"])
    assert "request:approve" in admin("requests", "approve", request["id"], status=1)
    monkeypatch.setattr(connection, "pause", lambda seconds: approvals.step("apply", request))
    assert "is approved" in root("requests", "approve", request["id"])

    assert "does not carry" in admin("roles", "edit", "vet", "--remove", "file:add", status=1)
    edit = ("roles", "edit", "vet", "--add", "file:read", "--remove", "device:list")
    assert "waits for a Super Admin" in admin(*edit)
    [pending] = root.json("requests", "list")
    assert (pending["added"], pending["removed"]) == (["file:read"], ["device:list"])
    root("requests", "reject", pending["id"], "--reason", "Not yet")
    assert "rejected" in admin("requests", "list", "--mine", "--status", "all")
    admin("requests", "withdraw", admin.json("roles", "delete", "vet")["id"])
    root(*edit)
    role = admin.json("roles", "show", "vet")
    assert (role["title"], role["permissions"]) == ("Vet", ["device:read", "file:read"])
    root("roles", "delete", "vet")
    assert "vet" not in admin("roles", "list")
    assert root.json("roles", "restore", "vet")["deleted_at"] is None


def test_devices_and_their_data_with_users_text_kept_as_text(world, admin):
    fleet = Fleet(world)
    fleet.farm("acme")
    name, escape = "=[red]Bess[/red] :cow:", "\x1b]0;title\x07\u202e"
    admin("devices", "create", "Barn", "--blueprint", "location")
    details = ("--blueprint", "cow", "--parent", "barn", "--description", escape)
    cow = admin.json("devices", "create", name, *details)["id"]
    fleet.alias(fleet.network("acme"), cow, "007")
    ok(world.root.patch(f"/v1/devices/{cow}/data", json={"data": {"label": escape}}))

    for shown in (
        admin("devices", "list", color=True),
        admin("devices", "lookup", "network 1", "007", color=True),
        admin("devices", "data", name, color=True),
        admin("devices", "history", cow, color=True),
    ):
        assert r"\x1b]0;title\x07\u202e" in shown
    assert name in admin("devices", "show", cow)
    exported = admin.stdout("devices", "list", "--csv").decode("utf-8-sig")
    assert {row["name"] for row in csv.DictReader(exported.splitlines())} == {f"'{name}", "Barn"}

    alike = {"timestamp": 1, "data.timestamp": 2}
    ok(world.root.patch(f"/v1/devices/{cow}/data", json={"data": alike}))
    history = admin.stdout("devices", "history", cow, "--csv").decode("utf-8-sig")
    assert {"1", "2"} < set(next(csv.DictReader(history.splitlines())).values())

    admin("devices", "delete", name)
    assert len(admin.json("devices", "list")) == 1
    assert admin.json("devices", "restore", name)["id"] == cow


@pytest.mark.parametrize(
    ("environment", "words"),
    [
        ({}, "not signed in"),
        ({"FLEETWARD_TOKEN": "token"}, "FLEETWARD_URL"),
        ({"FLEETWARD_CLIENT_ID": "id"}, "FLEETWARD_CLIENT_SECRET"),
    ],
)
def test_missing_credentials_are_named(environment, words):
    assert words in invoke("check", "device:read", "Barn", env=environment, status=2).output


def test_a_slip_in_a_blueprint_s_name_is_warned_of(world, admin):
    Fleet(world).blueprint("acme", "cow")
    for command in (
        ("roles", "create", "herder", "device:read/cwo"),
        ("members", "add", "bo@example.com", "--permission", "device:read/cwo"),
    ):
        assert "Did you mean device:read/cow?" in admin(*command)
    assert "Warning" not in admin("roles", "create", "drover", "device:read/cow")

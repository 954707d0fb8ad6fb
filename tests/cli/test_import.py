import httpx
import pytest

from fleetward.client import connection
from tests.support.cli import Terminal
from tests.support.fleet import Fleet

pytestmark = pytest.mark.usefixtures("in_process")

PEOPLE = """Staff list

E-Mail;Full Name;Role;Permissions;Expiry Date;Shoe size
Milker@example.com;Zoë;End User;;31.03.2090;39
fitter@example.com;;member;device:view;01.02.2090;44
milker@example.com;Zoë;end-user;;31.03.2090;39
"""
HERD = """Name,Type,Parent,Serial Number
Collar,tracker,00101,T-1
Daisy,Cow,Barn,00101
Daisy,cow,Barn,00102
Barn,location,,
"""


@pytest.fixture
def admin(world):
    return Terminal(world.user("admin", world.tenant("acme"), "company-admin"))


@pytest.fixture
def farm(world, admin):
    fleet = Fleet(world)
    fleet.farm("acme")
    fleet.network("acme", name="Tags", ignore_case=True)
    return fleet


def outcomes(report):
    return [row["outcome"] for row in report["rows"]]


def errors(report):
    return {row["line"]: row["detail"] for row in report["rows"] if row["outcome"] == "error"}


def assert_errors(report, expected):
    assert errors(report).keys() == expected.keys(), errors(report)
    for line, words in expected.items():
        assert words in errors(report)[line]


def test_members_are_planned_imported_and_found_again(world, admin, csv_file):
    command = ("members", "import", csv_file(PEOPLE, "utf-16"))
    before = world.snapshot()
    planned = admin(*command, "--dry-run")
    assert "2 to add, 1 repeated. Nothing was changed." in planned
    assert "not imported: 'Shoe size'" in planned
    assert world.snapshot() == before

    assert outcomes(admin.json(*command)) == ["invited", "invited", "repeated"]
    invited = {each["email"]: each for each in admin.json("members", "list")}
    assert invited["milker@example.com"]["name"] == "Zoë"
    assert invited["fitter@example.com"]["expires_at"] == "2090-02-01T00:00:00Z"
    assert invited["fitter@example.com"]["permissions"] == ["device:list", "device:read"]
    after = world.snapshot()
    assert outcomes(admin.json(*command)) == ["unchanged", "unchanged", "repeated"]
    exported = csv_file(admin.stdout("members", "list", "--csv").decode())
    assert set(outcomes(admin.json("members", "import", exported))) == {"unchanged"}
    assert world.snapshot() == after


def test_a_grant_changes_only_when_asked_and_keeps_what_the_row_leaves_empty(
    world, admin, csv_file
):
    temp = world.user("temp", "acme", "member", expires_at=4_000_000_000_000)
    rows = "email,role,expires_at\ntemp@example.com,end-user,\nadmin@example.com,,\n"
    command = ("members", "import", csv_file(rows))
    assert_errors(admin.json(*command, status=1), {2: "--update"})
    assert not temp.may("device:read", "acme")
    assert outcomes(admin.json(*command, "--update")) == ["updated", "unchanged"]
    [grant] = temp.get("/v1/me").json()["tenants"]
    assert (grant["role"], grant["expires_at"][:4]) == ("end-user", "2096")


def test_bad_rows_are_named_and_hold_back_the_rest(world, csv_file):
    site = world.tenant("site", world.tenant("acme"), kind="site")
    held = ["member:add", "user:list", "user:assignRoles", "role:list"]
    foreman = Terminal(world.user("foreman", site, "end-user", held))
    rows = """email,role,permissions,expires_at
good@example.com,end-user,,
not an address,,,
a@example.com,end-usr,,
b@example.com,company-admin,,
c@example.com,,device:fly,
d@example.com,,,2020-01-01
good@example.com,member,,
e@example.com,,custom:undeclared,
"""
    command = ("members", "import", csv_file(rows))
    expected = {
        3: "not an e-mail address",
        4: "Did you mean end-user?",
        5: "You may not hand out",
        6: "no permission 'device:fly'",
        7: "has passed",
        8: "Line 2 gives the same address",
    }
    before = world.snapshot()
    assert_errors(foreman.json(*command, status=1), expected)
    assert world.snapshot() == before
    # The last row passes the plan, and the API refuses it.
    assert_errors(foreman.json(*command, "--skip-errors", status=1), expected | {9: "custom:"})
    emails = {each["email"] for each in foreman.json("members", "list")}
    assert emails == {"foreman@example.com", "good@example.com"}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("email,expiration\na@example.com,2090-01-01\n", "bear on access"),
        ("email,site\na@example.com,East\nb@example.com,West\n", "several places"),
        ("email,expires\na@example.com,01/02/2090\n", "--date-order"),
    ],
)
def test_a_file_that_could_give_more_than_it_says_is_refused(admin, csv_file, rows, words):
    assert words in admin("members", "import", csv_file(rows), status=1)


def test_devices_come_out_once_though_the_first_run_is_cut_short(
    world, admin, farm, csv_file, monkeypatch
):
    command = ("devices", "import", csv_file(HERD), "--network", "tags")
    before = world.snapshot()
    assert outcomes(admin.json(*command, "--dry-run")) == ["to create"] * 4
    assert world.snapshot() == before

    with monkeypatch.context() as outage:
        working = httpx.HTTPTransport.handle_request
        outage.setattr(connection, "pause", lambda seconds: None)
        outage.setattr(
            httpx.HTTPTransport,
            "handle_request",
            lambda self, request: (
                httpx.Response(503) if request.method == "PUT" else working(self, request)
            ),
        )
        assert "Stopped at line 3" in admin(*command, status=1)
    assert outcomes(admin.json(*command)) == ["created", "updated", "created", "unchanged"]
    assert outcomes(admin.json(*command)) == ["unchanged"] * 4

    collar, daisy = (admin.json("devices", "lookup", "Tags", tag) for tag in ("t-1", "00101"))
    assert collar["parent_id"] == daisy["id"]
    assert len(admin.json("devices", "list")) == 4
    csv_file(admin.stdout("devices", "list", "--csv", "--network", "Tags").decode())
    assert outcomes(admin.json(*command)) == ["unchanged"] * 4


def test_each_bad_device_row_is_named(admin, farm, csv_file):
    farm.device("acme", "cow", "Old")
    rows = """name,blueprint,parent,alias
Daisy,cow,,a1
Twin,cow,,A1
Goat,caw,,
Lost,cow,Nowhere,
Loop,location,Pool,
Pool,location,Loop,
Calf,cow,Daisy,
One,tracker,Daisy,
Two,tracker,Daisy,
Modem,tracker,,3.56938E+14
Old,location,,
"""
    file = csv_file(rows)
    assert "--network" in admin("devices", "import", file, status=1)
    assert_errors(
        admin.json("devices", "import", file, "--network", "Tags", status=1),
        {
            3: "Line 2 has the same alias",
            4: "Did you mean cow?",
            5: "neither in the file nor",
            6: "line 7, has an error",
            7: "beneath itself",
            8: "no relationship that takes a cow",
            10: "takes only one",
            11: "may have lost digits",
            12: "there already",
        },
    )
    assert len(admin.json("devices", "list")) == 1


def test_a_device_import_is_held_to_the_importer_s_permissions(world, farm, csv_file):
    farm.device("acme", "location", "Barn")
    held = ["device:list/cow", "device:list/location", "device:create/cow@location"]
    hand = Terminal(
        world.user("hand", "acme", "member", [*held, "device:create/tracker", "network:view"])
    )
    file = csv_file("name,type,parent,alias\nIn,cow,Barn\nOut,cow\nUnseen,tracker\nTag,cow,Barn,1")
    report = hand.json("devices", "import", file, "--network=Tags", "--skip-errors", status=1)
    assert outcomes(report)[0] == "created"
    assert_errors(
        report, {3: "may not create a cow", 4: "takes device:list", 5: "takes network:update"}
    )

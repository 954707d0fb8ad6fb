"""Groups in the command line, imports and scenario files."""

import pytest

from fleetward.scenarios import evaluation, scenario
from fleetward.scenarios.document import BadScenario
from tests.support import groups, people
from tests.support.cli import Terminal, in_process  # noqa: F401
from tests.support.world import ok

pytestmark = pytest.mark.usefixtures("in_process")

CONTROL = "device:control"


def test_a_group_from_the_command_line(world, acme):
    run = Terminal(acme.ada)
    assert "in acme or above it" in run("groups", "members", "Pump crew", status=1)
    run("groups", "create", "Pump crew")
    assert "--on" in run("groups", "grant", "pump crew", "-r", "end-user", status=2)
    assert "end-user on valve" in run(
        "groups", "grant", "pump crew", "-r", "end-user", "--on", "valve"
    )
    run("groups", "grant", "Pump crew", "-p", "device:reset", "-t", "north")
    run("groups", "add", "Pump crew", acme.eve.email)
    assert "through the group Pump crew" in run("explain", CONTROL, "valve", "-u", acme.eve.email)
    assert acme.eve.email in run("groups", "members", "Pump crew")
    assert [each["scope_name"] for each in run.json("groups", "grants", "Pump crew")] == [
        "valve",
        "north",
    ]
    assert [each["name"] for each in run.json("groups", "list", "--of", "eve")] == ["Pump crew"]

    assert "waits for a Super Admin" in run("groups", "add", "Pump crew", "me")
    [request] = run.json("requests", "list")
    assert "Pump crew" in run("requests", "show", request["id"])

    run("groups", "rename", "Pump crew", "Crew")
    run("groups", "delete", "Crew")
    assert not acme.eve.may(CONTROL, acme.valve)
    run("groups", "restore", "Crew")
    run("groups", "revoke", "Crew", "--on", "valve")
    assert (acme.eve.may(CONTROL, acme.valve), acme.eve.may("device:reset", acme.pump)) == (
        False,
        True,
    )
    run("groups", "remove", "Crew", "eve")
    assert not acme.eve.may("device:reset", acme.pump)


@pytest.fixture
def importing(tmp_path):
    def run(caller, text, *options, status=0, tenant="acme"):
        (file := tmp_path / "people.csv").write_text(text)
        report = Terminal(caller).json(
            "members", "import", file, "-t", tenant, *options, status=status
        )
        return [(row["outcome"], row["detail"]) for row in report["rows"]]

    return run


def test_an_import_puts_people_in_groups(world, acme, importing):
    odd = groups.create(acme.ada, "acme", "Pumps, valves; 夜")
    text = (
        "Email,Groups\n"
        'new@example.com,"night shift , Night shift;NIGHT SHIFT"\n'
        'eve@example.com,"Pumps, valves; 夜"\n'
        "tom@example.com,Night shift\n"
    )
    refusal = importing(world.root, text, status=1)[1]
    assert refusal == (
        "error",
        "Already a member, but not in Pumps, valves; 夜. --update would change that.",
    )
    outcomes = importing(world.root, text, "--update")
    assert [outcome for outcome, _ in outcomes] == ["added", "updated", "unchanged"]
    assert {outcome for outcome, _ in importing(world.root, text)} == {"unchanged"}
    assert len(acme.ada.all(f"{acme.night.path}/members")) == 2
    assert [each["name"] for each in acme.ada.all(f"{odd.path}/members")] == ["eve"]

    [(_, detail)] = importing(acme.ada, "email,group\nx@example.com,Nihgt shift\n", status=1)
    assert detail == "There is no group 'Nihgt shift'. Did you mean Night shift?"


@pytest.mark.deep
def test_an_imported_invitee_joins_groups_once_they_have_accepted(world, acme, importing):
    text = "email,groups\nnew@example.com,Night shift\n"
    for _ in range(2):
        assert importing(acme.ada, text)[0][0] == "invited and not yet in groups"
    newcomer = people.sign_in(world, "new@example.com")
    [invitation] = newcomer.all("/v1/me/invitations")
    ok(people.accept(newcomer, invitation["id"]))
    assert importing(acme.ada, text, "--update")[0][0] == "updated"
    assert newcomer.check(CONTROL, acme.pump)["reason"]["through"] == acme.night.ref


def test_in_a_tenant_without_groups_the_column_is_passed_over(world, acme, importing):
    assert (
        importing(world.root, "email,group\nnew@example.com,Sales\n", tenant="north")[0][0]
        == "added"
    )


SCENARIO = """
tenants: {acme: {}, north: {parent: acme}, rival: {}}
devices: {pump: {tenant: north}}
groups:
  Night shift: {tenant: acme, members: [tom, stranger]}
grants:
  - {user: tom, scope: "tenant:acme", role: member}
  - {group: Night shift, scope: "device:pump", role: end-user}
checks:
  - {user: tom, permission: device:control, resource: "device:pump", allowed: false}
lists:
  - {permission: device:control, resource: "device:pump", users: [tom]}
"""


def test_a_scenario_has_groups():
    loaded = scenario.load("s.yaml", SCENARIO)
    failure, listing = evaluation.outcomes(loaded, evaluation.InMemory(loaded.facts))
    assert "through the group Night shift" in failure
    assert listing is None


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("group: Night shift", "group: Nights", "no group 'Nights'"),
        ("tenant: acme, members", "tenant: rival, members", "only on its own tenant"),
        ("role: end-user", "role: super-admin", "a group cannot hold it"),
        ("{group:", "{user: tom, group:", "either `user` or `group`"),
    ],
)
def test_a_scenario_refuses_what_no_group_can_be(old, new, fault):
    with pytest.raises(BadScenario, match=fault):
        scenario.load("s.yaml", SCENARIO.replace(old, new))

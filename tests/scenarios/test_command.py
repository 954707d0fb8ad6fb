import json
import re
from pathlib import Path

import pytest
import yaml
from click.testing import CliRunner

from fleetward.cli import cli

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/scenarios/cold-chain.yaml"
WORLD = """\
tenants:
  dairy: {}
devices:
  shed: {tenant: dairy, blueprint: location}
  clover: {parent: shed, blueprint: cow}
grants:
  - {user: kim, scope: "tenant:dairy", permissions: [device:read/cow]}
"""
WRONG = """\
checks:
  - {user: kim, permission: device:read, resource: "device:clover", allowed: true}
  - {user: kim, permission: device:read, resource: "device:shed", allowed: true}
  - {user: kim, permission: device:read, resource: "device:clover", allowed: false}
lists:
  - {user: kim, permission: device:read, devices: [shed]}
  - {permission: device:read, resource: "device:clover", users: []}
"""


def run(*arguments):
    return CliRunner().invoke(cli, ["test", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(text, name="s.yaml", encoding="utf-8"):
        Path(name).write_text(text, encoding)
        return name

    return save


@pytest.mark.parametrize("options", [[], ["--stored"]])
def test_each_failure_is_explained_and_worlds_do_not_mix(saved, options):
    manual = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/scenarios.md").read_text(), re.S)[1]

    result = run(*options, EXAMPLE, saved(manual, "manual.yaml"), saved(WORLD + WRONG))

    assert result.exit_code == 1
    narrow = "The grant on tenant:dairy gives device:read/cow"
    assert result.output.splitlines() == [
        "FAILED s.yaml:10: user:kim should be allowed device:read on device:shed, but is refused",
        f"  {narrow}, which is for another blueprint. (wrong_blueprint)",
        "FAILED s.yaml:11: user:kim should be refused device:read on device:clover, but is allowed",
        f"  {narrow}. (granted)",
        "FAILED s.yaml:13: the devices for device:read and user:kim differ",
        f"  unexpected device:clover: {narrow}. (granted)",
        f"  missing device:shed: {narrow}, which is for another blueprint. (wrong_blueprint)",
        "FAILED s.yaml:14: the users for device:read and device:clover differ",
        f"  unexpected user:kim: {narrow}. (granted)",
        "20 passed, 4 failed",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_with_tabs_reads_as_the_yaml_does(saved, encoding):
    text = json.dumps(yaml.safe_load(EXAMPLE.read_text()), indent="\t")

    result = run(saved(text, "s.json", encoding))

    assert (result.exit_code, result.output) == (0, "14 passed, 0 failed\n")


def test_a_scenario_copied_from_a_web_page_reads_alike(saved):
    text = EXAMPLE.read_text().replace(" ", "\u00a0")

    result = run(saved(f"```yaml\n{text}```\n"))

    assert (result.exit_code, result.output) == (0, "14 passed, 0 failed\n")


def test_names_stay_as_written(saved):
    result = run(
        saved("""\
tenants: {007: {}, 7: {}, "Møller & Søn: #1": {}}
grants: [{user: no, scope: "tenant:007", role: owner}]
lists:
  - {user: no, permission: tenant:read, tenants: [007]}
  - {user: no, permission: tenant:read, tenants: [007, "Møller & Søn: #1"]}
""")
    )

    assert "missing tenant:Møller & Søn: #1: " in result.output
    assert result.output.endswith("1 passed, 1 failed\n")


def check(**changes):
    asked = {
        "user": "kim",
        "permission": "device:read",
        "resource": "device:shed",
        "allowed": False,
    }
    return f"{WORLD}checks:\n  - {json.dumps(asked | changes)}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "s.yaml:1: the file is empty"),
        ("tenants: [", "s.yaml:1: while parsing"),
        ("tenants:\n  a: {}\n  a: {}\n", "s.yaml:3: tenants.a: this key is given twice"),
        ("tenants:\n  a: {parent: b}\n  b: {parent: a}\n", "would lie beneath itself"),
        ("tenants:\n  a: {parent: z}\n", "s.yaml:2: tenants.a.parent: there is no tenant 'z'"),
        ("tenants: &t\n  a: *t\n", "contains itself"),
        ("devices:\n  d: {}\n", "s.yaml:2: devices.d: give its tenant or its parent"),
        ("roles:\n  r: [request:approve]\n", "only with a built-in admin role"),
        ("roles:\n  owner: []\n", "a built-in role cannot be changed"),
        (WORLD + "chekcs: []\n", "s.yaml:8: chekcs: there is no such key"),
        (WORLD + '  - {user: lee, scope: "tenant:dairy", role: r}', "there is no role 'r'"),
        (WORLD + '  - {user: kim, scope: "tenant:dairy", role: owner}', "only one there"),
        (WORLD + "now: 01/02/2027\n", "s.yaml:8: now: expected an RFC 3339 time"),
        (check(resource="device:shde"), "s.yaml:9: checks[0].resource: there is no device 'shde'"),
        (check(permission="device:raed"), "Did you mean device:read?"),
        (check(allowed="perhaps"), "checks[0].allowed: expected true or false"),
    ],
)
def test_a_bad_file_is_named_by_place_and_nothing_is_evaluated(saved, text, message):
    result = run(EXAMPLE, saved(text))

    assert result.exit_code == 2
    assert message in result.output
    assert "passed" not in result.output


def test_a_missing_file_is_a_bad_file(tmp_path):
    result = run(tmp_path / "absent.yaml")

    assert result.exit_code == 2
    assert "absent.yaml cannot be read" in result.output

"""The real package, deployed by the real commands to an emulator that enforces IAM. Needs PyPI."""

import json
import platform
import shutil
import subprocess
import sys
import zipfile

import boto3
import httpx
import pytest

from fleetward.deploy.errors import DeployError
from fleetward.deploy.package import install_for_lambda
from fleetward.deploy.stack import Stack
from fleetward.sandbox.emulator import run_emulator, use_environment
from fleetward.sandbox.running import SUPER_ADMIN, Sandbox
from fleetward.sandbox.tour import Tour
from tests.support.ministack import aws_client, wait_for
from tests.support.sandbox import run_fleetward

SENDER = "fleetward@example.com"

pytestmark = [
    pytest.mark.skipif(
        (sys.platform, platform.machine()) != ("linux", "x86_64"),
        reason="the zip holds wheels for Linux on x86-64",
    ),
    pytest.mark.timeout(600),
    pytest.mark.deep,
]


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    out = tmp_path_factory.mktemp("package")
    result = run_fleetward("package", "--out", out, cwd=out)
    assert result.returncode == 0, result.stderr
    return out


@pytest.fixture(scope="module")
def account(tmp_path_factory):
    with run_emulator(tmp_path_factory.mktemp("account"), enforce_policies=True) as running:
        yield running


def deploy(account, package, stage, *options):
    arguments = ("--stage", stage, "--package", package, "--set", f"EmulatorUrl={account.url}")
    result = run_fleetward("deploy", *arguments, *options, environment=account.environment)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def reach(account, stage):
    """The stage as a client sees it: through the emulated API Gateway and the packaged code."""
    with use_environment(account.environment):
        stack = Stack(boto3.Session(), f"fleetward-{stage}")
        api, environment = stack.outputs()["RestAPIId"], stack.service_environment()
    ca_file = account.log_file.with_name("ca.pem")
    ca_file.write_text(account.certificate_authority())
    return Sandbox(
        api_url=f"{account.url}/restapis/{api}/api/_user_request_",
        emulator_url=account.url,
        mqtt_host="127.0.0.1",
        mqtt_port=account.mqtt_port,
        ca_file=ca_file,
        stack=stack.name,
        environment=account.environment | environment,
    )


def stored(stage):
    """All but what the sweeper and the workflow may touch at any moment."""
    pages = aws_client(stage, "dynamodb").get_paginator("scan")
    items = pages.paginate(TableName=stage.environment["FLEETWARD_TABLE"]).search("Items")
    lasting = (item for item in items if item["type"]["S"] not in ("intent", "callback"))
    return {(item["pk"]["S"], item["sk"]["S"]): item for item in lasting}


def get(stage, path, token):
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.get(stage.api_url + path, headers=headers, timeout=120)


def test_the_zip_runs_by_itself_from_its_bytecode(package, tmp_path):
    with zipfile.ZipFile(package / "deployment.zip") as archive:
        assert sum(entry.file_size for entry in archive.infolist()) < 250_000_000
        archive.extractall(tmp_path)
    template = json.loads((package / "template.json").read_text())
    handlers = [
        resource["Properties"]["Handler"]
        for resource in template["Resources"].values()
        if resource["Type"] == "AWS::Serverless::Function"
    ]
    script = f"""
import pkgutil, sys
sys.path.insert(0, ".")
import app, chalicelib
{"; ".join(handlers)}
for module in pkgutil.walk_packages(chalicelib.__path__, "chalicelib."):
    __import__(module.name)
"""
    result = subprocess.run(
        [sys.executable, "-I", "-S", "-B", "-v", "-c", script],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stderr.partition("Traceback")[2][:500]
    loaded = [line for line in result.stderr.splitlines() if f"object from '{tmp_path}" in line]
    assert len(loaded) > 100
    assert f"code object from {tmp_path}" not in result.stderr, "a module was compiled at import"


def test_a_package_with_no_wheel_for_lambda_fails_the_build(tmp_path, monkeypatch):
    (tmp_path / "elsewhere-1.0-cp311-cp311-win_amd64.whl").touch()
    (tmp_path / "elsewhere-1.0.tar.gz").touch()
    (tmp_path / "requirements.txt").write_text("elsewhere==1.0")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    with pytest.raises(DeployError, match=r"(?s)Could not get a Lambda wheel.*elsewhere==1\.0"):
        install_for_lambda(tmp_path / "requirements.txt", tmp_path / "out")


def operate(account, stage, *arguments, status=0, **options):
    result = run_fleetward(*arguments, "--stage", stage, environment=account.environment, **options)
    assert result.returncode == status, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result.stdout + result.stderr


@pytest.fixture(scope="module")
def toured(account, package):
    """A new stage on which the tour has been played, and the tour."""
    assert "Add      Table" in deploy(account, package, "one", "--dry-run")
    aws_client(account, "ses").verify_email_identity(EmailAddress=SENDER)
    mail = ("--set", f"MailFrom={SENDER}")
    output = deploy(account, package, "one", "--yes", "--admin", SUPER_ADMIN, *mail)
    assert f"{SUPER_ADMIN} is the Super Admin" in output
    stage = reach(account, "one")
    assert "temporary password" in stage.mail(SUPER_ADMIN)[0].text
    tour = Tour(stage, tell=print)
    tour.play(print)
    return stage, tour


def history(stage, tour):
    reply = get(stage, f"/v1/devices/{tour.cow.id}/history", stage.token(SUPER_ADMIN))
    return reply.raise_for_status().json()["items"]


def test_after_the_tour_an_upgrade_keeps_the_data_and_a_waiting_request(
    account, package, toured, tmp_path
):
    stage, tour = toured
    readings = history(stage, tour)
    assert len(readings) == 4
    unknown = get(stage, "/v1/nothing/here", stage.token(SUPER_ADMIN))
    assert (unknown.status_code, unknown.json()["code"]) == (404, "unknown_route")
    [email] = {
        member["email"]
        for member in get(stage, f"/v1/tenants/{tour.farm}/users", stage.token(SUPER_ADMIN)).json()[
            "items"
        ]
        if member["email"].startswith("admin-")
    }
    with stage.client(email) as admin:
        waiting = admin.roles.create(tour.farm, "asked-before", ["device:read"])
    wait_for(lambda: any("asked-before" in mail.text for mail in stage.mail(SUPER_ADMIN)))
    before = stored(stage)

    upgrade = shutil.copytree(package, tmp_path / "upgrade")
    with zipfile.ZipFile(upgrade / "deployment.zip", "a") as archive:
        archive.writestr("chalicelib/added.py", "")
    options = ("--admin", "other@example.com", "--set", f"PublicUrl={stage.api_url}")
    output = deploy(account, upgrade, "one", "--yes", *options)
    assert "Modify   APIHandler" in output
    assert "There is a Super Admin already" in output
    assert stored(stage) == before
    assert history(stage, tour) == readings
    with stage.client(SUPER_ADMIN) as root:
        assert root.requests.approve(waiting.id, wait=90).status == "approved"
    assert "Faults: 0." in operate(account, "one", "doctor")
    assert "up to date" in deploy(account, upgrade, "one")
    # Whatever failed inside a function, a refusal by IAM included, would have been logged.
    assert '"level":"ERROR"' not in account.log_file.read_text()


def test_a_second_stage_shares_nothing_takes_a_backup_and_is_held_to_its_roles(
    account, package, toured, tmp_path
):
    first, tour = toured
    # A closed port on this machine, for the doctor to find.
    nowhere = ("--set", "PublicUrl=http://127.0.0.1:9")
    deploy(account, package, "two", "--yes", "--admin", "second@example.com", *nowhere)
    stage = reach(account, "two")
    assert get(stage, "/v1/me", first.token(SUPER_ADMIN)).status_code == 401

    here = {"cwd": tmp_path}
    operate(account, "one", "backup", "one.zip", **here)
    before = stored(first)
    assert "is in use" in operate(account, "one", "restore", "one.zip", "-y", status=1, **here)
    output = operate(account, "two", "restore", "one.zip", "-y", **here)
    assert "Certificates left out: 1." in output
    assert stored(first) == before
    [ids] = tmp_path.glob("fleetward-two-*-user-ids.csv")
    assert f"{tour.grantee.removeprefix('user:')}," in ids.read_text()

    lost = ("--reason", "A rehearsal", "--reset-sign-in", "-y")
    operate(account, "two", "recover", SUPER_ADMIN, *lost)
    assert history(stage, tour) == history(first, tour)
    report = json.loads(
        operate(account, "two", "doctor", "--json", status=1).rpartition("}")[0] + "}"
    )
    assert [finding["check"] for finding in report["findings"]] == ["api"]

    iam = aws_client(account, "iam")
    names = [role["RoleName"] for role in iam.list_roles()["Roles"]]
    role = next(name for name in names if name.startswith("fleetward-two-ApiRole"))
    iam.delete_role_policy(RoleName=role, PolicyName="api")
    assert get(stage, "/v1/me", stage.token(SUPER_ADMIN)).status_code == 503

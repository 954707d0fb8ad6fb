"""`verify` and `publish`, run as a user would against a stage that is deployed on the emulator."""

import json
import re

import boto3
import pytest

from fleetward.deploy.package import build_package
from fleetward.sandbox.emulator import run_emulator, use_environment
from fleetward.sandbox.running import PASSWORD, SUPER_ADMIN
from fleetward.verification import run
from fleetward.verification.report import Result
from tests.deploy.test_rehearsal import SENDER, deploy, reach
from tests.support.cli import invoke
from tests.support.ministack import aws_client
from tests.support.sandbox import run_fleetward


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    """The stage, and a way to run commands as its Super Admin."""
    folder = tmp_path_factory.mktemp("deployed")
    build_package(folder / "package", with_dependencies=False)
    with run_emulator(folder, enforce_policies=True) as account:
        aws_client(account, "ses").verify_email_identity(EmailAddress=SENDER)
        first = ("--admin", SUPER_ADMIN, "--set", f"MailFrom={SENDER}")
        told = deploy(account, folder / "package", "one", "--yes", *first)
        assert "Bringing the stored data up to date: " in told
        stage = reach(account, "one")
        address = ("--set", f"PublicUrl={stage.api_url}")
        assert "stored data" not in deploy(account, folder / "package", "one", "--yes", *address)
        environment = account.environment | {"FLEETWARD_CONFIG_DIR": str(folder / "config")}

        def fleetward(*arguments, status=0, **options):
            result = run_fleetward(*arguments, environment=environment, **options)
            assert result.returncode == status, result.stdout + result.stderr
            assert "Traceback" not in result.stderr
            return result

        stage.token(SUPER_ADMIN)  # which gives them the sandbox's password
        fleetward("login", SUPER_ADMIN, "--url", stage.api_url, "--password-stdin", input=PASSWORD)
        broker = ("--mqtt", f"127.0.0.1:{stage.mqtt_port}", "--ca-file", stage.ca_file)
        yield stage, fleetward, ("--stage", "one", *broker)


def remains(stage):
    with stage.client(SUPER_ADMIN) as root, use_environment(stage.environment):
        session, pool = boto3.Session(), stage.environment["FLEETWARD_USER_POOL_ID"]
        return (
            [tenant.id for tenant in root.tenants.list()],
            [role.name for role in root.roles.list("platform")],
            len(session.client("cognito-idp").list_users(UserPoolId=pool)["Users"]),
            session.client("iot").list_certificates()["certificates"],
        )


@pytest.mark.deep
@pytest.mark.timeout(900)
def test_verify_plays_the_tour_asks_its_questions_and_leaves_nothing_that_works(deployed):
    stage, fleetward, where = deployed
    before = remains(stage)
    report = fleetward("verify", *where, "--json", "-y").stdout
    results = json.loads(report)["results"]
    assert [each["verdict"] for each in results if "Tour" in each["subject"]] == ["ok"] * 12
    assert [each["verdict"] for each in results[12:-1]] == [
        *("not tried", "ok", "ok", "ok", "ok", "noted", "noted", "noted", "ok")
    ]
    assert (results[-1]["subject"], results[-1]["verdict"]) == ("Cleaning up", "ok")
    assert remains(stage) == before
    assert not re.search(r"eyJ|BEGIN|Signature|\d{12}|@", report)
    told = {address for mail in stage.mail() for address in mail.to} - {SUPER_ADMIN}
    assert all(address.endswith("@simulator.amazonses.com") for address in told)
    assert "Faults: 0." in fleetward("doctor", "--stage", "one").stdout


@pytest.mark.deep
@pytest.mark.timeout(900)
def test_publish_sends_a_file_to_a_deployed_stack(deployed, tmp_path):
    stage, fleetward, where = deployed
    with stage.client(SUPER_ADMIN) as root:
        company = root.tenants.create("platform", "Weather").id
        root.blueprints.create(company, "station")
        station = root.devices.create("Roof", "station", tenant_id=company)
        file = tmp_path / "roof.csv"
        file.write_text("time,rain\n2025-03-01T10:00Z,0.1\n2025-03-01T11:00Z,0.2\n")
        options = ("--device", station.id, "--repeat", "2", "--json")
        stored = json.loads(fleetward("publish", file, *where, *options).stdout)["fields"]["rain"]
        assert (stored["count"], stored["sum"]) == (2, 0.3)
        assert list(root.api.each(dict, f"/v1/devices/{station.id}/certificates")) == []
    assert "--mqtt" in fleetward("publish", file, *where[:2], *options, status=2).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--stage prod", "Name the --device"),
        ("--stage prod --url https://api.example.com", "not both"),
        ("--mqtt 127.0.0.1", "for a deployed stack"),
        ("--url http://127.0.0.1:9 --device x", "That is an emulator"),
        ("--url http://127.0.0.1:9 --device x --mqtt 127.0.0.1:99999", "HOST or HOST:PORT"),
    ],
)
def test_publish_says_what_a_deployed_stack_takes(tmp_path, options, message):
    (tmp_path / "a.csv").write_text("time,rain\n2025-03-01T10:00Z,0.1\n")
    assert message in invoke("publish", tmp_path / "a.csv", *options.split(), status=2).output


def test_an_error_is_reported_without_what_it_quotes():
    error = (
        "PUT https://b.s3.amazonaws.com/k?X-Amz-Signature=5ec2e7 by arn:aws:iam::123456789012:user/"
        "ana in 123456789012 for ana@example.com with eyJhb.eyJzd.c2ln and\n"
        "-----BEGIN RSA PRIVATE KEY-----\nMIIE\n-----END RSA PRIVATE KEY----- failed"
    )
    detail = Result.of("A check", "failed", error).detail
    assert detail == "PUT URL by ARN in ACCOUNT for ADDRESS with TOKEN and KEY failed"


def test_an_interrupted_run_removes_what_it_can_and_names_the_rest():
    removed, results = [], []

    class Interrupted:
        def found(self):
            raise KeyboardInterrupt

        def clean_ups(self):
            yield "the company", lambda: 1 / 0
            yield "the user", lambda: removed.append("user")

    with pytest.raises(KeyboardInterrupt):
        run.verify(Interrupted(), results.append)
    assert removed == ["user"]
    assert [(each.subject, each.verdict) for each in results] == [
        ("Removing the company", "failed")
    ]

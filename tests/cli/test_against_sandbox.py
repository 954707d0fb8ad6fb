"""What needs the real thing: the demo, Cognito, the workflow and MQTT."""

import base64
import json
import stat
import time
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP

from chalicelib.store.items.migrations import MigrationState
from chalicelib.store.items.tree import Tenant
from fleetward.cli._logins import logins_file, read_logins, write_logins
from fleetward.client import Client, SignInFailed, Token, UserSession
from fleetward.client.resources.grants import Grants
from fleetward.operations.archive import open_backup
from fleetward.operations.steps import every_step
from fleetward.sandbox import demo
from fleetward.sandbox.running import SUPER_ADMIN
from tests.support.cli import invoke
from tests.support.ministack import aws_client
from tests.support.sandbox import run_fleetward

EXAMPLES = Path(__file__).parents[2] / "examples/csv"


@pytest.fixture
def run(sandbox_folder):
    return lambda *arguments, **options: invoke(*arguments, "--dir", sandbox_folder, **options)


def test_each_demo_user_sees_their_own_part(run):
    def devices(email):
        return {
            each["name"]
            for each in json.loads(run("devices", "list", "--json", "--as", email).stdout)
        }

    assert devices(demo.FARMHAND) == {"North barn", "Daisy", "Clover", "Barn thermometer"}
    assert "Buttercup" in devices(demo.OWNER)
    assert devices(demo.NEIGHBOUR) == set()
    assert "°C" in run("devices", "data", "Daisy", "--as", demo.END_USER).output
    assert " vet " in run("requests", "list", "--as", SUPER_ADMIN).output


def test_the_example_files_fit_the_demo(run):
    where = ("--tenant", "Hill Farm", "--as", demo.ADMIN, "--dry-run")
    assert "3 to add" in run("members", "import", EXAMPLES / "members.csv", *where).output
    herd = ("devices", "import", EXAMPLES / "devices.csv", "--network", "Serials")
    assert "4 to create" in run(*herd, *where).output
    readings = ("publish", EXAMPLES / "readings.csv", "--device", "Daisy", "--dry-run")
    assert "steps (integer)" in run(*readings).output


def test_the_tour_plays_and_a_second_run_notices_a_grant_that_outlives_its_revoking(
    run, monkeypatch
):
    assert "Every step went as it should" in run("tour").output
    remove = Grants.remove
    monkeypatch.setattr(
        Grants, "remove", lambda self, scope, who: "tenant:" in scope and remove(self, scope, who)
    )
    told = run("tour", status=1).output
    assert "should have been refused" in told.partition("\n9. ")[2]


def test_a_file_shuffled_and_sent_twice_is_stored_once(run, csv_file):
    rows = "".join(f"2010/01/{day:02} 00:00,{day}.1{'0' * 20}1\n" for day in range(1, 31))
    options = ("--shuffle", "--repeat", 2, "--batch", 7, "--json")
    printed = run("publish", csv_file(f"date,temp\n{rows}"), *options).stdout
    stored = json.loads(printed, parse_float=str)
    assert stored["fields"]["temp"] == {
        "count": 30,
        "min": "1.1000000000000000000001",
        "max": "30.1000000000000000000001",
        "sum": "468.0000000000000000000030",
        "latest": "30.1000000000000000000001",
        "at": "2010-01-30T00:00:00Z",
    }


def test_a_reading_that_the_service_turns_down_fails_the_command(run, csv_file, monkeypatch):
    file = csv_file("date,temperature\n2010-01-01,99\n")
    assert "line 2: temperature" in run("publish", file, "--device", "Clover", status=1).output
    monkeypatch.setattr("fleetward.publishing.target.declared_fields", lambda *anything: {})
    told = run("publish", file, "--device", "Clover", status=1).output
    assert "Rejected: " in told
    assert "lacks 1 reading, the first from line 2" in told


def test_a_session_from_first_password_through_second_factor_to_logout(run, sandbox):
    email, chosen = "newcomer@example.com", "a password of my own"
    with sandbox.client(SUPER_ADMIN) as root:
        root.members.create(root.tenants.create("platform", "Sign-in").id, email)
    pool = {"UserPoolId": sandbox.environment["FLEETWARD_USER_POOL_ID"], "Username": email}
    sandbox._cognito("AdminSetUserPassword", **pool, Password="temporary-password")

    run("login", email, input="wrong\n", status=1)
    assert not logins_file().exists()
    assert (
        "Signed in" in run("login", email, input=f"temporary-password\n{chosen}\n{chosen}\n").output
    )
    assert stat.S_IMODE(logins_file().stat().st_mode) == 0o600
    assert "not signed in" in invoke("whoami", "--url", "http://127.0.0.1:9", status=1).output

    assert email in invoke("whoami", "--url", f"{sandbox.api_url}/console#/account").output
    told = invoke("login", email, "--url", "127.0.0.1:8000", status=1).output
    assert "is not an address" in told
    assert "Password" not in told

    logins = read_logins()
    logins.by_url[sandbox.api_url].token = Token("expired", 0)
    write_logins(logins)
    assert email in invoke("whoami").output
    assert read_logins().by_url[sandbox.api_url].token.expires_at > time.time()

    totp = enable_second_factor(sandbox, email, chosen)
    code = totp.generate(time.time()).decode()
    told = run("login", email, "--password-stdin", input=f"{chosen}\n{code}\n").output
    assert "Code from your authenticator" in told
    refresh_token = read_logins().by_url[sandbox.api_url].refresh_token
    invoke("logout")
    assert "not signed in" in invoke("whoami", status=1).output
    with pytest.raises(SignInFailed):
        Client(sandbox.api_url, UserSession(refresh_token)).me()


def enable_second_factor(sandbox, email, password):
    signed_in = sandbox._cognito(
        "InitiateAuth",
        ClientId=sandbox.environment["FLEETWARD_APP_CLIENT_ID"],
        AuthFlow="USER_PASSWORD_AUTH",
        AuthParameters={"USERNAME": email, "PASSWORD": password},
    )
    user = {"AccessToken": signed_in["AuthenticationResult"]["AccessToken"]}
    secret = sandbox._cognito("AssociateSoftwareToken", **user)["SecretCode"]
    key = base64.b32decode(secret + "=" * (-len(secret) % 8))
    totp = TOTP(key, 6, SHA1(), 30, enforce_key_length=False)
    sandbox._cognito("VerifySoftwareToken", **user, UserCode=totp.generate(time.time()).decode())
    preferred = {"Enabled": True, "PreferredMfa": True}
    sandbox._cognito("SetUserMFAPreference", **user, SoftwareTokenMfaSettings=preferred)
    return totp


def test_backup_reads_the_table_that_point_in_time_recovery_made(sandbox, sandbox_folder, tmp_path):
    aws_client(sandbox, "dynamodb").restore_table_to_point_in_time(
        SourceTableName=sandbox.environment["FLEETWARD_TABLE"],
        TargetTableName="rescued",
        UseLatestRestorableTime=True,
    )
    with sandbox.client(SUPER_ADMIN) as root:
        root.tenants.create("platform", "Founded afterwards")

    def back_up(table):
        where = ("--dir", sandbox_folder, "--table", table, "--no-files")
        return run_fleetward("backup", tmp_path / "rescued.zip", *where)

    assert "There is no table absent" in back_up("absent").stderr
    assert back_up("rescued").returncode == 0
    with open_backup(tmp_path / "rescued.zip") as backup:
        names = {item.name for item in backup.items() if isinstance(item, Tenant)}
        [migrated] = [item for item in backup.items() if isinstance(item, MigrationState)]
        assert backup.manifest.user_pool == sandbox.environment["FLEETWARD_USER_POOL_ID"]
    assert set(migrated.done) == {step.name for step in every_step()}, "by the sandbox's start"
    assert "Green Valley Farms" in names
    assert "Founded afterwards" not in names

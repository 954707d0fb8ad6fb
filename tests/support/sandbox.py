"""A real sandbox, started as a user would start it, for end-to-end tests.

    def test_story(sandbox):  # a fleetward.sandbox.running.Sandbox, with the demo loaded
        headers = {"Authorization": f"Bearer {sandbox.token('root@example.com')}"}
        httpx.get(f"{sandbox.api_url}/v1/me", headers=headers)

Tests share it, so each makes its own tenants and users. `sandbox_folder` is its --dir.
"""

import contextlib
import json
import os
import subprocess
import sys

import boto3
import pytest

from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.running import read_sandbox
from tests.support.ministack import wait_for

FLEETWARD = (sys.executable, "-m", "fleetward")
FOR_APPS = {
    "AcceptAccessTokens": "true",
    "HostedSignInCallbacks": "herdbook://back,http://localhost:3000/back",
    "CorsOrigins": "capacitor://localhost",
}


@contextlib.contextmanager
def started_sandbox(folder, *options, program=FLEETWARD, **popen):
    """Yields the process and the sandbox's description, once it is ready."""
    output = folder.with_name(f"{folder.name}.out")
    with output.open("wb") as log:
        command = [*program, "sandbox", "--dir", folder, "--port", "0", "--mqtt-port", "0"]
        process = subprocess.Popen([*command, *options], stdout=log, stderr=log, **popen)

    def ready():
        assert process.poll() is None, output.read_text()
        with contextlib.suppress(SandboxError):
            return "The sandbox is ready" in output.read_text() and read_sandbox(folder)

    try:
        yield process, wait_for(ready, seconds=240)
    finally:
        process.terminate()
        process.wait()


def aws_client_of(sandbox, service):
    given = sandbox.environment
    session = boto3.Session(
        given["AWS_ACCESS_KEY_ID"], given["AWS_SECRET_ACCESS_KEY"], region_name=given["AWS_REGION"]
    )
    return session.client(service, endpoint_url=sandbox.emulator_url)


def sweep_now(sandbox):
    """Run the deployed sweeper, rather than wait for its minute."""
    functions = aws_client_of(sandbox, "lambda")
    names = (each["FunctionName"] for each in functions.list_functions()["Functions"])
    [sweeper] = (name for name in names if "Sweeper" in name)
    tick = dict.fromkeys(("version", "account", "region", "detail", "detail-type", "source"), "")
    tick |= {"id": "", "time": "", "resources": []}
    assert "FunctionError" not in functions.invoke(FunctionName=sweeper, Payload=json.dumps(tick))


def run_fleetward(*arguments, environment=None, **options):
    return subprocess.run(
        [*FLEETWARD, *map(str, arguments)],
        env=os.environ | (environment or {}),
        capture_output=True,
        text=True,
        check=False,
        **options,
    )


@pytest.fixture(scope="session")
def sandbox_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shared") / "sandbox"
    with started_sandbox(folder, *(f"--set={name}={value}" for name, value in FOR_APPS.items())):
        yield folder


@pytest.fixture(scope="session")
def sandbox(sandbox_folder):
    return read_sandbox(sandbox_folder)

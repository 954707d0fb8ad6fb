"""The sandbox's promises, tried on the real command."""

import json
import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import httpx
import pytest

from fleetward.sandbox.ports import listen, port_of
from fleetward.service import service_root
from tests.support.ministack import aws_client, wait_for
from tests.support.sandbox import run_fleetward, started_sandbox

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def processes_of(folder):
    """The emulator and its Lambda workers: they all name the folder, and outlive no sandbox."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            command = entry.read_bytes().decode(errors="replace")
        except OSError:
            continue
        if f"{folder}\0" in command or f"{folder}/" in command:
            found[int(entry.parent.name)] = command
    return found


def process_named(folder, word):
    return next(pid for pid, command in processes_of(folder).items() if word in command)


def listening_addresses(pids):
    sockets = set()
    for pid in pids:
        sockets |= {
            os.path.realpath(fd).rpartition("/")[2] for fd in Path(f"/proc/{pid}/fd").iterdir()
        }
    tables = [Path("/proc/net", name) for name in ("tcp", "tcp6", "udp", "udp6")]
    rows = [row.split() for t in tables if t.exists() for row in t.read_text().splitlines()[1:]]
    return {row[1] for row in rows if row[3] in ("0A", "07") and f"socket:[{row[9]}]" in sockets}


def call(sandbox, method, path, **options):
    headers = {"Authorization": f"Bearer {sandbox.token('root@example.com')}"}
    response = httpx.request(method, sandbox.api_url + path, headers=headers, timeout=60, **options)
    return response.raise_for_status().json()


def rename_root(sandbox, name):
    call(sandbox, "PATCH", "/v1/me", json={"name": name})


def roots_name(sandbox):
    return call(sandbox, "GET", "/v1/me")["name"]


def run_sweeper(sandbox):
    functions = aws_client(sandbox, "lambda")
    names = [function["FunctionName"] for function in functions.list_functions()["Functions"]]
    reply = functions.invoke(FunctionName=next(name for name in names if "Sweeper" in name))
    result = json.load(reply["Payload"])
    assert "FunctionError" not in reply, result
    return result


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lifecycle") / "sandbox"


@pytest.mark.deep
def test_it_listens_on_loopback_only_and_stops_cleanly_with_its_data(folder):
    with started_sandbox(folder, "--no-demo") as (process, sandbox):
        run_sweeper(sandbox)
        ports = [httpx.URL(sandbox.api_url).port, httpx.URL(sandbox.emulator_url).port]
        assert listening_addresses(processes_of(folder)) == {
            f"0100007F:{port:04X}" for port in [*ports, sandbox.mqtt_port]
        }
        second = run_fleetward("sandbox", "--dir", folder, "--port", 0)
        assert f"in use by another sandbox (process {process.pid})" in second.stderr

        token = run_fleetward("token", "Root@Example.com", "--dir", folder).stdout.strip()
        stranger = run_fleetward("token", "nobody@example.com", "--dir", folder)
        assert "has no user nobody@example.com" in stranger.stderr
        aws_client(sandbox, "cognito-idp").admin_create_user(
            UserPoolId=sandbox.environment["FLEETWARD_USER_POOL_ID"], Username="new@example.com"
        )
        files = sandbox.environment["FLEETWARD_FILE_BUCKET"]
        aws_client(sandbox, "s3").put_object(Bucket=files, Key="kept", Body=b"firmware")
        rename_root(sandbox, "Written at the last moment")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    wait_for(lambda: not processes_of(folder))
    assert "No sandbox is running" in run_fleetward("token", "a@b.c", "--dir", folder).stderr

    # Another program has taken the emulator's port meanwhile.
    with listen(ports[1]), started_sandbox(folder) as (_, sandbox):
        me = httpx.get(f"{sandbox.api_url}/v1/me", headers={"Authorization": f"Bearer {token}"})
        assert me.json()["name"] == "Written at the last moment"
        assert (
            "temporary password" in run_fleetward("mail", "NEW@example.com", "--dir", folder).stdout
        )
        kept = aws_client(sandbox, "s3").get_object(Bucket=files, Key="kept")
        assert kept["Body"].read() == b"firmware"

        queues, queue = (
            aws_client(sandbox, "sqs"),
            sandbox.environment["FLEETWARD_INGEST_QUEUE_URL"],
        )
        queues.send_message(QueueUrl=queue, MessageBody="{}")
        wait_for(lambda: any("Ingest" in command for command in processes_of(folder).values()))


@pytest.mark.deep
def test_killing_any_process_loses_nothing_older_than_five_seconds_and_leaves_none(folder):
    with started_sandbox(folder, "--no-demo") as (process, sandbox):
        run_sweeper(sandbox)
        os.kill(process_named(folder, "Sweeper"), signal.SIGKILL)
        wait_for(lambda: not any("Sweeper" in command for command in processes_of(folder).values()))
        run_sweeper(sandbox)
        rename_root(sandbox, "Before the sandbox was killed")
        process.kill()
        wait_for(lambda: not processes_of(folder))

    with started_sandbox(folder) as (process, sandbox):
        assert roots_name(sandbox) == "Before the sandbox was killed"
        run_sweeper(sandbox)
        rename_root(sandbox, "Before the emulator was killed")
        time.sleep(5)
        os.kill(process_named(folder, "sandbox.embedded"), signal.SIGKILL)
        assert process.wait() == 1
        wait_for(lambda: not processes_of(folder))

    with started_sandbox(folder) as (_, sandbox):
        assert roots_name(sandbox) == "Before the emulator was killed"
    with started_sandbox(folder, "--reset", "--no-demo") as (_, sandbox):
        assert roots_name(sandbox) != "Before the emulator was killed"


@pytest.mark.parametrize("option", ["--port", "--mqtt-port"])
def test_a_port_in_use_is_named(tmp_path, option):
    with listen() as taken:
        port = port_of(taken)
        result = run_fleetward("sandbox", "--dir", tmp_path, "--port", 0, option, port)
    assert result.returncode == 1
    assert f"Port {port} is in use" in result.stderr


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "state").write_text("mine")
    result = run_fleetward("sandbox", "--dir", tmp_path, "--port", 0, "--reset")
    assert "holds other files" in result.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.deep
def test_an_installed_wheel_runs_it_and_a_restart_takes_up_changed_source(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=service_root(), check=True, capture_output=True)
    installed, folder = tmp_path / "site-packages", tmp_path / "sandbox"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed)
    assert [entry.name for entry in installed.iterdir() if "dist-info" not in entry.name] == [
        "fleetward"
    ]
    assert (installed / "fleetward" / "_service" / "requirements.txt").exists()
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(installed)}}

    with started_sandbox(folder, "--no-demo", **elsewhere) as (_, sandbox):
        rename_root(sandbox, "Kept over an upgrade")
        assert run_sweeper(sandbox) != "changed"
    with (installed / "fleetward" / "_service" / "app.py").open("a") as source:
        source.write("\napp.route('/added')(lambda: {'new': True})\n")
        source.write("sweeper = lambda event, context: 'changed'\n")
    with started_sandbox(folder, **elsewhere) as (_, sandbox):
        assert call(sandbox, "GET", "/added") == {"new": True}
        assert run_sweeper(sandbox) == "changed"
        assert roots_name(sandbox) == "Kept over an upgrade"

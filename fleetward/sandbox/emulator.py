"""Runs ministack in a child process: on loopback, with fake credentials, without Docker."""

import contextlib
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.ports import LOOPBACK, listen, port_of

REGION = "us-east-1"
_START_SECONDS = 120
_STOP_SECONDS = 60
# The child, and the Lambda workers that it starts, get none of the user's other settings.
_INHERITED = ("PATH", "LANG", "LC_ALL", "LD_LIBRARY_PATH", "PYTHONHOME", "PYTHONPATH")


def aws_environment(url: str) -> dict[str, str]:
    """Settings that send every boto3 and PynamoDB call to the emulator."""
    return {
        "AWS_ACCESS_KEY_ID": "sandbox",
        "AWS_SECRET_ACCESS_KEY": "sandbox",
        "AWS_REGION": REGION,
        "AWS_DEFAULT_REGION": REGION,
        "AWS_ENDPOINT_URL": url,
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": f"{LOOPBACK},localhost",
        "no_proxy": f"{LOOPBACK},localhost",
    }


@contextlib.contextmanager
def use_environment(settings: Mapping[str, str]) -> Iterator[None]:
    """Put these settings in place of the user's own AWS and Fleetward ones, for a while."""
    before = dict(os.environ)
    for name in before:
        if name.startswith(("AWS_", "FLEETWARD_")):
            del os.environ[name]
    os.environ.update(settings)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


@dataclass(frozen=True)
class Emulator:
    url: str
    port: int
    mqtt_port: int
    environment: dict[str, str]
    log_file: Path
    process: subprocess.Popen[bytes]

    def save(self) -> None:
        """Save the state now, instead of within the next few seconds."""
        self._call("POST", "/_ministack/save")

    def certificate_authority(self) -> str:
        """What an MQTT client trusts, as PEM."""
        return self._call("GET", "/_ministack/iot/ca.pem")

    def _call(self, method: str, path: str) -> str:
        with contextlib.closing(HTTPConnection(LOOPBACK, self.port, timeout=60)) as connection:
            connection.request(method, path)
            response = connection.getresponse()
            if response.status != 200:
                raise SandboxError(f"The AWS emulator failed at {path}. See {self.log_file}.")
            return response.read().decode()


@contextlib.contextmanager
def run_emulator(
    folder: Path,
    *,
    enforce_policies: bool = False,
    persist: bool = False,
    http: socket.socket | None = None,
    mqtt: socket.socket | None = None,
    inherit: tuple[int, ...] = (),
) -> Iterator[Emulator]:
    """Start an emulator that writes only under `folder`, and stop it afterwards.

    `enforce_policies` checks IAM policies and IoT policies. `persist` saves the state
    in `folder` as it changes, and loads it at the start. The listeners default to free ports.
    The child keeps the descriptors in `inherit` open (a lock, say) until it has saved and gone.
    """
    folder = folder.resolve()
    scratch = folder / "scratch"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    log_file = folder / "emulator.log"

    with http or listen() as http, mqtt or listen() as mqtt, log_file.open("wb") as log:
        port, mqtt_port = port_of(http), port_of(mqtt)
        url = f"http://{LOOPBACK}:{port}"
        environment = aws_environment(url)
        listeners = (http.fileno(), mqtt.fileno())
        process = subprocess.Popen(
            [
                *(sys.executable, "-P", "-m", "fleetward.sandbox.embedded", str(folder)),
                *map(str, listeners),
                *(["--enforce-policies"] if enforce_policies else []),
                *(["--persist"] if persist else []),
            ],
            env={name: os.environ[name] for name in _INHERITED if name in os.environ}
            | environment
            | {"TMPDIR": str(scratch), "HOME": str(Path.home())},
            # The child stops when this pipe closes, so it cannot outlive us even if we are killed.
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            pass_fds=(*listeners, *inherit),
            start_new_session=True,
        )
    try:
        _wait_until_ready(process, log_file)
        yield Emulator(url, port, mqtt_port, environment, log_file, process)
    finally:
        _stop(process)
        shutil.rmtree(scratch, ignore_errors=True)


def _wait_until_ready(process: subprocess.Popen[bytes], log_file: Path) -> None:
    assert process.stdout
    answered, _, _ = select.select([process.stdout], [], [], _START_SECONDS)
    if not answered or process.stdout.readline() != b"ready\n":
        last_line = log_file.read_text(errors="replace").strip().rpartition("\n")[2]
        raise SandboxError(f"The AWS emulator did not start. {last_line} (See {log_file}.)")


def _stop(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    assert process.stdout
    process.stdin.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_STOP_SECONDS)
    # The group is the child's own. Its Lambda workers are still in it if the child was killed.
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    process.stdout.close()

"""Starts the sandbox: the emulator, the stack on it, the API, and the first time a demo."""

import contextlib
import shutil
import socket
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import boto3
from pydantic import BaseModel, ValidationError

from fleetward.deploy.package import build_package
from fleetward.deploy.stack import Stack, stack_name
from fleetward.deploy.template import load_app
from fleetward.files.text import read_bytes
from fleetward.sandbox import demo
from fleetward.sandbox.emulator import Emulator, run_emulator, use_environment
from fleetward.sandbox.folder import claim, write_atomically
from fleetward.sandbox.gateway import serve_api
from fleetward.sandbox.ports import LOOPBACK, listen, listen_preferring, port_of
from fleetward.sandbox.running import DESCRIPTION_FILE, PASSWORD, SUPER_ADMIN, Sandbox

STACK = stack_name("sandbox")
_ITEMS_PER_REPORT = 10_000


class _Memory(BaseModel):
    """What one start tells the next."""

    emulator_port: int = 0
    mqtt_port: int = 8883
    people: dict[str, str] = {}


@contextlib.contextmanager
def run_sandbox(
    folder: Path,
    port: int,
    *,
    mqtt_port: int | None = None,
    reset: bool = False,
    with_demo: bool = True,
    settings: dict[str, str] | None = None,
    report: Callable[[str], None] = lambda step: None,
) -> Iterator[tuple[Sandbox, Emulator]]:
    """Takes over this process's environment and standard output, for the service runs in it."""
    folder = folder.resolve()
    state, description = folder / "state", folder / DESCRIPTION_FILE
    memory_file, unfinished = state / "memory.json", folder / "first-start-unfinished"

    with contextlib.ExitStack() as held:
        emulator_lock = held.enter_context(claim(folder))
        description.unlink(missing_ok=True)
        api = held.enter_context(listen(port))
        mqtt = held.enter_context(listen(mqtt_port)) if mqtt_port is not None else None

        # A first start that was cut short holds half a demo and nothing of the user's.
        first_start = reset or unfinished.exists() or not state.exists()
        if first_start:
            unfinished.touch()
            shutil.rmtree(state, ignore_errors=True)
            state.mkdir()
        memory = _recall(memory_file)

        report("Starting the AWS emulator")
        emulator = held.enter_context(
            run_emulator(
                folder,
                enforce_policies=True,
                persist=True,
                mqtt=mqtt or listen_preferring(memory.mqtt_port),
                http=listen_preferring(memory.emulator_port),
                inherit=(emulator_lock,),
            )
        )
        held.enter_context(use_environment(emulator.environment))
        log = held.enter_context((folder / "api.log").open("w", buffering=1, encoding="utf-8"))
        held.enter_context(contextlib.redirect_stdout(log))

        report("Deploying the stack")
        sandbox = _deploy(folder, emulator, api, settings or {})
        held.enter_context(use_environment(sandbox.environment))
        _migrate(report)
        held.enter_context(serve_api(load_app(), api))

        if first_start:
            report("Loading the demo" if with_demo else "Making the Super Admin")
            memory.people = _populate(sandbox, with_demo)
        sandbox.people = memory.people
        memory.emulator_port, memory.mqtt_port = emulator.port, emulator.mqtt_port
        write_atomically(memory_file, memory.model_dump_json())
        emulator.save()
        unfinished.unlink(missing_ok=True)

        write_atomically(description, sandbox.model_dump_json(indent=2))
        held.callback(description.unlink, missing_ok=True)
        yield sandbox, emulator


def _recall(file: Path) -> _Memory:
    try:
        return _Memory.model_validate_json(read_bytes(file))
    except (OSError, ValidationError):
        return _Memory()


def _deploy(
    folder: Path, emulator: Emulator, api: socket.socket, settings: dict[str, str]
) -> Sandbox:
    api_url = f"http://{LOOPBACK}:{port_of(api)}"
    parameters = {
        "EmulatorUrl": emulator.url,
        "PublicUrl": api_url,
        "MailFrom": "fleetward@example.com",
        "IngestConcurrency": "2",
        "IotEndpoint": LOOPBACK,
    }
    stack = Stack(boto3.Session(), STACK, poll_seconds=0.1)
    with tempfile.TemporaryDirectory(dir=folder / "scratch") as out:
        stack.deploy(build_package(Path(out), with_dependencies=False), parameters | settings)
    # SES refuses mail from an address that is not verified.
    sender = (parameters | settings)["MailFrom"]
    if sender:
        boto3.Session().client("ses").verify_email_identity(EmailAddress=sender)
    ca_file = folder / "mqtt-ca.pem"
    ca_file.write_text(emulator.certificate_authority())
    broker = {
        "FLEETWARD_MQTT_PORT": f"{emulator.mqtt_port}",
        "FLEETWARD_MQTT_CA_FILE": f"{ca_file}",
    }
    return Sandbox(
        api_url=api_url,
        emulator_url=emulator.url,
        mqtt_host=LOOPBACK,
        mqtt_port=emulator.mqtt_port,
        ca_file=ca_file,
        stack=STACK,
        environment=emulator.environment | stack.service_environment() | broker,
    )


def _migrate(report: Callable[[str], None]) -> None:
    load_app()
    from fleetward.operations import migration

    if migration.pending():
        report("Bringing the stored data up to date")
    scanned = 0

    def tell(count: int) -> None:
        nonlocal scanned
        if (scanned + count) // _ITEMS_PER_REPORT > scanned // _ITEMS_PER_REPORT:
            report(f"Bringing the stored data up to date: {scanned + count:,} items")
        scanned += count

    migration.migrate(tell)


def _populate(sandbox: Sandbox, with_demo: bool) -> dict[str, str]:
    from chalicelib.people.bootstrap import ensure_super_admin

    ensure_super_admin(SUPER_ADMIN, PASSWORD)
    return {SUPER_ADMIN: "Super Admin"} | (demo.load(sandbox) if with_demo else {})

"""Publishing a stored command, at once or later by the sweeper."""

import contextlib
from typing import Any

from chalicelib import aws, clock, exact_json, parallel, timestamps
from chalicelib.commands import kinds
from chalicelib.commands.schemas import status_of
from chalicelib.devices import things
from chalicelib.devices.senders import Senders, UnknownSender
from chalicelib.errors import Conflict
from chalicelib.files import bucket
from chalicelib.ids import new_id
from chalicelib.store import outbox, table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.items.files import File
from chalicelib.store.items.telemetry import Command
from chalicelib.store.items.tree import Device
from chalicelib.store.work import Work
from chalicelib.telemetry import retention

_PUBLISH = "command.publish"
_PUBLISH_TO_EACH = "command.publish_to_each"
_AT_LEAST_ONCE = 1
_LONGEST_FILE_URL = clock.HOUR


def send(
    work: Work, device: Device, kind: str, parameters: dict[str, Any], lifetime: int
) -> Command:
    """Stage a command that has been checked, and its publishing."""
    command = _stage(work, device, new_id(), kind, parameters, lifetime)
    work.then(_PUBLISH, {"device": command.device, "command_id": command.id})
    return command


def send_to_each(
    work: Work,
    devices: list[Device],
    command_id: str,
    kind: str,
    parameters: dict[str, Any],
    lifetime: int,
) -> list[Command]:
    """As `send`. They take an item each, and one more to be published side by side."""
    if devices:
        work.then(_PUBLISH_TO_EACH, {"devices": [d.ref for d in devices], "command_id": command_id})
    return [_stage(work, device, command_id, kind, parameters, lifetime) for device in devices]


def _stage(
    work: Work,
    device: Device,
    command_id: str,
    kind: str,
    parameters: dict[str, Any],
    lifetime: int,
) -> Command:
    if device.hardware_id is None:
        raise Conflict("This device has no hardware to send a command to.", code="no_hardware")
    command = Command(
        device=device.ref,
        id=command_id,
        hardware_id=device.hardware_id,
        kind=kind,
        parameters=parameters,
        created_at=work.now,
        created_by=work.actor,
        expires_at=work.now + lifetime,
        ttl=retention.ttl(work.now),
    )
    return work.write.create(command)


@outbox.handles(_PUBLISH_TO_EACH)
def _publish_to_each(payload: outbox.Payload) -> None:
    each = ({"device": ref, "command_id": payload["command_id"]} for ref in payload["devices"])
    for outcome in parallel.outcomes(_publish, each):
        if isinstance(outcome, Exception):
            raise outcome


@outbox.handles(_PUBLISH)
def _publish(payload: outbox.Payload) -> None:
    now = clock.now()
    command = table.get(Command, Command.key_of(payload["device"], payload["command_id"]))
    if command is None or command.published_at or status_of(command, now) != "sent":
        return
    parameters = _parameters(command, now)
    if parameters is None or not _still_its_hardware(command):
        return
    message = {
        "id": command.id,
        "kind": command.kind,
        "parameters": parameters,
        "created_at": timestamps.rfc3339(command.created_at),
        "expires_at": timestamps.rfc3339(command.expires_at),
    }
    aws.iot_data().publish(
        topic=things.topic(command.hardware_id, "commands"),
        qos=_AT_LEAST_ONCE,
        payload=exact_json.canonical(message),
        # Or the broker would keep it for an offline device after it has expired.
        messageExpiry=max(1, (command.expires_at - now) // clock.SECOND),
    )
    with contextlib.suppress(ConditionFailed):
        table.update(Command, command.key(), [Command.published_at.set(now)], Command.pk.exists())


def _still_its_hardware(command: Command) -> bool:
    """A late command must not reach hardware that has been released, replaced or deleted."""
    try:
        return Senders().by_ref(command.device).device.hardware_id == command.hardware_id
    except UnknownSender:
        return False


def _parameters(command: Command, now: int) -> dict[str, Any] | None:
    """A file's URL is made here and never stored, so sending a file gives no way to read it."""
    parameters: dict[str, Any] = command.parameters
    file_id = kinds.file_id(command.kind, parameters)
    if file_id is None:
        return parameters
    file = table.get(File, File.key_of(command.device, file_id))
    if file is None:
        return None
    url = bucket.download_url(file, min(command.expires_at - now, _LONGEST_FILE_URL))
    about = {"name": file.name, "size": file.size, "content_type": file.content_type}
    return parameters | about | {"url": url}

"""A device's management server: a setting, which `set_server` commands carry to the device."""

from typing import Literal

from pydantic import Field

from chalicelib import clock
from chalicelib.authz.refs import device_ref
from chalicelib.commands import sending
from chalicelib.commands.kinds import SetServer
from chalicelib.commands.schemas import status_of
from chalicelib.store import outbox
from chalicelib.store.items.telemetry import Command, ServerSetting
from chalicelib.store.items.tree import Device, node_key
from chalicelib.store.work import Work, until_fresh
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Reply, TimeOut

api = Router("Commands")

_PATH = "/v1/devices/{device_id}/server"
_SETS = needs("device:setServer", on=DEVICE)
_FIRST_WAIT = 15 * clock.MINUTE
_FOR_LATE_ANSWERS = clock.MINUTE  # one that came in time may still be in the queue


class ServerRecord(Reply):
    url: str | None = Field(description="Null while none is set, as are the rest.")
    status: Literal["pending", "acknowledged", "failed", "expired"] | None
    command_id: str | None = Field(description="The latest command that carried it.")
    set_at: TimeOut | None
    set_by: str | None
    version: int


def _stored(work: Work, device: str) -> ServerSetting | None:
    return work.read.get(ServerSetting, ServerSetting.key_of(device))


def _command_status(work: Work, device: Device, setting: ServerSetting) -> str:
    if setting.hardware_id != device.hardware_id:
        return "expired"
    key = Command.key_of(device.ref, setting.command_id)
    command = work.write.staged(Command, key) or work.read.get(Command, key)
    return setting.answer or (status_of(command, work.now) if command else "expired")


def _record(work: Work, device: Device, setting: ServerSetting | None) -> ServerRecord:
    if setting is None:
        blank = dict.fromkeys(ServerRecord.model_fields)
        return ServerRecord.model_validate(blank | {"version": 0})
    status = _command_status(work, device, setting)
    pending = status == "sent" or (status == "expired" and setting.resends)
    names = ServerRecord.model_fields.keys() - {"status"}
    shown = {name: getattr(setting, name) for name in names}
    return ServerRecord.model_validate(shown | {"status": "pending" if pending else status})


def _carried_by(work: Work, setting: ServerSetting, command: Command) -> ServerSetting:
    due_at = command.expires_at + _FOR_LATE_ANSWERS
    work.then(ServerSetting.FOLLOW_UP, {"device": command.device}, at=due_at)
    new = setting.but(command_id=command.id, hardware_id=command.hardware_id, answer=None)
    return work.write.save(_stored(work, command.device), new)


def remember(work: Work, command: Command, *, resends: bool) -> ServerSetting:
    """Make what this `set_server` command says the device's setting."""
    about = {"url": command.parameters["url"], "set_at": work.now, "set_by": work.actor}
    setting = ServerSetting(device=command.device, resends=resends, **about)
    return _carried_by(work, setting, command)


@outbox.handles(ServerSetting.FOLLOW_UP)
def _follow_up(payload: outbox.Payload) -> None:
    until_fresh(lambda: _keep_answer_or_resend(Work("system:sweeper"), payload["device"]))


def _keep_answer_or_resend(work: Work, ref: str) -> None:
    work.read.fetch([node_key(ref), ServerSetting.key_of(ref)])
    device, setting = work.read.get(Device, node_key(ref)), _stored(work, ref)
    if setting is None or device is None or device.released_at is not None:
        return
    status = _command_status(work, device, setting)
    if status == "expired" and setting.resends:
        # Each waits for as long as all before it did, so a dead device costs one a day.
        wait = min(max(work.now - setting.set_at, _FIRST_WAIT), clock.DAY)
        command = sending.send(work, device, "set_server", {"url": setting.url}, wait)
        _carried_by(work, setting, command)
        work.audit("command.send", ref, ref, after={"command_id": command.id, "kind": command.kind})
        work.commit()
    elif status in ("acknowledged", "failed") and setting.answer is None:
        work.write.save(setting, setting.but(answer=status))
        work.write.commit()  # not a change, so it has no audit entry


@api.get(_PATH, _SETS)
def get_server(call: Call, device_id: str) -> ServerRecord:
    """The management server that a device is meant to use, and whether it has said that it will."""
    device = call.access.device(device_ref(device_id))
    return _record(call, device, _stored(call, device.ref))


@api.put(_PATH, _SETS, action="device.set_server")
def set_server(call: Call, device_id: str, body: SetServer) -> ServerRecord:
    """Set a device's management server. It is sent as a command, again until the device answers."""
    device = call.access.device(device_ref(device_id))
    call.check_version(_record(call, device, _stored(call, device.ref)).version)
    command = sending.send(call, device, "set_server", body.model_dump(), _FIRST_WAIT)
    # Without the address, which may hold a secret meant for the device.
    call.audit("device.set_server", device.ref, device.ref, after={"command_id": command.id})
    return _record(call, device, remember(call, command, resends=True))


@api.delete(_PATH, _SETS, action="device.forget_server")
def forget_server(call: Call, device_id: str) -> None:
    """Forget the setting and stop sending it. The device is told nothing."""
    ref = device_ref(device_id)
    setting = _stored(call, ref)
    call.check_version(setting.version if setting else 0)
    if setting is not None:
        call.write.delete(setting)
        call.audit("device.forget_server", ref, ref)

from collections.abc import Iterator

from chalicelib import clock
from chalicelib.authz.refs import device_ref
from chalicelib.commands import kinds, sending, server
from chalicelib.commands.schemas import CommandQuery, CommandRecord, NewCommand, status_of
from chalicelib.errors import Conflict, NotFound
from chalicelib.files import bucket
from chalicelib.store import table
from chalicelib.store.items.files import File
from chalicelib.store.items.telemetry import COMMAND, Command, data_partition
from chalicelib.telemetry import retention
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, decided, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Commands")

_COMMANDS = "/v1/devices/{device_id}/commands"
_SEND = decided(
    *kinds.PERMISSIONS,
    how="The permission of its kind, on the device: "
    + ", ".join(f"`{kind.permission}` for `{name}`" for name, kind in kinds.KINDS.items())
    + ".",
)
_SEE = needs(
    *kinds.PERMISSIONS,
    on=DEVICE,
    also="Each shows the commands of its own kind. A result takes `device:readData`.",
)


class _Sight:
    """What the caller may see of one device's commands."""

    def __init__(self, call: Call, device: str) -> None:
        allows = call.access.allows
        self._now = call.now
        self._kinds = {name for name, k in kinds.KINDS.items() if allows(k.permission, device)}
        self._results = allows("device:readData", device)

    def of(self, command: Command | None) -> CommandRecord | None:
        if command is None or command.kind not in self._kinds:
            return None
        if not retention.is_kept(command, command.created_at, self._now):
            return None
        return CommandRecord.of(command, self._now, with_result=self._results)


def _require_ready(call: Call, device: str, file_id: str) -> None:
    field = "parameters.file_id"
    file = call.read.get(File, File.key_of(device, file_id))
    if file is None:
        raise NotFound("file", field=field)
    if not bucket.uploaded([file]):
        raise Conflict("The file's bytes have not come yet.", code="file_not_ready", field=field)
    call.write.guard(file)


@api.post(_COMMANDS, _SEND, action="command.send", status=201)
def send_command(call: Call, device_id: str, body: NewCommand) -> CommandRecord:
    """Store a command and publish it to the device, which should acknowledge it in time."""
    ref = device_ref(device_id)
    call.access.require(kinds.KINDS[body.kind].permission, ref)
    call.access.take_as_read()
    parameters = kinds.checked(body.kind, body.parameters)
    if file_id := kinds.file_id(body.kind, parameters):
        _require_ready(call, ref, file_id)
    lifetime = body.expires_in * clock.SECOND
    command = sending.send(call, call.access.device(ref), body.kind, parameters, lifetime)
    if command.kind == "set_server":
        server.remember(call, command, resends=False)
    # Without its parameters, which may hold a secret meant for the device.
    call.audit("command.send", ref, ref, after={"command_id": command.id, "kind": command.kind})
    return CommandRecord.of(command, call.now, with_result=False)


@api.get(_COMMANDS, _SEE)
def list_commands(call: Call, device_id: str, query: CommandQuery) -> Page[CommandRecord]:
    """A device's commands of the kinds that the caller may send, newest first."""
    device = device_ref(device_id)
    sight = _Sight(call, device)

    def rows(after: str | None) -> Iterator[tuple[str, CommandRecord | None]]:
        partition = data_partition(device)
        for command in table.query(Command, partition, COMMAND, after=after, descending=True):
            status = status_of(command, call.now)
            wanted = query.kind in (None, command.kind) and query.status in (None, status)
            yield command.sk, sight.of(command) if wanted else None

    return call.page(query, rows)


@api.get(_COMMANDS + "/{command_id}", _SEE)
def get_command(call: Call, device_id: str, command_id: str) -> CommandRecord:
    """One command, and what has become of it."""
    device = device_ref(device_id)
    record = _Sight(call, device).of(table.get(Command, Command.key_of(device, command_id)))
    if record is None:
        raise NotFound("command")
    return record

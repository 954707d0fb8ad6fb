"""What a device answers to a command. The first answer stands."""

import contextlib
from typing import Any, NamedTuple

from pynamodb.expressions.update import Action

from chalicelib import device_json, limits
from chalicelib.errors import Invalid, OverLimit
from chalicelib.store import table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.item import Key
from chalicelib.store.items.telemetry import Command
from chalicelib.web.inputs import validate
from chalicelib.web.schemas import Body, Id, Prose


class _Answer(Body):
    id: Id
    error: Prose | None = None
    result: Any = None


class Acknowledged(NamedTuple):
    command: Key
    at: int
    error: str | None
    result: Any


def read(device: str, payload: bytes, received_at: int) -> Acknowledged:
    """Raises Invalid. Only the sender's own commands can be found."""
    if len(payload) > limits.COMMAND_BYTES:
        raise OverLimit(
            f"An acknowledgement holds at most {limits.COMMAND_BYTES // 1024} KB.",
            limit="command_bytes",
        )
    message = device_json.parse(payload)
    if not isinstance(message, dict):
        raise Invalid("An acknowledgement must be a JSON object.", code="invalid_ack")
    try:
        answer = validate(_Answer, message)
    except Invalid as error:
        raise Invalid(error.detail, code="invalid_ack") from None
    command = table.get(Command, Command.key_of(device, answer.id))
    if command is None:
        raise Invalid("This device was sent no command with this id.", code="unknown_command")
    if command.acknowledged_at is None and received_at >= command.expires_at:
        raise Invalid("The command had expired.", code="command_expired")
    return Acknowledged(command.key(), received_at, answer.error or None, answer.result)


def store(acknowledged: Acknowledged) -> None:
    actions: list[Action] = [Command.acknowledged_at.set(acknowledged.at)]
    if acknowledged.error is not None:
        actions.append(Command.error.set(acknowledged.error))
    if acknowledged.result is not None:
        actions.append(Command.result.set(acknowledged.result))
    unanswered = Command.pk.exists() & Command.acknowledged_at.does_not_exist()
    with contextlib.suppress(ConditionFailed):
        table.update(Command, acknowledged.command, actions, unanswered)

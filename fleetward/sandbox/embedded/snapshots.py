"""Saves the emulator's state as it changes. ministack itself saves only at a clean shutdown."""

import asyncio
import json
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ministack import app as ministack
from ministack.core import persistence
from ministack.services import cloudformation, dynamodb, ses, sqs

from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.ports import LOOPBACK

_FORMAT = 1
_INTERVAL_SECONDS = 1.5
# Queue URLs and settings name the emulator's port, which may be taken at the next start.
# Encoded state is all ASCII, so nothing in it can be mistaken for this.
_OWN_ADDRESS = "«emulator»"
_TABLE_READS = (b".GetItem", b".BatchGetItem", b".Query", b".Scan")
# These change only with a deployment, and are slow to save.
_DEPLOYED = (
    "cloudformation",
    "iam",
    "lambda_svc",
    "apigateway_v1",
    "eventbridge",
    "sns",
    "cloudwatch",
    "cloudwatch_logs",
)


class Snapshots:
    """One file holds every service, so what is loaded is the state of one moment.

    S3 objects and Lambda code are beside it: ministack writes those at once.
    """

    def __init__(self, file: Path, port: int) -> None:
        self._changes = 0
        self._file = file
        self._address = f"{LOOPBACK}:{port}"
        self._deployments: object = None
        self._deployed: dict[str, str] = {}

    def note_request(self, headers: dict[bytes, bytes]) -> None:
        if not headers.get(b"x-amz-target", b"").endswith(_TABLE_READS):
            self._changes += 1

    def load(self) -> None:
        if not self._file.exists():
            return
        try:
            text = self._file.read_text(encoding="utf-8").replace(_OWN_ADDRESS, self._address)
            saved = json.loads(text, object_hook=persistence._json_object_hook)
            if saved["format"] != _FORMAT:
                raise ValueError("another version of Fleetward wrote it")
            ses._sent_emails.update(saved["services"].pop("sent_mail"))
            # Lambda comes last, since it starts reading the queues.
            for name in sorted(saved["services"], key=lambda name: name == "lambda_svc"):
                ministack._get_module(name).load_persisted_state(saved["services"][name])
        except (ValueError, KeyError, TypeError) as error:
            raise SandboxError(
                f"Cannot read {self._file}: {error}. To discard it, start with --reset."
            ) from error

    async def save_continually(self) -> None:
        saved_at: object = None
        settled = False
        while True:
            started = time.monotonic()
            # MQTT adds to a queue without a request. One more save follows the last sign of
            # change, for work that a request left to a thread.
            activity = (self._changes, _queued_messages())
            if (activity != saved_at or not settled) and self.save():
                saved_at, settled = activity, activity == saved_at
            spent = time.monotonic() - started
            # A large table gets longer between saves, as far as the five-second promise allows.
            await asyncio.sleep(max(_INTERVAL_SECONDS - spent, min(spent, 4 - spent), 0.5))

    def save(self) -> bool:
        """Runs on the event loop, as every table write does, so it never sees half of one."""
        deployments = _deployments()
        if any(status.endswith("_IN_PROGRESS") for status, _ in deployments):
            # A half-made stack could be neither finished nor rolled back after a restart.
            return False
        if deployments != self._deployments:
            self._deployed = {name: _encode(_state_getter(name)) for name in _DEPLOYED}
            self._deployments = deployments
        services = {name: _encode(state) for name, state in _LIVE.items()} | self._deployed
        own_address = re.compile(rf"{re.escape(self._address)}(?!\d)")
        members = ",".join(
            f'"{name}":{state if name == "dynamodb" else own_address.sub(_OWN_ADDRESS, state)}'
            for name, state in services.items()
        )

        self._file.parent.mkdir(parents=True, exist_ok=True)
        partial = self._file.with_suffix(".partial")
        with partial.open("w", encoding="utf-8") as file:
            file.write(f'{{"format":{_FORMAT},"services":{{{members}}}}}')
            file.flush()
            os.fsync(file.fileno())
        partial.replace(self._file)
        return True


def _deployments() -> list[tuple[str, int]]:
    return [
        (stack["StackStatus"], len(cloudformation._stack_events.get(stack["StackId"], ())))
        for stack in cloudformation._stacks.all_values()
    ]


def _queued_messages() -> int:
    return sum(len(queue["messages"]) for queue in sqs._queues.all_values())


def _state_getter(service: str) -> Callable[[], Any]:
    return lambda: ministack._get_module(service).get_state()


def _tables() -> dict[str, Any]:
    tables = type(dynamodb._tables)()
    for key, table in dynamodb._tables.all_items():
        stored = {name: part for name, part in table.items() if name != dynamodb._INDEX_MEMBERS}
        tables.set_scoped(*key, stored)
    return {
        "tables": tables,
        "tags": dynamodb._tags,
        "ttl_settings": dynamodb._ttl_settings,
        "pitr_settings": dynamodb._pitr_settings,
    }


# The two large stores skip ministack's deep copy, which takes ten times as long as encoding.
_LIVE: dict[str, Callable[[], Any]] = {
    "sqs": lambda: {"queues": sqs._queues},
    "dynamodb": _tables,
    "sent_mail": lambda: ses._sent_emails,
} | {
    name: _state_getter(name) for name in ("cognito", "iot", "s3", "ses", "ses_v2", "stepfunctions")
}


def _encode(get_state: Callable[[], Any], attempts: int = 20) -> str:
    try:
        return json.dumps(get_state(), default=persistence._json_default, separators=(",", ":"))
    except RuntimeError:
        # One of ministack's threads changed a dictionary while it was being read.
        if attempts == 1:
            raise
        return _encode(get_state, attempts - 1)

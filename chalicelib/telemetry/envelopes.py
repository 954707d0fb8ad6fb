"""What the ingest queue carries: a payload, wrapped in what is known of its sender."""

import base64
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from chalicelib import aws
from chalicelib.process import kept
from chalicelib.settings import settings
from chalicelib.store import outbox
from chalicelib.store.work import Work

Channel = Literal["readings", "acks"]

_ENQUEUE = "telemetry.enqueue"


class _Envelope(BaseModel):
    model_config = ConfigDict(strict=True, defer_build=True)

    payload: str = ""  # base64; the rule leaves it out when the message is empty
    received_at: Annotated[int, Field(ge=0, lt=10**13)]

    def content(self) -> bytes:
        return base64.b64decode(self.payload, validate=True)


class Published(_Envelope):
    """Made by the IoT rule. The broker vouches for the topic and the certificate."""

    topic: str
    principal: str

    def origin(self) -> tuple[str, Channel] | None:
        """The thing and channel that the topic names, if it is one of this stack's."""
        match self.topic.split("/"):
            case ["fleetward", stack, thing, "readings"] if stack == settings().stack:
                return thing, "readings"
            case ["fleetward", stack, thing, "acks"] if stack == settings().stack:
                return thing, "acks"
        return None


class Submitted(_Envelope):
    """Made by the API, for a simulation or a replay. The rule cannot write these members."""

    device: str
    channel: Channel = "readings"
    readings_from: int = 0
    relayed: bool = False
    dialect: dict[str, Any] | None = None
    thing: str | None = None
    simulated_by: str | None = None
    replayed: bool = False


@kept
def _adapter() -> TypeAdapter[Published | Submitted]:
    return TypeAdapter(Published | Submitted)


def unwrap(body: str) -> Published | Submitted | None:
    try:
        envelope = _adapter().validate_json(body)
        envelope.content()
    except (ValidationError, ValueError):
        return None
    return envelope


def encoded(payload: bytes) -> str:
    return base64.b64encode(payload).decode()


def submit(work: Work, envelope: Submitted) -> None:
    work.then(_ENQUEUE, envelope.model_dump())


@outbox.handles(_ENQUEUE)
def _enqueue(envelope: outbox.Payload) -> None:
    body = Submitted.model_validate(envelope).model_dump_json()
    aws.sqs().send_message(QueueUrl=settings().ingest_queue_url, MessageBody=body)

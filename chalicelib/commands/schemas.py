from typing import Any, Literal

from pydantic import Field

from chalicelib.commands.kinds import KindName
from chalicelib.store.items.telemetry import Command
from chalicelib.web.schemas import Body, PageQuery, Reply, TimeOut

Status = Literal["sent", "acknowledged", "failed", "expired"]


class NewCommand(Body):
    kind: KindName
    parameters: dict[str, Any] = Field(
        default_factory=dict,
        description="Any object for `message` and `control`. `reset` takes `factory`; `beacon` "
        "`on` and `seconds`; `flash` `file_id` or `url`, with `sha256` and `version`; "
        "`file_transfer` `file_id`; and `set_server` `url`.",
    )
    expires_in: int = Field(
        900, ge=1, le=86400, description="The seconds within which the device must acknowledge it."
    )


class CommandQuery(PageQuery):
    kind: KindName | None = None
    status: Status | None = None


class CommandRecord(Reply):
    id: str
    kind: KindName
    parameters: dict[str, Any]
    status: Status = Field(description="`failed`: the device acknowledged it with an error.")
    created_at: TimeOut
    created_by: str
    expires_at: TimeOut
    published_at: TimeOut | None = Field(description="When the broker took it.")
    acknowledged_at: TimeOut | None
    error: str | None
    result: Any = Field(description="What the device answered. Null without `device:readData`.")

    @classmethod
    def of(cls, command: Command, now: int, *, with_result: bool) -> "CommandRecord":
        stored = {name: getattr(command, name) for name in cls.model_fields if name != "status"}
        if not with_result:
            stored["result"] = None
        return cls(status=status_of(command, now), **stored)


def status_of(command: Command, now: int) -> Status:
    if command.acknowledged_at is not None:
        return "acknowledged" if command.error is None else "failed"
    return "sent" if now < command.expires_at else "expired"

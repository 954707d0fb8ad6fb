"""The kinds of command: the permission that each takes, and the parameters that it carries."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, StringConstraints, model_validator

from chalicelib import exact_json, limits
from chalicelib.errors import Invalid, OverLimit
from chalicelib.web.inputs import validate
from chalicelib.web.schemas import Body, Id, matching

KindName = Literal["message", "control", "reset", "beacon", "flash", "file_transfer", "set_server"]

_URL_LENGTH = StringConstraints(max_length=limits.TEXT_CHARACTERS)
_Url = Annotated[str, matching(r"[a-z][a-z0-9+.-]*://[!-~]+", "a URL, in ASCII"), _URL_LENGTH]
_Sha256 = Annotated[str, matching("[0-9a-fA-F]{64}", "64 hexadecimal digits")]


class _Reset(Body):
    factory: bool = False


class _Beacon(Body):
    on: bool = True
    seconds: int | None = Field(None, ge=1, le=86400)


class _Flash(Body):
    file_id: Id | None = None
    url: _Url | None = None
    sha256: _Sha256 | None = None
    version: Annotated[str, StringConstraints(max_length=limits.NAME_CHARACTERS)] | None = None

    @model_validator(mode="after")
    def _names_one_image(self) -> Self:
        if (self.file_id is None) == (self.url is None):
            raise ValueError("give either file_id or url")
        return self


class _FileTransfer(Body):
    file_id: Id


class SetServer(Body):
    url: _Url


class Kind(NamedTuple):
    permission: str
    parameters: type[Body] | None = None  # None: whatever the device understands
    carries_file: bool = False


KINDS: dict[str, Kind] = {
    "message": Kind("device:sendMessage"),
    "control": Kind("device:control"),
    "reset": Kind("device:reset", _Reset),
    "beacon": Kind("device:beacon", _Beacon),
    "flash": Kind("device:flash", _Flash, carries_file=True),
    "file_transfer": Kind("file:transfer", _FileTransfer, carries_file=True),
    "set_server": Kind("device:setServer", SetServer),
}
PERMISSIONS = tuple(kind.permission for kind in KINDS.values())


def checked(kind: str, parameters: dict[str, Any]) -> dict[str, Any]:
    if len(exact_json.canonical(parameters)) > limits.COMMAND_BYTES:
        raise OverLimit(
            f"A command's parameters hold at most {limits.COMMAND_BYTES // 1024} KB.",
            limit="command_bytes",
            field="parameters",
        )
    model = KINDS[kind].parameters
    if model is None:
        return parameters
    try:
        return validate(model, parameters).model_dump(exclude_none=True)
    except Invalid as error:
        field = ".".join(filter(None, ("parameters", error.members.get("field"))))
        raise Invalid(f"In the parameters of {kind}, {error.detail}", field=field) from None


def file_id(kind: str, parameters: dict[str, Any]) -> str | None:
    """The file that goes with a command. A message that merely names one gets no URL for it."""
    return parameters.get("file_id") if KINDS[kind].carries_file else None

import re
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from typing import Annotated, Any, Generic, TypeVar

import httpx
from pydantic import BaseModel, ConfigDict, PlainSerializer, TypeAdapter, ValidationError

from fleetward.client.errors import UnexpectedReply, error_for

T = TypeVar("T")
# A client with `exact_numbers` puts a Decimal here, which must be dumped as it is.
Number = Annotated[float, PlainSerializer(lambda number: number)]

_SECRET = re.compile(r".*(secret|password|token|_key|_pem|claim_code)|.*_url|url")


class Model(BaseModel):
    """Keeps the fields that a newer service adds, so an older client goes on working."""

    model_config = ConfigDict(extra="allow", frozen=True, strict=True)

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Secrets and signed addresses stay out of logs and tracebacks."""
        return (each for each in super().__repr_args__() if not _SECRET.fullmatch(each[0] or ""))


class TrueIfAllowed(Model):
    allowed: bool

    def __bool__(self) -> bool:
        """So that `if client.access.check(...)` cannot let a refusal through."""
        return self.allowed


class TrueIfDecision(Model):
    decision: bool

    def __bool__(self) -> bool:
        return self.decision


class NeverTrue(Model):
    def __bool__(self) -> bool:
        return False


class TenantRef(Model):
    id: str

    @property
    def ref(self) -> str:
        return f"tenant:{self.id}"


class DeviceRef(Model):
    id: str

    @property
    def ref(self) -> str:
        return f"device:{self.id}"


class Terms(Model):
    """What grants, memberships and invitations have in common."""

    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None


class Page(Model, Generic[T]):
    items: list[T]
    next_cursor: str | None


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def parse(kind: type[T], response: httpx.Response) -> T:
    """The reply as a `kind`, or else the error that it stands for."""
    if not response.is_success:
        raise error_for(response)
    try:
        parsed: T = _adapter(kind).validate_json(response.content or b"null")  # type: ignore[arg-type]
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "the body"
        raise UnexpectedReply(
            f"{response.url.path} did not answer as Fleetward does ({where}: {fault['msg']})."
        ) from None
    return parsed

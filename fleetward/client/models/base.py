from functools import cache
from typing import Any, Generic, TypeVar

import httpx
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from fleetward.client.errors import UnexpectedReply, error_for

T = TypeVar("T")


class Model(BaseModel):
    """Keeps the fields that a newer service adds, so an older client goes on working."""

    model_config = ConfigDict(extra="allow", frozen=True, strict=True)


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

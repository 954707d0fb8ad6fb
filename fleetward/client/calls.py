"""What the generated methods stand on."""

import enum
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Final

import httpx

from fleetward.client.api import Api, Fields, segment
from fleetward.client.errors import UnexpectedReply
from fleetward.client.models.base import Page


class Omitted(enum.Enum):
    """A field that is not sent. `None` is sent, as null."""

    OMITTED = enum.auto()

    def __repr__(self) -> str:
        return self.name


OMITTED: Final = Omitted.OMITTED


class Caller:
    def __init__(self, api: Api) -> None:
        self._api = api
        self._anonymous = Api(api.connection, None)

    def _send(
        self,
        method: str,
        template: str,
        *,
        ids: Sequence[str] = (),
        body: Fields | None = None,
        form: Fields | None = None,
        public: bool = False,
        **options: Any,
    ) -> httpx.Response:
        path = re.sub(r"{\w+}", "{}", template).format(*map(segment, ids))
        api = self._anonymous if public else self._api
        return api.send(method, path, _sent(body), form=_sent(form), **options)

    def _call(self, replies: Mapping[int, Any], method: str, template: str, **options: Any) -> Any:
        response = self._send(method, template, **options)
        if (status := response.status_code) not in replies:
            raise UnexpectedReply(f"{response.url.path} answered {status}, as it never should.")
        return None if replies[status] is None else self._api.read(replies[status], response)

    def _each(
        self, kind: Any, method: str, template: str, *, query: Fields | None = None, **options: Any
    ) -> Iterator[Any]:
        while True:
            response = self._send(method, template, query=query, **options)
            page = self._api.read(Page[kind], response)
            yield from page.items
            if page.next_cursor is None:
                return
            query = {**(query or {}), "cursor": page.next_cursor}


def _sent(fields: Fields | None) -> Fields | None:
    if fields is None:
        return None
    return {name: value for name, value in fields.items() if value is not OMITTED}

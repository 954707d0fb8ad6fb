"""Any route, with the token, the retries and the paging taken care of."""

import re
import uuid
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, TypeVar

import httpx

from fleetward.client import connection, exact
from fleetward.client.connection import Connection
from fleetward.client.credentials import Credentials
from fleetward.client.errors import Invalid, Unauthenticated, error_for
from fleetward.client.generated.models import JobRecord
from fleetward.client.models.base import Page, parse
from fleetward.client.models.roles import Request

T = TypeVar("T")
Fields = Mapping[str, Any]

PAGE_ITEMS = 500
_SECONDS_BETWEEN_LOOKS = 2
_CANCELLED: Fields = {"status": 409, "code": "cancelled", "detail": "Its job was cancelled."}
_SEGMENT = re.compile(r"(?!\.+$)[\w:.-]+", re.ASCII)
_BEARER_TOKEN = re.compile(r"[\w.~+/=-]+", re.ASCII)


def segment(text: str) -> str:
    """An id that came from a user cannot steer the request to another route."""
    if not _SEGMENT.fullmatch(text):
        raise Invalid(400, {"code": "invalid_input", "detail": f"{text!r} is not an id."})
    return text


def path_of(*segments: str) -> str:
    return "/".join(("/v1", *map(segment, segments)))


def between(start: datetime | None, end: datetime | None) -> dict[str, Any]:
    return {"from": start, "to": end}


def given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


class Api:
    def __init__(
        self,
        connection: Connection,
        credentials: Credentials | str | None,
        *,
        exact_numbers: bool = False,
    ) -> None:
        self.connection = connection
        self._exact_numbers = exact_numbers
        self._credentials = credentials

    def send(
        self,
        method: str,
        path: str,
        body: Fields | None = None,
        *,
        query: Fields | None = None,
        form: Fields | None = None,
        version: int | None = None,
        idempotency_key: str | None = None,
        prefer: str | None = None,
    ) -> httpx.Response:
        """A successful reply. `version` is sent as If-Match; a change gets an Idempotency-Key."""
        method = method.upper()
        headers = {} if version is None else {"If-Match": f'"{version}"'}
        if method != "GET":
            headers["Idempotency-Key"] = idempotency_key or str(uuid.uuid4())
        if prefer is not None:
            headers["Prefer"] = prefer
        if body is not None:
            headers["Content-Type"] = "application/json"
        content = None if body is None else exact.dumps(body).encode()

        def attempt(token: str | None) -> httpx.Response:
            return self.connection.send(
                method,
                path,
                repeatable=True,
                headers=headers | _authorization(token),
                params=_jsonable(given(**query)) if query else None,
                data=_jsonable(given(**form)) if form else None,
                content=content,
            )

        source = self._credentials
        if isinstance(source, Credentials):
            token = source.token(self.connection)
            response = attempt(token)
            if response.status_code == 401:
                response = attempt(source.token(self.connection, instead_of=token))
        else:
            response = attempt(source)
        if not response.is_success:
            raise error_for(response)
        return response

    def read(self, kind: type[T], response: httpx.Response) -> T:
        parsed = parse(kind, response)
        if self._exact_numbers and response.content:
            parsed = exact.restore_digits(parsed, response.content)
        return parsed

    def get(self, kind: type[T], path: str, **query: Any) -> T:
        return self.read(kind, self.send("GET", path, query=query))

    def post(self, kind: type[T], path: str, body: Fields | None = None) -> T:
        return self.read(kind, self.send("POST", path, body))

    def put(self, kind: type[T], path: str, body: Fields) -> T:
        return self.read(kind, self.send("PUT", path, body))

    def patch(self, kind: type[T], path: str, body: Fields, *, version: int | None = None) -> T:
        return self.read(kind, self.send("PATCH", path, body, version=version))

    def change(
        self, kind: type[T], method: str, path: str, body: Fields, *, version: int | None = None
    ) -> T | Request:
        """A change that may have to wait for approval."""
        response = self.send(method, path, body, version=version)
        return (
            self.read(Request, response)
            if response.status_code == 202
            else self.read(kind, response)
        )

    def place(self, kind: type[T], thing: str, verb: str, body: Fields | None = None) -> T:
        """Link, move or restore the thing at that path. If that becomes a job, wait for it."""
        response = self.send("POST", f"{thing}/{verb}", body, prefer="respond-async")
        if response.status_code != 202:
            return self.read(kind, response)
        job = self.read(JobRecord, response)
        while job.status == "running":
            connection.pause(_SECONDS_BETWEEN_LOOKS)
            job = self.get(JobRecord, path_of("jobs", job.id))
        if job.status != "done":
            problem: Fields = job.problem or _CANCELLED
            raise error_for(httpx.Response(problem["status"], json=problem))
        return self.get(kind, thing)

    def edit(
        self, kind: type[T], method: str, path: str, body: Fields, *, version: int | None = None
    ) -> T | None:
        """A change whose result is shown only to a caller who may read it."""
        response = self.send(method, path, body, version=version)
        return None if response.status_code == 204 else self.read(kind, response)

    def remove(self, path: str, *, version: int | None = None, **query: Any) -> Request | None:
        """A deletion that may have to wait for approval."""
        response = self.send("DELETE", path, query=query, version=version)
        return self.read(Request, response) if response.status_code == 202 else None

    def each(self, kind: type[T], path: str, **query: Any) -> Iterator[T]:
        """Every item of a listing. A page is fetched when the one before it runs out."""
        query = {"limit": PAGE_ITEMS} | given(**query)
        while True:
            page = self.get(Page[kind], path, **query)  # type: ignore[valid-type]
            yield from page.items
            if page.next_cursor is None:
                return
            query["cursor"] = page.next_cursor


class Resource:
    """A group of routes."""

    def __init__(self, api: Api) -> None:
        self._api = api


def _authorization(token: str | None) -> dict[str, str]:
    if token is None:
        return {}
    if not _BEARER_TOKEN.fullmatch(token):
        raise Unauthenticated(401, {"code": "unauthenticated", "detail": "That is not a token."})
    return {"Authorization": f"Bearer {token}"}


def _jsonable(fields: Fields) -> Any:
    return {name: exact.jsonable(value, name) for name, value in fields.items()}

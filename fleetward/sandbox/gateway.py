"""Serves the Chalice app on a local port, handing it the events that API Gateway would.

`chalice local` will not do: it answers preflights itself, takes routes in the order they were
declared, and passes on bodies and queries in forms that Lambda never sees.
"""

import base64
import contextlib
import json
import socket
import threading
import time
import traceback
import uuid
from collections.abc import Iterable, Iterator
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qs

from chalice.app import Chalice
from chalice.local import LambdaContext

_MAX_BODY_BYTES = 6 * 1024 * 1024  # Lambda's limit
_TIMEOUT_MILLISECONDS = 25_000


@contextlib.contextmanager
def serve_api(app: Chalice, listener: socket.socket) -> Iterator[None]:
    """Each request has a thread, so `app` must keep its current request for each thread."""
    server = _Server(app, listener)
    threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
    try:
        yield
    finally:
        server.shutdown()
        server.server_close()


class Routes:
    """Finds the route for a path. A fixed segment wins over a variable, as on AWS."""

    def __init__(self, routes: Iterable[str]) -> None:
        self._routes = sorted(
            ((route, _segments(route)) for route in routes),
            key=lambda entry: [part.startswith("{") + part.endswith("+}") for part in entry[1]],
        )

    def match(self, path: str) -> tuple[str, dict[str, str]] | None:
        """The variables stay percent-encoded, as on AWS."""
        given = _segments(path)
        for route, pattern in self._routes:
            parts = given
            if pattern[-1].endswith("+}"):
                last = len(pattern) - 1
                parts = [*given[:last], "/".join(given[last:])]
            if len(parts) != len(pattern):
                continue
            pairs = list(zip(pattern, parts, strict=True))
            if all(part if name.startswith("{") else part == name for name, part in pairs):
                return route, {name.strip("{+}"): part for name, part in pairs if name[:1] == "{"}
        return None


def _segments(path: str) -> list[str]:
    return path.removeprefix("/").removesuffix("/").split("/")


class _Server(ThreadingHTTPServer):
    def __init__(self, app: Chalice, listener: socket.socket) -> None:
        super().__init__(listener.getsockname(), _Handler, bind_and_activate=False)
        self.socket.close()
        self.socket = listener
        self.app = app
        self.routes = Routes(app.routes)


class _TooLarge(Exception):
    pass


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True  # or each reply on a kept connection waits 40 ms

    def __getattr__(self, name: str) -> Any:
        if name.startswith("do_"):
            return self._answer
        raise AttributeError(name)

    def handle(self) -> None:
        with contextlib.suppress(ConnectionError):
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        """The service logs its own requests."""

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        self.close_connection = True
        self._send(_problem(code, "gateway_refused", message or HTTPStatus(code).phrase))

    def _answer(self) -> None:
        try:
            body = self._read_body()
        except _TooLarge:
            self.send_error(413, "The request body is too large.")
        except ValueError:
            self.send_error(400, "The request body's length is not valid.")
        else:
            self._send(self._respond(body))

    def _read_body(self) -> bytes:
        if self.headers.get("Transfer-Encoding", "").lower() != "chunked":
            return self._read(int(self.headers.get("Content-Length", 0)), _MAX_BODY_BYTES)
        body = bytearray()
        while size := int(self.rfile.readline(100).partition(b";")[0], 16):
            body += self._read(size, _MAX_BODY_BYTES - len(body))
            self.rfile.readline(2)
        while self.rfile.readline(1000).strip():
            pass
        return bytes(body)

    def _read(self, size: int, limit: int) -> bytes:
        if size < 0:
            raise ValueError(size)
        if size <= limit:
            return self.rfile.read(size)
        # Take it in, or a client that is still sending would see a reset instead of the reply.
        while size > 0 and (discarded := self.rfile.read(min(size, 65536))):
            size -= len(discarded)
        raise _TooLarge

    def _respond(self, body: bytes) -> dict[str, Any]:
        app = self.server.app
        path, _, query = self.path.partition("?")
        match = self.server.routes.match(path)
        if match is None or self.command not in app.routes[match[0]]:
            return _problem(404, "unknown_route", "There is no such route.")
        route, variables = match
        parameters = parse_qs(query, keep_blank_values=True)
        headers = {name: self.headers.get_all(name, []) for name in self.headers}
        headers["X-Forwarded-Proto"] = ["http"]
        binary = self.headers.get_content_type() in app.api.binary_types
        event = {
            "resource": route,
            "path": path,
            "httpMethod": self.command,
            "headers": {name: values[-1] for name, values in headers.items()},
            "multiValueHeaders": headers,
            "queryStringParameters": {key: values[-1] for key, values in parameters.items()}
            or None,
            "multiValueQueryStringParameters": parameters or None,
            "pathParameters": variables or None,
            "stageVariables": None,
            "body": (base64.b64encode(body) if binary else body).decode(errors="replace") or None,
            "isBase64Encoded": binary,
            "requestContext": {
                "resourcePath": route,
                "httpMethod": self.command,
                "path": path,
                "requestId": str(uuid.uuid4()),
                "requestTimeEpoch": int(time.time() * 1000),
                "identity": {"sourceIp": self.client_address[0]},
            },
        }
        try:
            return app(event, LambdaContext("api", 1024, _TIMEOUT_MILLISECONDS))
        except Exception:
            print(traceback.format_exc(), flush=True)
            return _problem(502, "unavailable", "Internal server error")

    def _send(self, response: dict[str, Any]) -> None:
        status, text = response["statusCode"], response.get("body") or ""
        body = text if isinstance(text, bytes) else text.encode()
        if response.get("isBase64Encoded"):
            body = base64.b64decode(body)
        self.send_response(status)
        headers = {name.title(): [value] for name, value in response["headers"].items()}
        for name, values in (headers | response.get("multiValueHeaders", {})).items():
            for value in values:
                self.send_header(name, value)
        if status in (204, 304):
            body = b""
        else:
            self.send_header("Content-Length", str(len(body)))
            if "Content-Type" not in headers:
                self.send_header("Content-Type", "application/json")
        if self.close_connection:
            self.send_header("Connection", "close")
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)


def _problem(status: int, code: str, detail: str) -> dict[str, Any]:
    problem = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": detail,
        "request_id": str(uuid.uuid4()),
    }
    return {
        "statusCode": status,
        "headers": {"Content-Type": "application/problem+json"},
        "body": json.dumps(problem),
    }

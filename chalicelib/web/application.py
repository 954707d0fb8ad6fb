"""Mounts the declared routes on a Chalice app."""

import threading
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from chalice.app import Blueprint, Chalice, Request, Response

from chalicelib.ids import new_id
from chalicelib.web import console_files, door, responses, routing


class Application(Chalice):
    """Chalice keeps one `current_request` for all threads. This keeps one for each."""

    _per_thread = threading.local()

    @property
    def current_request(self) -> Request | None:
        request: Request | None = getattr(self._per_thread, "request", None)
        return request

    @current_request.setter
    def current_request(self, request: Request | None) -> None:
        self._per_thread.request = request


def blueprint() -> Blueprint:
    routes = Blueprint(__name__)

    def mount(method: str, path: str, respond: Callable[[Request], Response]) -> None:
        def view(**_: str) -> Response:
            return respond(routes.current_request)

        # The door checks the media type itself: after the token, and with a proper problem.
        routes.route(path, methods=[method], name=f"{method} {path}", content_types=["*/*"])(view)

    methods_at: dict[str, list[str]] = defaultdict(list)
    for method, path in routing.declared():
        methods_at[path].append(method)
        mount(method, path, partial(_through_the_door, method, path))
    for path, methods in methods_at.items():
        mount("OPTIONS", path, partial(_preflight, methods))
    mount("GET", console_files.PAGE_PATH, console_files.page)
    mount("GET", console_files.FILE_PATH, console_files.file)
    return routes


def _through_the_door(method: str, path: str, request: Request) -> Response:
    return door.handle(routing.find(method, path), request)


def _preflight(methods: list[str], request: Request) -> Response:
    return responses.to_chalice(
        responses.preflight(methods), new_id(), request.headers.get("origin")
    )

"""Mounts the declared routes on a Chalice app."""

import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from chalice.app import Blueprint, Chalice, Request, Response

from chalicelib.errors import UnknownRoute
from chalicelib.ids import new_id
from chalicelib.web import door, responses, routing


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

    def __call__(self, event: Any, context: Any) -> dict[str, Any]:
        """The gateway also passes on what matches no route, which Chalice would answer with 500."""
        asked = event["requestContext"]
        if asked["httpMethod"] in self.routes.get(asked["resourcePath"], ()):
            return super().__call__(event, context)
        request_id = asked.get("requestId") or new_id()
        reply = responses.from_problem(UnknownRoute("There is no such route."), request_id)
        origin = Request(event).headers.get("origin")
        return responses.to_chalice(reply, request_id, origin).to_dict()


def blueprint(pages: Mapping[str, Callable[[Request], Response]] | None = None) -> Blueprint:
    """`pages` are served by path, to anyone, without passing through the door."""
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
    for path, page in (pages or {}).items():
        mount("GET", path, page)
    return routes


def _through_the_door(method: str, path: str, request: Request) -> Response:
    return door.handle(routing.find(method, path), request)


def _preflight(methods: list[str], request: Request) -> Response:
    return responses.to_chalice(
        responses.preflight(methods), new_id(), request.headers.get("origin")
    )

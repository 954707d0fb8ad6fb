"""Mounts the declared routes on a Chalice app."""

import importlib
import pkgutil
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from types import ModuleType

from chalice.app import Blueprint, Chalice, Request, Response

from chalicelib.ids import new_id
from chalicelib.web import console_files, door, responses
from chalicelib.web.routing import ROUTES, Route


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


def load_features(features: Iterable[ModuleType]) -> None:
    """Import every module of each feature, which declares its routes and intents."""
    for feature in features:
        for module in pkgutil.walk_packages(feature.__path__, f"{feature.__name__}."):
            importlib.import_module(module.name)


def blueprint() -> Blueprint:
    routes = Blueprint(__name__)

    def mount(method: str, path: str, name: str, respond: Callable[[Request], Response]) -> None:
        def view(**_: str) -> Response:
            return respond(routes.current_request)

        # The door checks the media type itself: after the token, and with a proper problem.
        routes.route(path, methods=[method], name=name, content_types=["*/*"])(view)

    by_path: dict[str, list[Route]] = defaultdict(list)
    for route in ROUTES.values():
        by_path[route.path].append(route)
        mount(route.method, route.path, route.name, partial(door.handle, route))
    for path, here in by_path.items():
        methods = [route.method for route in here]
        mount("OPTIONS", path, f"{here[0].name}_preflight", partial(_preflight, methods))
    mount("GET", console_files.PAGE_PATH, "console_page", console_files.page)
    mount("GET", console_files.FILE_PATH, "console_file", console_files.file)
    return routes


def _preflight(methods: list[str], request: Request) -> Response:
    return responses.to_chalice(
        responses.preflight(methods), new_id(), request.headers.get("origin")
    )

"""Declaring routes. Path, permission, input and output stand in one place, on the function."""

import inspect
import re
import types
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypedDict, TypeVar, Union, Unpack, get_args, get_origin

from chalicelib import declarations
from chalicelib.errors import Problem
from chalicelib.web.call import Raw
from chalicelib.web.guards import Guard
from chalicelib.web.schemas import Body, Query, Reply

F = TypeVar("F", bound=Callable[..., Any])

_NO_REPLY = type(None)


class Options(TypedDict, total=False):
    action: str  # marks a route that changes something, and names its refusals in the audit log
    rule: str  # named in each of its conflicts that names no other
    status: int
    shows_secret: bool  # keeps the reply out of the table
    raw_type: str  # the media type of a Raw reply
    plain: bool  # its replies follow `chalicelib.web.plain`
    restate: Callable[[Problem], Problem]  # where another standard governs the route's errors


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    tag: str
    guard: Guard
    function: Callable[..., Any]
    action: str | None
    rule: str | None
    status: int
    shows_secret: bool
    raw_type: str | None
    plain: bool
    restate: Callable[[Problem], Problem]
    path_names: tuple[str, ...]
    body: type[Body] | None
    form: type[Query] | None
    query: type[Query] | None
    replies: tuple[type, ...]

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def takes_idempotency_key(self) -> bool:
        return self.action is not None and self.guard.kind != "public"


ROUTES: dict[tuple[str, str], Route] = {}


def declared() -> list[tuple[str, str]]:
    """Each route's method and path, whether or not its module is imported yet."""
    parts = (name.partition(" ") for name in declarations.names("routes"))
    return [(method, path) for method, _, path in parts]


def find(method: str, path: str) -> Route:
    if (method, path) not in ROUTES:
        declarations.load("routes", f"{method} {path}")
    return ROUTES[method, path]


class Router:
    """A feature's routes, under one OpenAPI tag.

    A function takes `call`, each name in its path, and `body`, `form` or `query` annotated with a
    model. It returns `Reply` models, `Raw`, or None for 204. Its name is the operation id and its
    docstring the description.
    """

    def __init__(self, tag: str) -> None:
        self._tag = tag

    def _route(self, method: str, path: str, guard: Guard, options: Options) -> Callable[[F], F]:
        if not isinstance(guard, Guard):
            raise TypeError(f"{method} {path} must declare what it asks of its caller")

        def declare(function: F) -> F:
            hints = inspect.get_annotations(function, eval_str=True)
            route = Route(
                method=method,
                path=path,
                tag=self._tag,
                guard=guard,
                function=function,
                action=options.get("action"),
                rule=options.get("rule"),
                status=options.get("status", 200),
                shows_secret=options.get("shows_secret", False),
                raw_type=options.get("raw_type"),
                plain=options.get("plain", False),
                restate=options.get("restate", lambda problem: problem),
                path_names=tuple(re.findall(r"{(\w+)}", path)),
                body=hints.get("body"),
                form=hints.get("form"),
                query=hints.get("query"),
                replies=_members(hints.get("return", object)),
            )
            _check(route)
            ROUTES[method, path] = route
            declarations.note("routes", f"{method} {path}", function.__module__)
            return function

        return declare

    def get(self, path: str, guard: Guard, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._route("GET", path, guard, options)

    def post(self, path: str, guard: Guard, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._route("POST", path, guard, options)

    def put(self, path: str, guard: Guard, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._route("PUT", path, guard, options)

    def patch(self, path: str, guard: Guard, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._route("PATCH", path, guard, options)

    def delete(self, path: str, guard: Guard, **options: Unpack[Options]) -> Callable[[F], F]:
        return self._route("DELETE", path, guard, options)


def _members(annotation: Any) -> tuple[type, ...]:
    if get_origin(annotation) in (Union, types.UnionType):
        return get_args(annotation)
    return (_NO_REPLY if annotation is None else annotation,)


def _check(route: Route) -> None:
    models = {
        "body": (route.body, Body),
        "form": (route.form, Query),
        "query": (route.query, Query),
    }
    expected = {"call", *route.path_names, *(name for name in models if models[name][0])}
    faults = {
        "is declared twice": (route.method, route.path) in ROUTES,
        "shares its function's name with another route": any(
            other.name == route.name for other in ROUTES.values()
        ),
        "needs a docstring": not route.function.__doc__,
        f"must take exactly {sorted(expected)}": (
            set(inspect.signature(route.function).parameters) != expected
        ),
        "must take its input as Body and Query models": any(
            model and not issubclass(model, base) for model, base in models.values()
        ),
        "must declare its reply": not all(
            issubclass(reply, Reply | Raw | _NO_REPLY) for reply in route.replies
        ),
        "must name the media type of its Raw reply": (Raw in route.replies) != bool(route.raw_type),
        "must name its action": route.method not in ("GET", "POST") and not route.action,
    }
    for fault, found in faults.items():
        if found:
            raise TypeError(f"{route.method} {route.path} {fault}")

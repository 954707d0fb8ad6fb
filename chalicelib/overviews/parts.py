"""Runs another route as a part of this one, behind that route's own guard."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from chalicelib.errors import Forbidden, NotFound
from chalicelib.web.call import Call
from chalicelib.web.routing import ROUTES

R = TypeVar("R")


def part(call: Call, function: Callable[..., R], query: Any = None, **path: str) -> R | None:
    """None where the route refuses. A page's cursor is good for the route itself."""
    route = next(each for each in ROUTES.values() if each.function is function)
    whole = call.request
    call.request = replace(whole, operation=route.name, path=path, query=query)
    try:
        route.guard.enforce(call)
        return function(call, **path, **({} if query is None else {"query": query}))
    except (Forbidden, NotFound):
        return None
    finally:
        call.request = whole

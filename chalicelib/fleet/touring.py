"""Goes through the tenants beneath some roots in a fixed order, reading several side by side."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from chalicelib import limits, parallel
from chalicelib.authz.refs import id_of, tenant_ref
from chalicelib.fleet.reach import Root
from chalicelib.store import table
from chalicelib.store.items.tree import CHILD

T = TypeVar("T")

Trail = list[str]  # the ids on the way down from a root. Trails sort in the order of a tour.

_LOOK_AHEAD = 2 * parallel.WIDTH
_CHILDREN_AT_ONCE = 2000


@dataclass
class Stop(Generic[T]):
    root: Root
    trail: Trail
    opened: bool = False
    found: T | None = None
    children: list[str] | None = None  # if set, `begin` fills it, which saves a call

    @property
    def tenant(self) -> str:
        return tenant_ref(self.trail[-1])


class Tour:
    """It follows links alone: whoever uses a stop must check where that tenant is now."""

    def __init__(self) -> None:
        self._children: dict[str, list[str]] = {}

    def stops(
        self,
        roots: list[Root],
        start: Trail,
        begin: Callable[[Stop[T]], T],
        *,
        by_signposts: bool = False,
    ) -> Iterator[tuple[Stop[T], T]]:
        """From `start` on, parents first. `begin` runs ahead, in threads, and must use no Work.
        With `by_signposts`, it finds the children of each stop that it begins afresh."""
        waiting: deque[Stop[T]] = deque(Stop(root, [id_of(root.tenant)]) for root in roots)
        while waiting:
            stop = waiting[0]
            if stop.opened or _is_behind(stop.trail, start):
                waiting.popleft()
                if stop.found is not None:
                    yield stop, stop.found
            else:
                ahead = [waiting.popleft() for _ in range(min(_LOOK_AHEAD, len(waiting)))]
                waiting.extendleft(reversed(self._open(ahead, start, begin, by_signposts)))

    def _open(
        self, stops: list[Stop[T]], start: Trail, begin: Callable[[Stop[T]], T], by_signposts: bool
    ) -> list[Stop[T]]:
        """The same stops, with the first few read and their children after them."""

        def read(stop: Stop[T]) -> None:
            stop.found = begin(stop)

        turn = []
        tasks: list[Callable[[], Any]] = []
        for stop in (each for each in stops if not each.opened):
            afresh = by_signposts and stop.trail > start and not stop.root.devices
            own: list[Callable[[], Any]] = [partial(read, stop)] if stop.trail >= start else []
            own += [] if afresh else [partial(self._children_of, stop)]
            if len(tasks) + len(own) > parallel.WIDTH:
                break
            stop.children = [] if afresh else None
            turn.append(stop)
            tasks += own
        parallel.each(lambda task: task(), tasks)
        result = []
        for stop in stops:
            result.append(stop)
            if any(stop is each for each in turn):
                stop.opened = True
                trails = ([*stop.trail, child] for child in self._children_of(stop))
                result += [Stop(stop.root, t) for t in trails if not _is_behind(t, start)]
        return result

    def _children_of(self, stop: Stop[T]) -> list[str]:
        if stop.root.devices or len(stop.trail) > limits.TENANT_DEPTH:
            return []
        if stop.children is not None:
            return stop.children
        if stop.tenant not in self._children:
            pages = table.query_pages(stop.tenant, CHILD, page_size=_CHILDREN_AT_ONCE)
            ids = [link.sk.removeprefix(CHILD) for page in pages for link in page]
            self._children[stop.tenant] = ids
        return self._children[stop.tenant]


def _is_behind(trail: Trail, start: Trail) -> bool:
    """With all that is beneath it."""
    return trail < start[: len(trail)]

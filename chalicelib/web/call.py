"""What a route's function is given: one try at one request, by one known caller."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from chalicelib import clock, exact_json, limits
from chalicelib.errors import VersionMismatch
from chalicelib.store import cursors, rate_limits
from chalicelib.store.work import Work
from chalicelib.web.schemas import Page, PageQuery, Reply

T = TypeVar("T")

ANONYMOUS = "anonymous"
RESPOND_ASYNC = "respond-async"
# How many rows a page may look at, however few of them the caller may see.
_ROWS_PER_PAGE = 5000
_TIME_PER_PAGE = 10 * clock.SECOND


@dataclass(frozen=True)
class Identity:
    principal: str
    verified_email: str | None = None  # as Cognito vouches for it
    issued_at: int = 0  # when Cognito issued the token, in epoch seconds
    tells_address: bool = True  # an access token does not


@dataclass
class Incoming:
    """A request after validation. It outlives the tries at it."""

    id: str
    operation: str
    identity: Identity
    headers: Mapping[str, str]
    source_ip: str
    path: dict[str, str] = field(default_factory=dict)
    query: Any = None
    body: Any = None
    counted: set[tuple[str, str]] = field(default_factory=set)


@dataclass
class Raw:
    """A reply that is not a JSON model."""

    body: str
    content_type: str
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)


class Call(Work):
    """The function stages its change; the door commits it, and calls again if it went stale."""

    def __init__(self, request: Incoming, *, for_change: bool) -> None:
        super().__init__(request.identity.principal, for_change=for_change, call_id=request.id)
        self.request = request
        self.version_checked = False
        # By `id`, the rows that `page` measured, each with its JSON: the reply uses that again.
        self.written: dict[int, tuple[Reply, str]] = {}

    @property
    def prefers_async(self) -> bool:
        """RFC 7240."""
        preferences = self.request.headers.get("prefer", "").lower().split(",")
        return any(each.partition(";")[0].strip() == RESPOND_ASYNC for each in preferences)

    def check_version(self, version: int | None) -> None:
        """Honour If-Match. None says that the thing does not exist yet."""
        self.version_checked = True
        header = self.request.headers.get("if-match")
        if header is None:
            return
        wanted = {tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")}
        if version is None or not wanted & {"*", str(version)}:
            now = "it does not exist" if version is None else f"it is at version {version}"
            raise VersionMismatch(f"This has changed since you read it: {now}.")

    def limit_rate(self, name: str, subject: str, most: int, window: int) -> None:
        if (name, subject) not in self.request.counted:
            rate_limits.spend(name, subject, most, window)
            self.request.counted.add((name, subject))

    def forgive_attempt(self, name: str, subject: str, window: int) -> None:
        self.request.counted.remove((name, subject))
        rate_limits.refund(name, subject, window)

    def page(
        self,
        query: PageQuery,
        rows: Callable[[Any], Iterable[tuple[Any, T | None]]],
        *,
        enough: Callable[[], bool] = lambda: False,
    ) -> Page[T]:
        """One page of `rows(position)`, which yields what comes after that position (None at
        first): each row's own position as a JSON value, and its item, or None to hide it.
        An item must not change once it has been yielded. `enough` may end the page early."""
        asked = query.model_dump(exclude={"cursor", "limit"})
        if self.request.body is not None:
            asked["body"] = self.request.body.model_dump()
        binding = exact_json.dumps([self.actor, self.request.operation, self.request.path, asked])
        first = last = cursors.unseal(query.cursor, binding) if query.cursor else None
        items: list[T] = []
        deadline, size = clock.now() + _TIME_PER_PAGE, 0
        for seen, (position, item) in enumerate(rows(first)):
            if isinstance(item, Reply) and len(items) < query.limit:
                text = exact_json.dumps(item.model_dump())
                self.written[id(item)] = item, text
                size += len(text)
            full = len(items) == query.limit or (bool(items) and size > limits.PAGE_BYTES)
            late = last != first and (clock.now() > deadline or enough())
            if late or seen == _ROWS_PER_PAGE or (item is not None and full):
                return Page(items=items, next_cursor=cursors.seal(last, binding))
            last = position
            if item is not None:
                items.append(item)
        return Page(items=items, next_cursor=None)

"""Things that a tenant defines and all beneath it may use: blueprints and networks."""

from collections.abc import Iterator

from pydantic import Field

from chalicelib.authz.refs import id_of, tenant_ref
from chalicelib.errors import NotFound
from chalicelib.store import table
from chalicelib.store.table import ItemT
from chalicelib.store.work import Work
from chalicelib.web.schemas import Id, Query

Position = list[str]  # a tenant, and a sort key under it


class UsedIn(Query):
    tenant_id: Id | None = Field(
        None, description="A tenant that inherits it, to ask the permission there instead."
    )


def listed(
    work: Work, kind: type[ItemT], tenant: str, prefix: str, after: Position | None
) -> Iterator[tuple[Position, ItemT]]:
    """A tenant's own, then those of each tenant above it."""
    path = work.access.path(tenant)
    # A tenant that was moved between two pages starts over, so that nothing is missed.
    at, last = after if after and after[0] in path else (tenant, None)
    for owner in path[path.index(at) :]:
        for key, item in table.follow(kind, owner, prefix, after=last if owner == at else None):
            yield [owner, key], item


def place_to_ask(work: Work, owner: str, tenant_id: str | None, noun: str) -> str:
    """The owner, or the tenant beneath it that the caller named."""
    place = tenant_ref(tenant_id) if tenant_id else owner
    if owner not in work.access.path(place):
        raise NotFound(noun)
    return place


def visible_id(work: Work, tenant: str) -> str | None:
    return id_of(tenant) if work.access.sees(tenant) else None

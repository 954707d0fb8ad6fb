"""The grants of groups whose scope has left the group's tenant. They are dead from that commit.

Removing them is housekeeping, unless the scope is about to come back.
"""

from collections.abc import Iterable, Iterator
from itertools import islice

from chalicelib.errors import Unavailable
from chalicelib.store import jobs, outbox, table
from chalicelib.store.items.access import AT_HOME, Grant
from chalicelib.store.work import Work, until_fresh

_CLEAR = "grants.clear_strays"
_AT_ONCE = 10  # with their links, about half of a transaction


def _of(work: Work, homes: Iterable[str]) -> Iterator[Grant]:
    for page in table.follow_pages(Grant, list(homes), AT_HOME, page_size=500):
        work.read.load((None, grant.scope) for _, grant in page)
        yield from (grant for _, grant in page if grant.home not in work.access.path(grant.scope))


def follow_move(work: Work, moved: str, *, leaving: list[str], entering: list[str]) -> None:
    """For a tenant that goes from beneath some tenants to beneath others."""
    end_before_return(work, moved, entering)
    if leaving:
        work.then(_CLEAR, {"homes": leaving})


def end_before_return(work: Work, moved: str, entering: list[str]) -> None:
    """For a tenant or device that comes beneath these tenants."""
    returning = (grant for grant in _of(work, entering) if moved in work.access.path(grant.scope))
    for count, grant in enumerate(returning):
        if count == _AT_ONCE:
            raise Unavailable(
                "What ended with an earlier move is still being cleared away. Try again.",
                retry_after=60,
            )
        work.write.delete(grant)


@outbox.handles(_CLEAR)
def clear(payload: outbox.Payload) -> outbox.Payload | None:
    def once() -> bool:
        work = Work(jobs.SYSTEM)
        for grant in islice(_of(work, payload["homes"]), 2 * _AT_ONCE):
            work.write.delete(grant)
        work.write.commit()  # not a change, so it has no audit entry
        return work.write.writes

    return payload if until_fresh(once) else None

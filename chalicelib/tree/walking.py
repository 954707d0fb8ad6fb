"""Walking down the tree of tenants."""

from collections.abc import Callable, Iterator, Sequence

from chalicelib.authz.refs import tenant_ref
from chalicelib.store import table
from chalicelib.store.items.tree import CHILD, Tenant
from chalicelib.store.work import Work

Trail = tuple[str, ...]  # the ids that lead from where a walk began down to a tenant


def children(work: Work, parent: str, after: str | None = None) -> Iterator[Tenant]:
    """In order of id, from past the id `after`. Deleted ones too."""
    start = CHILD + after if after else None
    for page in table.follow_pages(Tenant, parent, CHILD, after=start):
        # A link that was read just before a move may point at a tenant that has left since.
        found = [tenant for _, tenant in page if tenant.parent == parent]
        work.read.adopt(found)
        yield from found


def walk(
    work: Work,
    top: Tenant,
    enters: Callable[[Tenant], bool],
    after: Sequence[str] | None = None,
    trail: Trail = (),
) -> Iterator[tuple[Trail, Tenant]]:
    """`top` and what is beneath it, parents first, from past the trail `after`."""
    if after is None:
        yield trail, top
    if not enters(top):
        return
    resumed = after[0] if after else None
    if after:
        child = work.access.tenant(tenant_ref(after[0]))
        if child.parent == top.ref:
            yield from walk(work, child, enters, after[1:], (*trail, child.id))
    for child in children(work, top.ref, resumed):
        yield from walk(work, child, enters, None, (*trail, child.id))


def is_live(tenant: Tenant) -> bool:
    return tenant.deleted_at is None

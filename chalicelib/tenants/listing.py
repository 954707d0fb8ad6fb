"""Rows for the listings of tenants."""

from collections.abc import Iterator, Sequence

from chalicelib.authz.liveness import live_grants
from chalicelib.authz.refs import is_device
from chalicelib.grants import records as grant_records
from chalicelib.store.items.tree import Tenant
from chalicelib.store.work import Work
from chalicelib.tenants import records
from chalicelib.tenants.schemas import TenantInTree, TenantRecord
from chalicelib.tree import walking

Row = tuple[list[str], TenantInTree | None]


def own_tops(work: Work) -> list[Tenant]:
    """Where the actor's tree begins: each tenant with a live grant that no listing above covers."""
    actor = work.actor
    grants = [*grant_records.memberships_of(work, actor), *grant_records.drawn_grants(work, actor)]
    scopes = sorted({grant.scope for grant in grants if not is_device(grant.scope)})
    work.access.load(*scopes)
    held = {ref: live_grants(work.read.facts, actor, ref, work.now) for ref in scopes}
    live = (ref for ref in scopes if any(grant.scope == ref for grant in held[ref]))
    tenants = map(work.access.tenant, live)
    return [t for t in tenants if not (t.parent and work.access.allows("tenant:list", t.parent))]


def branches(
    work: Work, tops: list[Tenant], after: Sequence[str] | None, *, deleted: bool
) -> Iterator[Row]:
    """Each top, in order of id, and what is beneath it if the actor may list there."""
    for top in sorted(tops, key=lambda tenant: tenant.id):
        if after and top.id < after[0]:
            continue
        last = list(after[1:]) if after and top.id == after[0] else None
        enters = walking.is_live if work.access.allows("tenant:list", top.ref) else lambda _: False
        for trail, node in walking.subtree(work, top.node(), last, enters=enters):
            if trail == last:
                continue
            tenant = work.access.tenant(node.ref)
            found = listed(work, tenant, deleted=deleted, under_seen_parent=bool(trail))
            yield [top.id, *trail], TenantInTree(**dict(found), depth=len(trail)) if found else None


def listed(
    work: Work, tenant: Tenant, *, deleted: bool, under_seen_parent: bool = True
) -> TenantRecord | None:
    if (tenant.deleted_at is None) == deleted:
        return None
    if deleted and not work.access.allows("tenant:restore", tenant.ref):
        return None
    return records.record(tenant) if under_seen_parent else records.shown(work, tenant)

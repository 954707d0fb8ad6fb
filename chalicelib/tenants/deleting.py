"""Deleting and restoring a tenant. One flag switches the whole subtree off and on."""

from collections.abc import Iterator
from dataclasses import replace

from chalicelib.authz.facts import Grant as GrantFact
from chalicelib.authz.holdings import FOREVER, Holdings, end_of, with_true_dates
from chalicelib.authz.refs import is_client
from chalicelib.authz.rules import portals
from chalicelib.authz.rules.grant_change import everything_in
from chalicelib.errors import Conflict
from chalicelib.grants import drafts
from chalicelib.grants import records as grant_records
from chalicelib.store import table
from chalicelib.store.items.access import DEVICE_HOLDER, HOLDER, Grant
from chalicelib.store.items.tree import Tenant
from chalicelib.store.work import Work
from chalicelib.tenants import records
from chalicelib.tree import walking


def delete(work: Work, tenant: Tenant) -> None:
    if tenant.parent is None:
        raise Conflict("The platform cannot be deleted.", code="is_platform")
    _check_portal(work, tenant)
    _switch(work, "tenant.delete", tenant, work.now)


def restore(work: Work, tenant: Tenant) -> Tenant:
    if tenant.deleted_at is None or tenant.parent is None:
        raise Conflict("This tenant is not deleted.", code="not_deleted")
    _check_portal(work, tenant)
    _check_ceiling(work, tenant, tenant.parent)
    return _switch(work, "tenant.restore", tenant, None)


def _switch(work: Work, action: str, tenant: Tenant, deleted_at: int | None) -> Tenant:
    changed = work.write.save(tenant, tenant.but(deleted_at=deleted_at))
    before, after = records.record(tenant), records.record(changed)
    work.audit(action, tenant.ref, tenant.ref, before=before, after=after)
    return changed


def _check_portal(work: Work, tenant: Tenant) -> None:
    """Rule 5: switching a portal off or on does the same to its delegates."""
    if tenant.kind == "portal":
        facts = work.read.facts
        for grant in _grants_in(work, tenant.ref):
            portals.check(facts, work.actor, tenant.ref, everything_in(facts, grant), work.now)


def _check_ceiling(work: Work, tenant: Tenant, parent: str) -> None:
    """Rules 1 and 2: restoring hands out again every grant that it brings back to life."""
    facts, actor = work.read.facts, work.actor
    lasting = Holdings(facts, actor, parent, work.now).until("tenant:restore") == FOREVER
    if lasting and not is_client(actor):
        return  # only admins restore, and one with no end date may hand out all that is there
    for _, revived in walking.subtree(work, replace(tenant.node(), deleted=False)):
        if not revived.deleted:
            for grant in _grants_in(work, revived.ref):
                drafts.check_reviving(work, actor, grant, parent, "tenant:restore")


def _grants_in(work: Work, tenant: str) -> Iterator[GrantFact]:
    """The grants on a tenant and its devices that have not ended, each with its true expiry."""
    for prefix in (HOLDER, DEVICE_HOLDER):
        for page in table.follow_pages(Grant, tenant, prefix):
            work.read.adopt(grant for _, grant in page)
            work.read.load((grant.principal, grant.scope) for _, grant in page)
            for _, stored in page:
                if grant_records.status_of(work, stored.principal, stored.scope) is not None:
                    grant = with_true_dates(work.read.facts, stored.fact())
                    if end_of(grant) > work.now:
                        yield grant

"""Deleting and restoring a tenant. One flag switches the whole subtree off and on."""

from collections.abc import Iterator

from chalicelib.authz.facts import Grant as GrantFact
from chalicelib.authz.holdings import FOREVER, Holdings, end_of, with_true_dates
from chalicelib.authz.refs import is_client
from chalicelib.authz.rules import portals
from chalicelib.authz.rules.grant_change import everything_in
from chalicelib.errors import Conflict
from chalicelib.grants import drafts
from chalicelib.grants import records as grant_records
from chalicelib.store import jobs, table
from chalicelib.store.item import Item, Key
from chalicelib.store.items.access import DEVICE_HOLDER, HOLDER, Grant
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.tree import CHILD, Tenant
from chalicelib.store.work import Work
from chalicelib.tenants import records
from chalicelib.tenants.schemas import TenantRecord
from chalicelib.tree import surveying
from chalicelib.web.call import Call
from chalicelib.web.jobs import DeferredIfAsked

_RESTORE, _RESTORING = "tenant.restore", "tenant:restore"


def delete(work: Work, tenant: Tenant) -> None:
    if tenant.parent is None:
        raise Conflict("The platform cannot be deleted.", code="is_platform")
    _check_portal(work, tenant)
    _switch(work, "tenant.delete", tenant, work.now)


def restore(call: Call, tenant: Tenant) -> TenantRecord | DeferredIfAsked:
    """The caller has required `tenant:restore` on the tenant."""

    def attempt(progress: surveying.Progress | None) -> TenantRecord:
        return records.shown(call, _restore(call, tenant, progress))

    return surveying.now_or_later(call, _RESTORE, tenant, {}, attempt)


@jobs.step(_RESTORE, as_actor=lambda job: True)
def _step(work: Work, job: Job) -> jobs.State | None:
    work.access.require(_RESTORING, job.subject)
    try:
        _restore(work, work.access.tenant(job.subject), job.state["survey"])
    except surveying.Unfinished as rest:
        return surveying.carry_on(work, job, rest)
    return None


def _restore(work: Work, tenant: Tenant, progress: surveying.Progress | None) -> Tenant:
    if tenant.deleted_at is None or tenant.parent is None:
        raise Conflict("This tenant is not deleted.", code="not_deleted")
    _check_portal(work, tenant)
    _check_ceiling(work, tenant, tenant.parent, progress)
    return _switch(work, _RESTORE, tenant, None)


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


def _check_ceiling(
    work: Work, tenant: Tenant, parent: str, progress: surveying.Progress | None
) -> None:
    """Rules 1 and 2: restoring hands out again every grant that it brings back to life."""
    facts, actor = work.read.facts, work.actor
    holdings = Holdings(facts, actor, parent, work.now)
    if holdings.until(_RESTORING) == FOREVER and not is_client(actor):
        return  # only admins restore, and one with no end date may hand out all that is there

    def leads(node: surveying.Node, level: int) -> list[Key]:
        revived = level == 0 or node.deleted_at is None
        return [Key(node.ref, each) for each in (CHILD, HOLDER, DEVICE_HOLDER) if revived]

    def check(found: list[Item]) -> None:
        for grant in _unended(work, [table.expect(Grant, item) for item in found]):
            drafts.check_reviving(work, actor, grant, parent, _RESTORING)

    held = [[g.scope, g.role, g.expires_at, sorted(g.permissions.names)] for g in holdings.grants]
    basis = [tenant.deleted_at, held, sorted(facts.principals[actor].secret_holders)]
    question = surveying.Question(leads, lambda *_: None, basis, check)
    surveying.survey(work, tenant, question, progress)


def _grants_in(work: Work, tenant: str) -> Iterator[GrantFact]:
    """On the tenant and on its devices."""
    for prefix in (HOLDER, DEVICE_HOLDER):
        for page in table.follow_pages(Grant, tenant, prefix):
            yield from _unended(work, [grant for _, grant in page])


def _unended(work: Work, grants: list[Grant]) -> Iterator[GrantFact]:
    """Each with its true expiry."""
    work.read.adopt(grants)
    work.read.load((grant.principal, grant.scope) for grant in grants)
    for stored in grants:
        if grant_records.status_of(work, stored.principal, stored.scope) is not None:
            grant = with_true_dates(work.read.facts, stored.fact())
            if end_of(grant) > work.now:
                yield grant

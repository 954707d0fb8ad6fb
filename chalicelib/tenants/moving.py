"""Moving a tenant: one pointer changes, once all that hangs on it has been checked."""

from chalicelib.authz.refs import PLATFORM
from chalicelib.authz.rules import clients, keepers, moving
from chalicelib.devices.leaving_behind import LeftBehind
from chalicelib.errors import Conflict
from chalicelib.grants import records as grant_records
from chalicelib.grants import strays, writing
from chalicelib.store import jobs, table
from chalicelib.store.item import Key, Link
from chalicelib.store.items.access import HOLDER, KEEPERS_LATCH, SUSPENSION, Grant
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.networks import Alias, GatewayBinding
from chalicelib.store.items.tree import CHILD, DEVICES, TENANT_TREE_LATCH, Tenant
from chalicelib.store.work import Work
from chalicelib.tenants import records
from chalicelib.tenants.schemas import TenantRecord
from chalicelib.tree import surveying
from chalicelib.web.call import Call
from chalicelib.web.jobs import DeferredIfAsked

_MOVE = "tenant.move"


def move(call: Call, tenant: Tenant, new_parent: str) -> TenantRecord | DeferredIfAsked:
    """The caller has required `tenant:update` on the tenant."""

    def attempt(progress: surveying.Progress | None) -> TenantRecord:
        return records.record(_move(call, tenant.ref, new_parent, progress))

    return surveying.now_or_later(call, _MOVE, tenant, {"parent": new_parent}, attempt)


@jobs.step(_MOVE, as_actor=lambda job: True)
def _step(work: Work, job: Job) -> jobs.State | None:
    work.access.require("tenant:update", job.subject)
    try:
        _move(work, job.subject, job.state["parent"], job.state["survey"])
    except surveying.Unfinished as rest:
        return surveying.carry_on(work, job, rest)
    return None


def _move(work: Work, ref: str, new_parent: str, progress: surveying.Progress | None) -> Tenant:
    tenant, facts = work.access.tenant(ref), work.read.facts
    old_parent = tenant.parent
    if old_parent is None:
        raise Conflict("The platform cannot be moved.", code="is_platform")
    _require_admin_over_both(work, old_parent, new_parent)
    if new_parent == old_parent:
        return tenant
    moving.check_placement(tenant.kind, new_parent)
    moving.check_no_cycle(facts, ref, new_parent)
    newly_above = moving.only_above(facts, new_parent, old_parent)
    _check_nobody_gains(work, old_parent, new_parent, newly_above)

    # The two paths are guarded item by item. The subtree can be any size, so latches guard that.
    work.write.hold(TENANT_TREE_LATCH)
    work.write.hold(KEEPERS_LATCH)
    records.require_free(work, ref, new_parent)
    _check_keepers_remain(work, ref, newly_above)
    leaving = moving.only_above(facts, old_parent, new_parent)
    left = LeftBehind(work, ref, leaving, (Alias, GatewayBinding))
    if new_parent == PLATFORM and tenant.kind == "company":
        _require_own_admin(work, ref)
    _check_beneath(work, tenant, new_parent, left, progress)

    moved = work.write.save(
        tenant, tenant.but(parent=new_parent, above=work.access.path(new_parent))
    )
    before, after = records.record(tenant), records.record(moved)
    parents = [old_parent, new_parent]
    work.audit(_MOVE, ref, ref, before=before, after=after, also_under=parents)
    strays.follow_move(work, ref, leaving=leaving, entering=newly_above)
    work.then("audit.follow_move", {"tenant": ref})
    return moved


def _check_beneath(
    work: Work, top: Tenant, parent: str, left: LeftBehind, progress: surveying.Progress | None
) -> None:
    facts = work.read.facts
    depth = len(facts.path(parent))
    deeper = depth >= len(facts.path(top.ref))
    if deeper:
        moving.check_depth(facts, parent)
    elif not left.basis:
        return
    at_risk = {f"{DEVICES}{blueprint.name}#" for blueprint in left.blueprints.values()}
    prefixes = [CHILD, *([DEVICES] if left.networks else at_risk)]

    def leads(node: surveying.Node, level: int) -> list[Key]:
        return [Key(node.ref, prefix) for prefix in prefixes] if isinstance(node, Tenant) else []

    def check(found: list[surveying.Node], level: int) -> None:
        if deeper and any(isinstance(node, Tenant) for node in found):
            moving.check_depth(facts, parent, level)
        left.check(found)

    surveying.survey(work, top, surveying.Question(leads, check, [depth, left.basis]), progress)


def _require_admin_over_both(work: Work, old_parent: str, new_parent: str) -> None:
    work.access.load(old_parent, new_parent)
    moving.check_admin(work.read.facts, work.actor, old_parent, work.now)
    work.access.require("tenant:create", new_parent)
    moving.check_admin(work.read.facts, work.actor, new_parent, work.now)


def _check_nobody_gains(
    work: Work, old_parent: str, new_parent: str, newly_above: list[str]
) -> None:
    """Nobody beyond the mover's time, and nobody who was shown its secret. Rule 14 has the rest."""
    facts = work.read.facts
    arriving = (
        grant.fact() for tenant in newly_above for _, grant in table.follow(Grant, tenant, HOLDER)
    )
    freed = _suspended_at(moving.only_above(facts, old_parent, new_parent))
    moving.check_no_gain(facts, work.actor, old_parent, arriving, work.now)
    for holder in facts.principals[work.actor].secret_holders:
        arrives = any(grant_records.current(work, holder, tenant) for tenant in newly_above)
        if arrives or holder in freed:
            clients.check_not_for_secret_holder(facts, work.actor, holder)


def _suspended_at(tenants: list[str]) -> set[str]:
    return {link.to_pk for tenant in tenants for link in table.query(Link, tenant, SUSPENSION)}


def _check_keepers_remain(work: Work, moved: str, newly_above: list[str]) -> None:
    """Rule 6: whoever is suspended at a new ancestor stops keeping anything in the subtree."""
    suspended = _suspended_at(newly_above)
    for principal in sorted(suspended):
        for grant in grant_records.memberships_of(work, principal):
            if keepers.could_keep(grant.fact()) and moved in work.access.path(grant.scope):
                writing.remaining_keeper(work, principal, grant.scope, also_going=suspended)


def _require_own_admin(work: Work, company: str) -> None:
    if not writing.has_keeper(work, company):
        raise Conflict(
            "A standalone company needs a Company Admin of its own. Appoint one first.",
            code="no_keeper",
            rule="keepers",
        )

"""What no step may do. Each oracle sees the table before and after, and yields what is wrong."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

from chalicelib import clock, limits
from chalicelib.store.item import Link
from chalicelib.store.items.access import Grant
from chalicelib.store.items.approvals import Callback
from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.items.jobs import Job, JobStep
from chalicelib.store.items.system import Intent, Latch, RateWindow, Receipt
from tests.invariants.state import PLATFORM, State, covers, hands_out, is_client, is_delegate

_BOOKKEEPING = (AuditEntry, Callback, Intent, Job, JobStep, Latch, Link, RateWindow, Receipt)


@dataclass
class Step:
    """One API call, one run of the workflow, or time passing."""

    operation: str
    before: State
    after: State
    writes: list  # each item that was written, as (before, after)
    actor: str | None = None
    status: int = 200
    reply: dict = field(default_factory=dict)
    invitation: object = None  # the one that the actor tried to accept
    request: object = None  # the one that the workflow ran for
    previous: object = None  # the last step that changed anything
    repeats: object = None  # the success whose Idempotency-Key this sent again, within its day
    took_temporary: bool = False  # whether it would have been refused without temporary access

    @cached_property
    def changes(self):
        return [pair for pair in self.writes if not isinstance(pair[0] or pair[1], _BOOKKEEPING)]

    @cached_property
    def moments(self):
        """Now, and each later time at which some grant starts or ends."""
        dates = self.before.dates() | self.after.dates()
        return [self.after.now, *sorted(at for at in dates if at > self.after.now)]

    @cached_property
    def placed(self):
        """The device that it linked or unlinked, as it was."""
        if self.operation not in ("link", "unlink"):
            return None
        return next((old for old, new in self.changes if old.parent != new.parent), None)

    def gives_away(self, at):
        """The fourth condition of linking, from now until then."""
        device, moments = self.placed, [each for each in self.moments if each <= at]
        return device is not None and all(
            self.before.may_link(self.actor, device.blueprint, device.parent, each)
            for each in moments
        )

    def entries(self, outcome):
        new = (new for old, new in self.writes if old is None and isinstance(new, AuditEntry))
        return [entry for entry in new if entry.outcome == outcome]


def _beyond(permissions, held):
    return sorted(name for name in permissions - held if not covers(held, name))


def _gains(before, after, actor, scopes, moments):
    """Their own, that of anyone who can act as them, or that of a client which they can act as."""
    selves = before.behind(actor)
    scopes = [ref for ref in scopes if ref in after.nodes and after.is_live(ref)]
    for principal in after.accounts:
        if selves.isdisjoint(after.behind(principal)):
            continue
        was_theirs = principal in before.accounts and bool(selves & before.behind(principal))
        for scope, at in product(scopes, moments):
            had = before.usable(principal, scope, at) if was_theirs else set()
            if is_client(principal):
                had = had | before.usable(actor, scope, at)
            if gained := _beyond(after.usable(principal, scope, at), had):
                when = "later " if at > after.now else ""
                yield f"{actor} gave {principal} {when}{gained[0]} on {scope}"


def nobody_raises_their_own_access(step):
    before, actor = step.before, step.actor
    if actor is None or not step.changes or step.operation == "restore_device":
        return
    if step.invitation is None:
        moments = [at for at in step.moments if not step.gives_away(at)]
        yield from _gains(before, step.after, actor, before.nodes, moments)
    elif actor in before.behind(step.invitation.invited_by):
        yield f"{actor} accepted their own invitation"


def nobody_gains_in_two_steps(step):
    """The right to give a device away excuses nothing, where the giver's last change brought it."""
    first = step.previous
    if not (step.placed and first and first.placed and first.actor == step.actor):
        return
    device, before = first.placed.ref, first.before
    carriers = set(first.after.path(device)) - set(before.path(device)[1:])
    if step.placed.ref in carriers and step.gives_away(step.after.now):
        scopes = [ref for ref in before.devices if device in before.path(ref)]
        moments = [at for at in step.moments if not first.gives_away(at)]
        yield from _gains(before, step.after, step.actor, scopes, moments)


def a_grant_is_written_whole_or_not_at_all(step):
    before = step.before
    for old, new in step.changes if step.operation.endswith("_grant") else ():
        if isinstance(old, Grant) and new and old.membership == new.membership:
            terms = ("role", "permissions", "starts_at", "expires_at", "stay")
            if all(getattr(old, name) == getattr(new, name) for name in terms):
                yield f"{step.actor} rewrote a grant as it was"
            held = before.held(step.actor, new.scope)
            for name in sorted(before.carried(new.role).union(new.permissions)):
                if not hands_out(held, name):
                    yield f"{step.actor} wrote a grant that carries {name}"


def a_replay_changes_nothing(step):
    if step.repeats is None:
        return
    if step.changes:
        yield f"{step.operation} was done again"
    turned_away = step.reply.get("code") in ("already_done", "account_suspended")
    if step.status != 401 and not turned_away and step.reply != step.repeats.reply:
        yield f"{step.operation} got another reply: {step.reply}"


def _widens(step, source, scope):
    return any(
        step.after.given(source, scope, at, source) - step.before.given(source, scope, at, source)
        for at in step.moments
    )


def what_needs_approval_waits_for_it(step):
    before, after, actor = step.before, step.after, step.actor
    approved = step.request is not None and step.request.status == "applying"
    if before.roles != after.roles and not (approved or before.is_super_admin(actor)):
        yield f"{actor} changed a role"
    for key, grant in after.grants.items():
        own = key[0] == actor and key[1] in before.nodes and step.invitation is None
        if own and grant is not before.grants.get(key):
            yield f"{actor} changed their own grant on {key[1]}"
    for source in after.sources_of(actor):
        if source not in before.sources_of(actor):
            yield f"{actor} joined {source}"
        for key, grant in after.shared.items():
            if key[0] == source and grant is not before.shared.get(key) and _widens(step, *key):
                yield f"{actor} widened their own group on {key[1]}"
    for key, old in before.requests.items():
        status = after.requests[key].status
        if old.status not in ("pending", "applying") and status != old.status:
            yield f"a request that was {old.status} became {status}"
        if old.status == "pending" and status in ("applying", "approved"):
            in_time = before.now < old.expires_at
            may = not is_client(actor) if old.temporary else before.is_super_admin(actor)
            if actor == old.requester or not (in_time and may):
                yield f"{actor} approved the request of {old.requester}"


def nothing_is_handed_out_above_the_ceiling(step):
    before, after = step.before, step.after
    if not step.changes or before.roles != after.roles:
        return  # a Super Admin answers for a change to a role
    authority = step.actor
    if step.invitation is not None:
        authority = step.invitation.invited_by
    elif step.request is not None:
        authority = step.request.requester
    # Removing a member, suspending and deleting take away without a ceiling.
    bounds_taking = step.operation.endswith(("_grant", "_group_member")) or step.request is not None
    for principal, scope, source in dict.fromkeys((*before.holdings(), *after.holdings())):
        if scope not in before.nodes:
            continue  # rule 4
        for at in step.moments:
            old, new = (state.given(principal, scope, at, source) for state in (before, after))
            if old == new:
                continue
            now, then = before.held(authority, scope), before.held(authority, scope, at)
            for name in sorted(new - old):
                if not (hands_out(now, name) and hands_out(then, name)):
                    yield f"{authority} gave {principal} {name} on {scope}"
                if is_client(principal) and not (covers(then, name) or is_delegate(name)):
                    yield f"{authority} gave {principal} {name}, which they do not hold"
            for name in sorted(old - new) if bounds_taking else ():
                if not hands_out(now, name):
                    yield f"{authority} took {name} on {scope} from {principal}"
            on_portal = scope in before.tenants and before.tenants[scope].kind == "portal"
            restricted = scope == PLATFORM or (on_portal and any(map(is_delegate, old ^ new)))
            if restricted and not before.is_super_admin(authority):
                yield f"{authority}, no Super Admin, changed {principal} on {scope}"


def keepers_remain(step):
    before, after = step.before, step.after
    for ref, tenant in after.tenants.items():
        if not after.is_live(ref) or after.keepers(ref):
            continue
        old = before.tenants.get(ref)
        standalone = tenant.kind == "company" and tenant.parent == PLATFORM
        if old is not None and before.keepers(ref):
            yield f"{ref} lost its last keeper"
        elif old is None and (standalone or tenant.kind == "site"):
            yield f"{ref} began without a keeper"
        elif standalone and old.parent != PLATFORM:
            yield f"{ref} became standalone without a keeper"


def a_groups_grant_ends_when_its_scope_leaves(step):
    before, after = step.before, step.after
    for key, grant in after.shared.items():
        if not after.is_at_home(*key):
            yield f"{key[0]} still has a grant on {key[1]}"
        elif grant.role == "super-admin":
            yield f"{key[0]} is Super Admin"
    for key in (
        before.shared.keys() - after.shared.keys() if "move" in step.operation.split("_") else ()
    ):
        if after.is_at_home(*key):
            yield f"{key[0]} lost its grant on {key[1]}, which has not left"


def temporary_access_is_handed_out_as_a_grant_would_be(step):
    before, request = step.before, step.request
    for ref, grant in step.after.lent.items():
        if ref in before.lent:
            if grant is not before.lent[ref]:
                yield f"{ref} was changed"
            continue
        if request is None or (ref, request.status) != (f"temporary:{request.id}", "applying"):
            yield f"{ref} began without approval"
            continue
        approver, carried = request.decided_by, before.carried(grant.role).union(grant.permissions)
        for at, name in product((before.now, grant.expires_at - 1), sorted(carried)):
            if not hands_out(before.held(approver, grant.scope, at), name):
                yield f"{approver} approved {name} on {grant.scope}"
        on_portal = before.tenants[grant.tenant].kind == "portal"
        restricted = grant.scope == PLATFORM or (on_portal and any(map(is_delegate, carried)))
        if restricted and not before.is_super_admin(approver):
            yield f"{approver}, no Super Admin, approved access to {grant.scope}"
        if grant.expires_at - before.now > min(request.access_lasts, 8 * clock.HOUR):
            yield f"{ref} lasts too long"


def temporary_access_ends_when_it_should(step):
    before, after = step.before, step.after
    for ref, grant in after.lent.items():
        user, path = after.temporary[ref].user, after.path(grant.tenant)
        if after.is_suspended(user, grant.tenant):
            yield f"{ref} outlived a suspension"
        for tenant in path:
            old, new = (state.grants.get((user, tenant)) for state in (before, after))
            if old and not old.deleted_at and (new is None or new.deleted_at):
                yield f"{ref} outlived the membership of {tenant}"
        if grant.expires_at <= after.now or grant.home not in path:
            yield f"{ref} was never cleared away"


def no_administration_takes_temporary_access(step):
    if step.took_temporary:
        yield f"{step.actor} could {step.operation} only by temporary access"


def the_tree_has_no_cycle(step):
    after = step.after
    for ref in after.tenants:
        path = after.path(ref)
        if path[-1] != PLATFORM or len(path) - 1 > limits.TENANT_DEPTH:
            yield f"{ref} stands under {path[1:]}"
    for ref, device in after.devices.items():
        tenants = [each for each in after.path(ref) if each in after.tenants]
        if tenants[:1] != [device.tenant]:
            yield f"{ref}, of {device.tenant}, stands under {after.path(ref)[1:]}"


def each_change_has_one_audit_entry(step):
    """What a call sets off, such as opening an invited account, is a change of the system's own."""
    done = step.entries("done")
    steps = {new.revision for _, new in step.writes if isinstance(new, JobStep)}
    # A job's last step may complete its entry, which then has that step's revision.
    completed = {tuple(key) for entry in done if entry.revision in steps for key in entry.wrote}
    steps |= {new.revision for _, new in step.changes if new and new.key() in completed}
    for _, new in step.changes:
        if new and new.revision in steps:
            continue  # the rest of a change that has its entry
        # An item's revision names the transaction that wrote it.
        count = sum(entry.revision == new.revision for entry in done) if new else 1
        if count != 1:
            yield f"{new.key()} was written with {count} entries"
    if done and not step.changes:
        yield f"{done[0].action} was recorded, and nothing changed"
    if step.actor is not None:
        recorded = step.status in (403, 404, 409) or (step.status >= 400 and "rule" in step.reply)
        recorded &= step.repeats is None
        expected = {"done": step.status < 400 and bool(step.changes), "refused": recorded}
        for outcome, wanted in expected.items():
            count = sum(entry.actor == step.actor for entry in step.entries(outcome))
            if count != wanted:
                yield f"a call that got {step.status} has {count} entries of {outcome}"
    for old, new in step.writes:
        if isinstance(old, AuditEntry) and (new is None or _told(old) != _told(new)):
            yield f"the entry of {old.action} was altered"


def _told(entry):
    """A move lists an entry elsewhere, and that is all that may happen to it."""
    return entry.attribute_values | dict.fromkeys(("feeds", "version", "revision"))


def a_refused_change_changes_nothing(step):
    if step.status >= 500:
        yield f"the call failed with {step.status}"
    if step.status < 400:
        return
    for old, new in step.changes:
        ends_stale = step.reply["code"] == "request_stale" and getattr(new, "status", 0) == "stale"
        if not ends_stale:
            yield f"{(old or new).key()} was written"


ORACLES = (
    the_tree_has_no_cycle,  # first, since the others walk it
    a_refused_change_changes_nothing,
    a_replay_changes_nothing,
    nobody_raises_their_own_access,
    nobody_gains_in_two_steps,
    a_grant_is_written_whole_or_not_at_all,
    what_needs_approval_waits_for_it,
    nothing_is_handed_out_above_the_ceiling,
    keepers_remain,
    temporary_access_is_handed_out_as_a_grant_would_be,
    temporary_access_ends_when_it_should,
    no_administration_takes_temporary_access,
    a_groups_grant_ends_when_its_scope_leaves,
    each_change_has_one_audit_entry,
)

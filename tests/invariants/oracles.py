"""What no step may do. Each oracle sees the table before and after, and yields what is wrong."""

from dataclasses import dataclass, field
from functools import cached_property

from chalicelib import limits
from chalicelib.store.item import Link
from chalicelib.store.items.approvals import Callback
from chalicelib.store.items.audit import AuditEntry
from chalicelib.store.items.system import Intent, Latch, RateWindow
from tests.invariants.state import PLATFORM, State, covers, hands_out, is_client, is_delegate

_BOOKKEEPING = (AuditEntry, Callback, Intent, Latch, Link, RateWindow)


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

    @cached_property
    def changes(self):
        return [pair for pair in self.writes if not isinstance(pair[0] or pair[1], _BOOKKEEPING)]

    @cached_property
    def moments(self):
        """Now, and each later time at which some grant starts or ends."""
        dates = self.before.dates() | self.after.dates()
        return [self.after.now, *sorted(at for at in dates if at > self.after.now)]

    def entries(self, outcome):
        new = (new for old, new in self.writes if old is None and isinstance(new, AuditEntry))
        return [entry for entry in new if entry.outcome == outcome]


def _beyond(permissions, held):
    return sorted(name for name in permissions - held if not covers(held, name))


def nobody_raises_their_own_access(step):
    """Their own, that of anyone who can act as them, or that of a client which they can act as."""
    before, after, actor = step.before, step.after, step.actor
    if actor is None or not step.changes:
        return
    selves = before.behind(actor)
    if step.invitation is not None:
        if actor in before.behind(step.invitation.invited_by):
            yield f"{actor} accepted their own invitation"
        return
    for principal in after.accounts:
        if selves.isdisjoint(after.behind(principal)):
            continue
        was_theirs = principal in before.accounts and bool(selves & before.behind(principal))
        for scope in filter(after.is_live, before.nodes):
            for at in step.moments:
                had = before.held(principal, scope, at) if was_theirs else set()
                if is_client(principal):
                    had |= before.held(actor, scope, at)
                if gained := _beyond(after.held(principal, scope, at), had):
                    yield f"{actor} gave {principal} {gained[0]} on {scope}"


def what_needs_approval_waits_for_it(step):
    before, after, actor = step.before, step.after, step.actor
    approved = step.request is not None and step.request.status == "applying"
    if before.roles != after.roles and not (approved or before.is_super_admin(actor)):
        yield f"{actor} changed a role"
    for key, grant in after.grants.items():
        own = key[0] == actor and key[1] in before.nodes and step.invitation is None
        if own and grant is not before.grants.get(key):
            yield f"{actor} changed their own grant on {key[1]}"
    for key, old in before.requests.items():
        status = after.requests[key].status
        if old.status not in ("pending", "applying") and status != old.status:
            yield f"a request that was {old.status} became {status}"
        if old.status == "pending" and status in ("applying", "approved"):
            in_time = before.now < old.expires_at
            if actor == old.requester or not (in_time and before.is_super_admin(actor)):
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
    bounds_taking = step.operation.endswith("_grant") or step.request is not None
    for principal, scope in before.grants | after.grants:
        if scope not in before.nodes:
            continue  # rule 4
        for at in step.moments:
            old, new = (state.given(principal, scope, at) for state in (before, after))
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


def the_tree_has_no_cycle(step):
    for ref in step.after.tenants:
        path = step.after.path(ref)
        if path[-1] != PLATFORM or len(path) - 1 > limits.TENANT_DEPTH:
            yield f"{ref} stands under {path[1:]}"


def each_change_has_one_audit_entry(step):
    """What a call sets off, such as opening an invited account, is a change of the system's own."""
    done = step.entries("done")
    for _, new in step.changes:
        # An item's revision names the transaction that wrote it.
        count = sum(entry.revision == new.revision for entry in done) if new else 1
        if count != 1:
            yield f"{new.key()} was written with {count} entries"
    if done and not step.changes:
        yield f"{done[0].action} was recorded, and nothing changed"
    if step.actor is not None:
        recorded = step.status in (403, 404, 409) or (step.status >= 400 and "rule" in step.reply)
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
    nobody_raises_their_own_access,
    what_needs_approval_waits_for_it,
    nothing_is_handed_out_above_the_ceiling,
    keepers_remain,
    each_change_has_one_audit_entry,
)

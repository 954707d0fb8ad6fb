"""A proposed grant, checked against the rules. Every path that gives access comes through here.

The actor is passed in, because an invitation or a request is checked again later, on behalf of
whoever made it.
"""

from dataclasses import dataclass, replace

from chalicelib.authz.facts import Grant as GrantFact
from chalicelib.authz.holdings import Holdings
from chalicelib.authz.liveness import as_drawn, within_membership
from chalicelib.authz.permissions import NOTHING, custom_named_by
from chalicelib.authz.refs import PLATFORM, is_client, is_device, is_source, is_temporary
from chalicelib.authz.roles import BUILT_IN_ROLES, COMPANY_ADMIN, END_USER, MEMBER, SUPER_ADMIN
from chalicelib.authz.rules import ceiling, clients, keepers, portals
from chalicelib.authz.rules.grant_change import GrantChange, everything_in
from chalicelib.errors import Conflict, Invalid
from chalicelib.grants import records
from chalicelib.grants.schemas import Terms
from chalicelib.ids import new_id
from chalicelib.store.item import Key
from chalicelib.store.items.access import CustomPermission, Grant, Principal, Role, Source
from chalicelib.store.work import Work


@dataclass(frozen=True)
class Draft:
    principal: str
    scope: str
    before: Grant | None
    after: Grant | None

    @property
    def key(self) -> Key:
        return Grant.key_of(self.principal, self.scope)

    @property
    def changes_nothing(self) -> bool:
        return self.after is self.before

    @property
    def change(self) -> GrantChange:
        before = self.before.fact() if self.before else None
        if self.after is not None:
            return GrantChange(before, self.after.fact())
        assert before is not None
        return GrantChange(before, replace(before, role=None, permissions=NOTHING))


def with_default_role(work: Work, actor: str, tenant: str, terms: Terms) -> Terms:
    """Rule 8: someone who joins with nothing named is an end user, or failing that a member."""
    if "role" in terms.model_fields_set or terms.permissions:
        return terms
    work.read.load([(actor, tenant)])
    holdings = Holdings(work.read.facts, actor, tenant, work.now)
    within = all(ceiling.may_hand_out(holdings, p) for p in BUILT_IN_ROLES[END_USER].permissions)
    return terms.model_copy(update={"role": END_USER if within else MEMBER})


def require_declared(work: Work, permissions: list[str], field: str = "permissions") -> None:
    """Refuse custom permissions that no Super Admin has declared."""
    keys = {
        name: CustomPermission.key_of(name) for name in map(custom_named_by, permissions) if name
    }
    work.read.fetch(keys.values())
    for name, key in keys.items():
        if work.read.get(CustomPermission, key) is None:
            raise Invalid(f"The permission {name} is not declared.", field=field)


def draft(work: Work, actor: str, principal: str, scope: str, terms: Terms) -> Draft:
    """The grant that these terms would make. Refuses terms that make no sense, and no more."""
    before = records.current(work, principal, scope)
    if before is None or terms.role != before.role:
        check_role(work, principal, scope, terms.role)
    require_declared(
        work, [p for p in terms.permissions if not before or p not in before.permissions]
    )
    moved_expiry = before is None or terms.expires_at != before.expires_at
    if moved_expiry and terms.expires_at is not None and terms.expires_at <= work.now:
        raise Invalid("expires_at lies in the past.", field="expires_at")
    if before is not None and _content(before) == _content(terms):
        return Draft(principal, scope, before, before)
    base = before or _blank(work, principal, scope)
    after = base.but(
        role=terms.role,
        permissions=terms.permissions,
        starts_at=terms.starts_at,
        expires_at=terms.expires_at,
        granted_by=actor,
    )
    return Draft(principal, scope, before, after)


def _dates(of: Grant | GrantFact | Terms) -> tuple[int | None, int | None]:
    return of.starts_at, of.expires_at


def _content(of: Grant | Terms) -> tuple[object, ...]:
    return of.role, set(of.permissions), _dates(of)


def check_role(work: Work, principal: str, scope: str, name: str | None) -> None:
    if name == SUPER_ADMIN and (scope != PLATFORM or is_client(principal) or is_source(principal)):
        raise Invalid("Only a user, on the platform, can be Super Admin.", field="role")
    if name == COMPANY_ADMIN and is_device(scope):
        raise Invalid("Company Admin is held on a tenant, not on a device.", field="role")
    if name is None or name in BUILT_IN_ROLES:
        return
    work.read.load_roles([name])
    role = work.read.get(Role, Role.key_of(name))
    if role is None or role.deleted_at is not None:
        raise Invalid(
            f"There is no role {name}. One that is proposed can be used once it is approved.",
            code="unknown_role",
            field="role",
        )
    work.write.guard(role)  # what the ceiling is checked against must be what is handed out


def _blank(work: Work, principal: str, scope: str) -> Grant:
    grant = Grant(principal=principal, scope=scope, created_at=work.now)
    if is_source(principal):
        key = Principal.key_of(principal)
        source = work.write.staged(Source, key) or work.read.get(Source, key)
        assert source is not None
        node = work.read.facts.nodes[scope]
        return grant.but(tenant=node.tenant, membership="", stay=node.stay, home=source.tenant)
    if not is_device(scope):
        return grant.but(tenant=scope, membership=new_id())
    device = work.access.device(scope)
    membership = records.current(work, principal, device.tenant)
    if membership is None:
        raise Conflict(
            "A grant on a device takes a membership of the device's own tenant. Add that first, "
            f"with the role {MEMBER} if it should carry nothing.",
            code="not_a_member",
        )
    return grant.but(tenant=device.tenant, membership=membership.membership, stay=device.stay)


def check(
    work: Work, actor: str, proposed: Draft, *, authorized_by: tuple[str, ...] = ceiling.ASSIGNING
) -> None:
    """Rules 1, 2 and 5. `authorized_by` is as in `ceiling.check`."""
    change = proposed.change
    _check_change(work, actor, change, authorized_by)
    # A membership's dates switch what rests on it on and off, so that is handed out too.
    before = proposed.before
    if before and _dates(before) != _dates(change.after) and _is_membership(before):
        resting = records.device_grants_standing(work, before)
        resting += _lasting(records.drawn_grants(work, before.principal, before.scope))
        work.read.load((actor, grant.scope) for grant in resting)
        for grant in resting:
            # Restoring a device asks no ceiling, so one that is deleted is asked about from above.
            asked = replace(grant.fact(), scope=work.read.facts.governing(grant.scope))
            windows = (within_membership(asked, each) for each in (before.fact(), change.after))
            _check_change(work, actor, GrantChange(*windows), authorized_by, rely=False)


def _lasting(drawn: list[Grant]) -> list[Grant]:
    """Temporary access must not put its holder out of reach of those who manage them."""
    return [grant for grant in drawn if not is_temporary(grant.principal)]


def _is_membership(grant: Grant) -> bool:
    return grant.home is None and not is_device(grant.scope)


def check_drawing(
    work: Work, actor: str, grants: list[Grant], membership: Grant, by: str, *, gained: bool
) -> None:
    """Rules 1, 2 and 5 at each scope of a source's grants, for a user who comes to draw on them,
    or ceases to. `by` is the permission that opened this path."""
    work.read.load((actor, grant.scope) for grant in grants)
    work.read.load_roles(grant.role for grant in grants)
    for stored in grants:
        # In what is deleted nobody holds anything, so that is asked about from above.
        asked = replace(stored.fact(), scope=work.read.facts.governing(stored.scope))
        grant = as_drawn(asked, membership.fact())
        emptied = replace(grant, role=None, permissions=NOTHING)
        change = GrantChange(None, grant) if gained else GrantChange(grant, emptied)
        portals.check(
            work.read.facts, actor, stored.scope, change.touched(work.read.facts), work.now
        )
        _check_change(work, actor, change, (by,), rely=False)
        work.access.count_on(actor, stored.scope)


def _check_change(
    work: Work,
    actor: str,
    change: GrantChange,
    authorized_by: tuple[str, ...],
    *,
    rely: bool = True,
) -> None:
    grant, facts = change.after, work.read.facts
    work.read.load([(actor, grant.scope)])
    work.read.load_roles([grant.role, change.before.role if change.before else None])
    if rely:
        work.access.rely_on(actor, grant.scope)
    clients.check_not_for_secret_holder(facts, actor, grant.principal)
    portals.check(facts, actor, grant.scope, change.touched(facts), work.now)
    ceiling.check(facts, actor, change, work.now, authorized_by=authorized_by)
    if change.added(facts) and is_client(grant.principal):
        clients.check_within_holdings(facts, actor, grant, work.now)


def check_switching(work: Work, actor: str, membership: Grant) -> None:
    """Rules 2, 5 and half of 6, for removing, suspending, reinstating or deleting its holder.

    These ask no ceiling. The caller has required the operation's own permission.
    """
    tenant, facts = membership.scope, work.read.facts
    work.read.load([(actor, tenant)])
    clients.check_not_for_secret_holder(facts, actor, membership.principal)
    switched = [membership]
    if facts.nodes[tenant].kind == "portal" and _is_membership(membership):
        switched += records.device_grants_standing(work, membership)
    work.read.load_roles(grant.role for grant in switched)
    for grant in switched:
        portals.check(facts, actor, tenant, everything_in(facts, grant.fact()), work.now)
    if membership.principal != actor:
        asked = replace(membership.fact(), scope=facts.governing(tenant))
        keepers.check_could_assign(facts, actor, asked, work.now)
    drawn = records.drawn_grants(work, membership.principal, tenant)
    check_switching_drawn(work, actor, drawn, own=membership.principal == actor)


def check_switching_drawn(
    work: Work, actor: str, grants: list[Grant], *, own: bool = False
) -> None:
    """The same for grants of sources: switched with a membership, or with the source itself."""
    facts, grants = work.read.facts, _lasting(grants)
    work.read.load((actor, grant.scope) for grant in grants)
    work.read.load_roles(grant.role for grant in grants)
    for grant in map(Grant.fact, grants):
        portals.check(facts, actor, grant.scope, everything_in(facts, grant), work.now)
        if not own:
            asked = replace(grant, scope=facts.governing(grant.scope))
            keepers.check_could_assign(facts, actor, asked, work.now)
        work.access.count_on(actor, grant.scope)


def check_reviving(work: Work, actor: str, grant: GrantFact, asked_of: str, by: str) -> None:
    """Rules 1 and 2, for a grant that undoing a deletion, by the permission `by`, brings back.

    The ceiling is asked of a live tenant above it: in what is deleted, nobody holds anything.
    """
    facts = work.read.facts
    work.read.load_roles([grant.role])
    clients.check_not_for_secret_holder(facts, actor, grant.principal)
    change = GrantChange(None, replace(grant, scope=asked_of))
    ceiling.check(facts, actor, change, work.now, authorized_by=(by,))

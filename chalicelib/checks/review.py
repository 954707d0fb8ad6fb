"""The access review of a subtree: every grant that bears on it."""

from collections.abc import Iterator

from chalicelib.authz.holdings import Holdings, carried_by
from chalicelib.authz.liveness import within_membership
from chalicelib.authz.refs import id_of, is_source, is_temporary
from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.authz.temporary import as_usable
from chalicelib.checks import disclosure, listings
from chalicelib.checks.listings import Position
from chalicelib.checks.review_schemas import ReviewRow
from chalicelib.grants import records, ties
from chalicelib.store import table
from chalicelib.store.items.access import DEVICE_HOLDER, HOLDER, Grant
from chalicelib.store.work import Work
from chalicelib.tree import walking

_WITHIN, _ABOVE = "within", "above"

Row = tuple[Position, ReviewRow | None]


def rows(work: Work, tenant: str, after: Position | None) -> Iterator[Row]:
    """The grants in the subtree, tenant by tenant, and then those that it inherits."""
    if after is None or after[0] == _WITHIN:
        yield from _within(work, tenant, after[1:] if after else None)
        after = None
    yield from _above(work, tenant, after[1:] if after else None)


def _within(work: Work, top: str, after: Position | None) -> Iterator[Row]:
    start, last, *user = after or (None, None)
    for trail, tenant in walking.subtree(work, work.read.facts.nodes[top], start):
        last = last if trail == start else None
        user = user if trail == start else []
        yield [_WITHIN, trail, last, *user], None
        if not tenant.deleted:
            for at, row in _in(work, tenant.ref, last, *user):
                yield [_WITHIN, trail, *at], row


def _in(work: Work, tenant: str, after: str | None, user: str | None = None) -> Iterator[Row]:
    """The grants on one tenant, and then those on its devices. A source's is followed by a row
    for each of its users, and `user` is the last of those that was dealt with."""
    if after and is_source(after.partition("#")[2]):
        source, _, device = after.partition("#")[2].partition("#")
        if grant := records.current(work, source, device or tenant):
            yield from _users(work, grant, after, user)
    lists = [DEVICE_HOLDER] if (after or "").startswith(DEVICE_HOLDER) else [HOLDER, DEVICE_HOLDER]
    for prefix in lists:
        for page in table.follow_pages(Grant, tenant, prefix, after=after):
            shown = _shown(work, [grant for _, grant in page], inherited=False)
            for (position, grant), row in zip(page, shown, strict=True):
                yield [position], None if is_temporary(grant.principal) else row
                if row and is_source(grant.principal):
                    yield from _users(work, grant, position, None)
        after = None


def _users(work: Work, grant: Grant, at: str, after: str | None) -> Iterator[Row]:
    [row] = _shown(work, [grant], inherited=False)
    found = ties.users_of(
        work, grant.principal, grant.scope, after, table.KEYS_PER_READ, named=True
    )
    for position, user in found:
        yield [at, position], _as_drawn(work, row, grant, user) if row and user else None


def _as_drawn(work: Work, row: ReviewRow, grant: Grant, user: str) -> ReviewRow:
    """A source's row, as one of its users has it."""
    membership = work.read.facts.principals[user].grants[grant.home or ""]
    dated = within_membership(grant.fact(), membership)
    changes = {
        "principal": user,
        "status": records.status_of(work, user, grant.scope, grant.principal),
        "starts_at": dated.starts_at,
        "expires_at": dated.expires_at,
        "through": grant.principal,
        "through_name": row.name,
    }
    if is_temporary(grant.principal):
        usable = as_usable(work.read.facts, dated).permissions
        row = row.model_copy(update={"role_permissions": [], "permissions": list(usable)})
    return row.model_copy(update=changes | records.who_is(work, user))


def _above(work: Work, tenant: str, after: Position | None) -> Iterator[Row]:
    path = work.access.path(tenant)[1:]
    hidden = {scope for scope in path if not disclosure.sees_holders(work, scope)}
    found = listings.holders_along(work, path, after, table.KEYS_PER_READ, named=True)
    for position, who, through in found:
        scope, row = position[0], None
        if who and is_temporary(who):  # its one user follows
            pass
        elif who and scope in hidden:
            row = (
                None if is_source(who) else _from_hidden(work, who, tenant, scope, through, hidden)
            )
        elif who and (grant := records.current(work, through or who, scope)):
            [row] = _shown(work, [grant], inherited=True)
            row = _as_drawn(work, row, grant, who) if row and through else row
        yield [_ABOVE, *position], row


def _shown(work: Work, grants: list[Grant], *, inherited: bool) -> list[ReviewRow | None]:
    shown: list[ReviewRow | None] = []
    work.access.load(*(grant.scope for grant in grants))
    for grant, holder in zip(grants, records.holders(work, grants), strict=True):
        if holder is None:
            shown.append(None)
            continue
        role = None if grant.role in BUILT_IN_ROLES else work.read.facts.roles.get(grant.role or "")
        shown.append(
            ReviewRow(
                **{name: value for name, value in holder if name in ReviewRow.model_fields},
                inherited=inherited,
                scope_name=records.scope_name(work, grant.scope),
                tenant_id=id_of(grant.tenant),
                tenant_name=records.name_of(work, grant.tenant),
                role_permissions=list(role.permissions) if role and not role.deleted else [],
            )
        )
    return shown


def _from_hidden(
    work: Work, principal: str, tenant: str, scope: str, through: str | None, hidden: set[str]
) -> ReviewRow | None:
    """One row for all that a principal brings from out of sight: the effect, and not its source."""
    facts = work.read.facts
    parent = facts.nodes[tenant].parent or tenant
    live = [g for g in Holdings(facts, principal, parent, work.now).grants if g.scope in hidden]
    names = {name for grant in live for each in carried_by(facts, grant) for name in each.names}
    if not names or (live[0].scope, live[0].through) != (scope, through):
        return None
    carried = sorted(disclosure.masked(names))
    return ReviewRow(principal=principal, inherited=True, status="live", permissions=carried)

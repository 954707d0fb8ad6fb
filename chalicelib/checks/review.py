"""The access review of a subtree: every grant that bears on it."""

from collections.abc import Iterator

from chalicelib.authz.holdings import Holdings, carried_by
from chalicelib.authz.refs import id_of
from chalicelib.authz.roles import BUILT_IN_ROLES
from chalicelib.checks import disclosure, listings
from chalicelib.checks.listings import Position
from chalicelib.checks.review_schemas import ReviewRow
from chalicelib.grants import records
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
    start, last = after or (None, None)
    for trail, tenant in walking.subtree(work, work.read.facts.nodes[top], start):
        last = last if trail == start else None
        yield [_WITHIN, trail, last], None
        if not tenant.deleted:
            for at, row in _in(work, tenant.ref, last):
                yield [_WITHIN, trail, at], row


def _in(work: Work, tenant: str, after: str | None) -> Iterator[tuple[str, ReviewRow | None]]:
    """The grants on one tenant, and then those on its devices."""
    lists = [DEVICE_HOLDER] if (after or "").startswith(DEVICE_HOLDER) else [HOLDER, DEVICE_HOLDER]
    for prefix in lists:
        for page in table.follow_pages(Grant, tenant, prefix, after=after):
            shown = _shown(work, [grant for _, grant in page], inherited=False)
            yield from zip((position for position, _ in page), shown, strict=True)
        after = None


def _above(work: Work, tenant: str, after: Position | None) -> Iterator[Row]:
    path = work.access.path(tenant)[1:]
    hidden = {scope for scope in path if not disclosure.sees_holders(work, scope)}
    for position, principal in listings.holders_along(work, path, after, table.KEYS_PER_READ):
        scope = position[0]
        if scope in hidden:
            row = _from_hidden(work, principal, tenant, scope, hidden)
        else:
            grant = records.current(work, principal, scope)
            row = _shown(work, [grant], inherited=True)[0] if grant else None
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
                scope_name=disclosure.scope_name(work, grant.scope),
                tenant_id=id_of(grant.tenant),
                tenant_name=disclosure.name_of(work, grant.tenant),
                role_permissions=list(role.permissions) if role and not role.deleted else [],
            )
        )
    return shown


def _from_hidden(
    work: Work, principal: str, tenant: str, scope: str, hidden: set[str]
) -> ReviewRow | None:
    """One row for all that a principal brings from out of sight: the effect, and not its source."""
    facts = work.read.facts
    parent = facts.nodes[tenant].parent or tenant
    live = [g for g in Holdings(facts, principal, parent, work.now).grants if g.scope in hidden]
    names = {name for grant in live for each in carried_by(facts, grant) for name in each.names}
    if not names or live[0].scope != scope:
        return None
    carried = sorted(disclosure.masked(names))
    return ReviewRow(principal=principal, inherited=True, status="live", permissions=carried)

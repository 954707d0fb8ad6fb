from collections.abc import Callable, Iterator

from chalicelib import limits, parallel
from chalicelib.authz.liveness import live_grants
from chalicelib.authz.refs import (
    device_ref,
    group_ref,
    is_device,
    is_source,
    temporary_ref,
    tenant_ref,
)
from chalicelib.authz.rules.ceiling import ASSIGNING
from chalicelib.authz.temporary import is_held_temporarily
from chalicelib.checks import grid, grid_order
from chalicelib.checks.disclosure import sees_holders
from chalicelib.checks.grid_schemas import Column, Grid, GridQuery
from chalicelib.grants import records
from chalicelib.store import table
from chalicelib.store.item import Link
from chalicelib.store.items.access import HOLDER, Grant
from chalicelib.store.items.groups import GROUP
from chalicelib.store.items.people import INVITATION, Invitation
from chalicelib.store.items.temporary import TemporaryAccess
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.routing import Router

api = Router("Access")

_OPENING = ("user:list", *ASSIGNING)
_OPENED_BY = "`user:list`, `user:assignRoles` or a `delegate:` permission"


def _grid(
    call: Call,
    scope: str,
    query: GridQuery,
    *,
    holders_at: str,
    only: Callable[[str], bool] | None = None,
) -> Grid:
    """A column for each holder of a grant at `holders_at`, and then each who is invited there."""
    sections = grid.sections_of(scope, query.sections.split(",") if query.sections else None)
    columns = grid.Columns(call, scope, sections)
    query = query.model_copy(update={"limit": min(query.limit, limits.GRID_PEOPLE)})

    def holders(after: str | None) -> Iterator[dict[str, str]]:
        if query.search or query.order == "name":
            links = table.query(Link, holders_at, HOLDER, page_size=limits.PAGE_ITEMS)
            return grid_order.arranged(call, query, (each.to_pk for each in links), HOLDER, after)
        pages = table.query_pages(holders_at, HOLDER, after=after, page_size=query.limit + 1)
        return ({item.sk: table.expect(Link, item).to_pk for item in items} for items in pages)

    def members(after: str | None) -> Iterator[tuple[str, Column | None]]:
        for people in holders(after):
            call.access.load(
                scope, principals=people.values(), also=map(records.name_key, people.values())
            )
            for position, who in people.items():
                is_member = not is_source(who) and records.current(call, who, holders_at)
                shown = is_member and (only is None or only(who))
                yield position, columns.of_member(who) if shown else None

    def invitees(after: str | None) -> Iterator[tuple[str, Column | None]]:
        for items in table.query_pages(scope, INVITATION, after=after, page_size=query.limit + 1):
            page = [table.expect(Invitation, item) for item in items]
            call.access.load(scope, principals=(each.invited_by for each in page))
            call.read.load_roles(each.role for each in page)
            for each in page:
                sought = grid_order.is_sought(query, each.name, each.email)
                shown = sought and each.accept_by > call.now
                yield each.sk, columns.of_invitee(each) if shown else None

    def rows(after: str | None) -> Iterator[tuple[str, Column | None]]:
        if after is None or after.startswith(HOLDER):
            yield from members(after)
            after = None
        if only is None and scope == holders_at:
            yield from invitees(after)

    def groups(after: str | None) -> Iterator[tuple[str, Column | None]]:
        offered = _groups_for(call, scope, held=only is None)
        for part in grid_order.arranged(call, query, offered, "", after):
            call.access.load(scope, principals=part.values())
            for at, ref in part.items():
                yield at, columns.of_member(ref) if ref in call.read.facts.principals else None

    def let_in(after: str | None) -> Iterator[tuple[str, Column | None]]:
        for part in grid_order.arranged(call, query, _temporarily_at(call, scope), "", after):
            call.access.load(scope, principals=part.values())
            for at, user in part.items():
                held = live_grants(call.read.facts, user, scope, call.now)
                shown = any(map(is_held_temporarily, held)) and (only is None or only(user))
                yield at, columns.of_member(user) if shown else None

    page = call.page(query, {"people": rows, "groups": groups, "temporary": let_in}[query.of])
    return Grid(scope=scope, sections=sections, items=page.items, next_cursor=page.next_cursor)


def _groups_for(call: Call, scope: str, *, held: bool) -> list[str]:
    """Those that the caller could give a grant here, and with `held` all that have one."""
    access = call.access
    lists = [(scope, HOLDER + group_ref(""))] if held else []
    tenants = (ref for ref in access.path(scope) if not is_device(ref))
    lists += [(ref, GROUP) for ref in tenants if access.allows("group:read", ref)]
    found = parallel.each(lambda at: list(table.query(Link, *at, page_size=500)), lists)
    return sorted({link.to_pk for links in found for link in links})


def _temporarily_at(call: Call, scope: str) -> list[str]:
    """By temporary access here, or above as far as the caller may see who has grants."""
    places = [scope, *(at for at in call.access.path(scope)[1:] if sees_holders(call, at))]
    prefix = HOLDER + temporary_ref("")
    found = parallel.each(lambda at: list(table.query(Link, at, prefix, page_size=500)), places)
    keys = [TemporaryAccess.key_of(link.to_pk) for links in found for link in links]
    call.read.fetch(keys)
    return sorted({each.user for key in keys if (each := call.read.get(TemporaryAccess, key))})


def _shares_a_site(call: Call, portal: str) -> Callable[[str], bool]:
    """Tells who is a member of one of this portal's sites where the caller is a live member."""
    mine = [grant.scope for grant in records.memberships_of(call, call.actor)]
    call.access.load(*mine)
    sites = [
        scope
        for scope in mine
        if records.status_of(call, call.actor, scope) == "live"
        and call.read.facts.nodes[scope].kind == "site"
        and portal in call.access.path(scope)
    ]

    def shares(principal: str) -> bool:
        keys = [Grant.key_of(principal, site) for site in sites]
        call.read.fetch(keys)
        grants = (call.read.get(Grant, key) for key in keys)
        return principal == call.actor or any(g and g.deleted_at is None for g in grants)

    return shares


@api.get(
    "/v1/tenants/{tenant_id}/grid",
    decided(
        "user:list",
        "user:assignRoles",
        how=f"{_OPENED_BY} on the tenant. On a portal, any live grant without `user:list` shows "
        "those who share a site with the caller.",
    ),
)
def get_tenant_grid(call: Call, tenant_id: str, query: GridQuery) -> Grid:
    """A tenant's members and pending invitees, by permissions."""
    tenant, facts = tenant_ref(tenant_id), call.read.facts
    call.access.require_sight(tenant)
    in_portal = facts.nodes[tenant].kind == "portal" and live_grants(
        facts, call.actor, tenant, call.now
    )
    if in_portal and not call.access.allows("user:list", tenant):
        return _grid(call, tenant, query, holders_at=tenant, only=_shares_a_site(call, tenant))
    call.access.require(_OPENING, tenant)
    return _grid(call, tenant, query, holders_at=tenant)


@api.get(
    "/v1/devices/{device_id}/grid",
    decided("user:list", "user:assignRoles", how=f"{_OPENED_BY} on the device."),
)
def get_device_grid(call: Call, device_id: str, query: GridQuery) -> Grid:
    """The members of a device's tenant, by their permissions on the device.

    A caller who may list users on the device alone, and set no permissions, sees those with a grant
    on it. On a portal, one who only sets permissions sees those who share a site with them.
    """
    device = device_ref(device_id)
    access = call.access
    access.require(_OPENING, device)
    tenant = access.facts.nodes[device].tenant
    if access.allows("user:list", tenant):
        return _grid(call, device, query, holders_at=tenant)
    if access.facts.nodes[tenant].kind != "portal":
        sets = any(access.allows(permission, device) for permission in ASSIGNING)
        return _grid(call, device, query, holders_at=tenant if sets else device)
    if access.allows("user:list", device):
        return _grid(call, device, query, holders_at=device)
    return _grid(call, device, query, holders_at=tenant, only=_shares_a_site(call, tenant))

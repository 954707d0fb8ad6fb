from collections.abc import Callable, Iterator
from typing import Any

from chalicelib.authz.decision import Decision
from chalicelib.authz.facts import Node
from chalicelib.authz.refs import id_of, is_device, kind_of
from chalicelib.checks import disclosure, listings
from chalicelib.checks.answers import require_declared
from chalicelib.checks.listings import Asked, Position
from chalicelib.checks.schemas import (
    HoldersQuery,
    ListingQuery,
    PermissionHolder,
    ReachedDevice,
    ReachedTenant,
    ReachQuery,
)
from chalicelib.errors import Invalid
from chalicelib.grants import records
from chalicelib.web.call import Call
from chalicelib.web.guards import Place, decided, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Access")

_OWN_OR_CHECK = decided(
    "access:check", how="Anyone about themselves; `access:check` on `within` about another."
)
_RESOURCE = Place("the resource", lambda call: call.request.query.resource)


def _asked(call: Call, query: ListingQuery) -> Asked:
    require_declared(call, query.permission)
    return Asked(query.permission, query.blueprint, query.owner)


def _reach(
    call: Call, query: ReachQuery, listing: Callable[..., Iterator[tuple[Position, Node | None]]]
) -> Page[Any]:
    principal = query.principal or call.actor
    own = principal == call.actor
    if query.within is None:
        if not own:
            raise Invalid("To ask about another principal, say where in `within`.", field="within")
        call.access.require_active_account()
    elif own:
        call.access.require_sight(query.within)
    else:
        call.access.require("access:check", query.within)
    asked = _asked(call, query)

    def rows(after: Position | None) -> Iterator[tuple[Position, Node | None]]:
        options = {"within": query.within, "after": after, "batch": query.limit + 1}
        for position, node in listing(call, principal, asked, **options):
            shown = node and (own or call.access.allows_as_loaded("access:check", node.ref))
            yield position, node if shown else None

    return call.page(query, rows)


def _names(call: Call, nodes: list[Node]) -> dict[str, str]:
    """The names of those that the caller may read or list."""

    def known(ref: str) -> bool:
        actions = ("read", "list")
        return any(
            call.access.allows_as_loaded(f"{kind_of(ref)}:{action}", ref) for action in actions
        )

    call.read.load([(call.actor, node.ref) for node in nodes if not known(node.ref)])
    return {node.ref: records.name_of(call, node.ref) for node in nodes if known(node.ref)}


@api.get("/v1/access/devices", _OWN_OR_CHECK)
def list_reached_devices(call: Call, query: ReachQuery) -> Page[ReachedDevice]:
    """Every device on which a principal holds a permission, each once."""
    page = _reach(call, query, listings.device_rows)
    names = _names(call, page.items)
    items = [
        ReachedDevice(
            device_id=id_of(node.ref),
            tenant_id=id_of(node.tenant),
            name=names.get(node.ref),
            blueprint=node.blueprint if node.ref in names else None,
        )
        for node in page.items
    ]
    return Page(items=items, next_cursor=page.next_cursor)


@api.get("/v1/access/tenants", _OWN_OR_CHECK)
def list_reached_tenants(call: Call, query: ReachQuery) -> Page[ReachedTenant]:
    """Every tenant on which a principal holds a permission, each once."""
    if query.within and is_device(query.within):
        raise Invalid("No tenant lies within a device.", field="within")
    page = _reach(call, query, listings.tenant_rows)
    names = _names(call, page.items)
    items = [
        ReachedTenant(
            tenant_id=id_of(node.ref),
            name=names.get(node.ref),
            kind=node.kind if node.ref in names else None,
        )
        for node in page.items
    ]
    return Page(items=items, next_cursor=page.next_cursor)


@api.get("/v1/access/principals", needs("access:review", on=_RESOURCE))
def list_permission_holders(call: Call, query: HoldersQuery) -> Page[PermissionHolder]:
    """Every user and API client that holds a permission on a resource, each once.

    One who holds it from higher up than the caller may look is given by reference alone.
    """
    asked, batch = _asked(call, query), query.limit + 1
    page: Page[Decision] = call.page(
        query,
        lambda after: listings.principal_rows(
            call, asked, query.resource, after=after, batch=batch
        ),
    )
    found = [(decision.grant, decision) for decision in page.items if decision.grant]
    seen = {grant.principal for grant, _ in found if disclosure.sees_holders(call, grant.scope)}
    call.read.fetch(map(records.name_key, seen))
    items = [
        PermissionHolder(
            principal=grant.principal,
            scope=grant.scope,
            role=decision.role,
            permission=decision.permission,
            through=grant.through,
            through_name=grant.through and call.read.facts.principals[grant.through].name,
            **records.who_is(call, grant.principal),
        )
        if grant.principal in seen
        else PermissionHolder(principal=grant.principal)
        for grant, decision in found
    ]
    return Page(items=items, next_cursor=page.next_cursor)

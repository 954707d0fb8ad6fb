"""All that one person holds, found from their side."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from chalicelib.authz import temporary
from chalicelib.authz.liveness import standings, within_membership
from chalicelib.authz.refs import device_ref, id_of, is_device, is_temporary, kind_of, user_ref
from chalicelib.checks import disclosure
from chalicelib.grants import reach, records
from chalicelib.store import table
from chalicelib.store.items.access import GRANT, Grant
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery, Reply, TimeOut

api = Router("Access")

_SHOWING = ("user:read", *disclosure.SEEING_HOLDERS)


class HeldAccess(Reply):
    """One grant, as this person has it."""

    kind: Literal["direct", "group", "temporary"]
    scope: str
    scope_name: str | None = Field(description="Null for a device that one may not read or list.")
    tenant_id: str
    tenant_name: str
    role: str | None
    permissions: list[str] = Field(
        description="Besides the role's. For temporary access, all that it gives."
    )
    starts_at: TimeOut | None
    expires_at: TimeOut | None = Field(
        description="Both dates are cut to the membership that the grant rests on."
    )
    status: Literal["live", "expired", "not_started", "suspended", "membership_inactive", "deleted"]
    granted_by: str
    through: str | None = Field(description="`group:ID` or `temporary:REQUEST_ID`.")
    through_name: str | None
    request_id: str | None = Field(description="Of temporary access.")
    version: int = Field(description="The grant's, for `If-Match`.")


def _shows(call: Call, user: str, scope: str) -> bool:
    return user == call.actor or any(call.access.allows(each, scope) for each in _SHOWING)


def _shows_any(call: Call, user: str, grants: list[Grant]) -> bool:
    call.access.load(*(grant.scope for grant in grants))
    return any(_shows(call, user, grant.scope) for grant in grants)


def _shows_on_a_device(call: Call, user: str) -> bool:
    """For a caller whose right to see people is itself on devices."""
    own = [each for each in records.own_and_drawn(call, call.actor) if is_device(each.scope)]
    if not _shows_any(call, user, own):
        return False
    grants = records.grants_of(call, user, device_ref(""))
    call.access.load(*(grant.scope for grant in grants), principals=[user])
    return any(_row(call, user, grant) for grant in grants)


def _row(call: Call, user: str, grant: Grant) -> HeldAccess | None:
    facts, through = call.read.facts, None if grant.principal == user else grant.principal
    holder, node = facts.principals.get(user), facts.nodes.get(grant.scope)
    if holder is None or node is None or not _shows(call, user, grant.scope):
        return None
    for held, obstacle, _ in standings(facts, holder, node, call.now)[0]:
        if (held.scope, held.through) == (grant.scope, through):
            dated = held if through else within_membership(held, holder.grants[node.tenant])
            usable = list(held.permissions) if temporary.is_held_temporarily(held) else None
            return HeldAccess.model_validate(
                {
                    "kind": kind_of(through) if through else "direct",
                    "scope": grant.scope,
                    "scope_name": records.scope_name(call, grant.scope),
                    "tenant_id": id_of(node.tenant),
                    "tenant_name": records.name_of(call, node.tenant),
                    "role": grant.role,
                    "permissions": grant.permissions if usable is None else usable,
                    "starts_at": dated.starts_at,
                    "expires_at": dated.expires_at,
                    "status": obstacle or "live",
                    "granted_by": grant.granted_by,
                    "version": grant.version,
                    "through": through,
                    "through_name": through and facts.principals[through].name,
                    "request_id": id_of(through) if through and is_temporary(through) else None,
                }
            )
    return None


@api.get(
    "/v1/users/{user_id}/access",
    decided(
        *_SHOWING,
        how="Anyone about themselves. About another, it shows the grants at whose scope the caller "
        "has `user:read`, `user:list` or `access:review`.",
    ),
)
def list_user_access(call: Call, user_id: str, query: PageQuery) -> Page[HeldAccess]:
    """All that one person holds, on tenants and devices: directly, by group and temporarily."""
    user = user_ref(user_id)
    call.access.require_active_account()
    drawn = {f"{each.principal}#{each.scope}": each for each in records.drawn_grants(call, user)}
    if user != call.actor:
        shown = _shows_any(call, user, [*records.memberships_of(call, user), *drawn.values()])
        if reach.is_deleted(call, user) or not (shown or _shows_on_a_device(call, user)):
            reach.require(call, "user:read", user)

    def pages(after: str | None) -> Iterator[dict[str, Grant]]:
        """Their own first: those positions begin with capitals, and so sort before the others."""
        if after is None or after.startswith(GRANT):
            for items in table.query_pages(user, GRANT, after=after, page_size=query.limit + 1):
                call.read.adopt(items)
                yield {item.sk: table.expect(Grant, item) for item in items}
        yield {at: drawn[at] for at in sorted(drawn) if at > (after or "")}

    def rows(after: str | None) -> Iterator[tuple[str, HeldAccess | None]]:
        for page in pages(after):
            call.access.load(*(grant.scope for grant in page.values()), principals=[user])
            yield from ((at, _row(call, user, grant)) for at, grant in page.items())

    return call.page(query, rows)

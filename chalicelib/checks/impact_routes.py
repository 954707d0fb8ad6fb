from collections.abc import Callable, Iterator
from dataclasses import replace

from chalicelib.approvals import opening
from chalicelib.approvals import proposals as requested
from chalicelib.approvals import records as requests
from chalicelib.authz import facts
from chalicelib.authz.permissions import PermissionSet
from chalicelib.authz.refs import id_of, role_ref, tenant_ref
from chalicelib.authz.roles import custom_role
from chalicelib.authz.rules.requests import check_pending
from chalicelib.checks import disclosure
from chalicelib.checks.impact import GrantAfter, Preview, RoleAfter
from chalicelib.checks.impact_schemas import GrantImpact, GrantTrial, Impact, RoleTrial
from chalicelib.errors import Conflict
from chalicelib.grants import proposals, records, writing
from chalicelib.roles import changes
from chalicelib.store import table
from chalicelib.store.items.access import DEVICE_HOLDER, HOLDER, Grant
from chalicelib.store.items.approvals import Request
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.routing import Router
from chalicelib.web.schemas import PageQuery

api = Router("Access")

Rows = Callable[[str | None], Iterator[tuple[str, GrantImpact | None]]]

_THE_GRANT_ITSELF = "first"


def _role_rows(call: Call, change: RoleAfter) -> Rows:
    preview = Preview(call, change)

    def rows(after: str | None) -> Iterator[tuple[str, GrantImpact | None]]:
        for page in table.follow_pages(Grant, role_ref(change.role.name), HOLDER, after=after):
            call.read.adopt(grant for _, grant in page)
            call.access.load(*(grant.scope for _, grant in page))
            for position, grant in page:
                seen = grant.principal == call.actor or disclosure.sees_holders(call, grant.scope)
                yield position, preview.of(grant.principal, grant.scope) if seen else None

    return rows


def _grant_rows(call: Call, change: GrantAfter) -> Rows:
    """The grant, and then the device grants that end or pause with a membership."""
    preview, principal = Preview(call, change), change.principal
    call.read.load_roles([change.grant.role if change.grant else None])

    def rows(after: str | None) -> Iterator[tuple[str, GrantImpact | None]]:
        if after is None:
            yield _THE_GRANT_ITSELF, preview.of(principal, change.scope)
        start = None if after == _THE_GRANT_ITSELF else after
        resting = table.follow(Grant, change.scope, f"{DEVICE_HOLDER}{principal}#", after=start)
        for position, grant in resting:
            row = preview.of(principal, grant.scope)
            yield position, row if row and (row.gains or row.losses) else None

    return rows


def _impact(call: Call, query: PageQuery, rows: Rows, proposal: Request, *, waits: bool) -> Impact:
    page = call.page(query, rows)
    return Impact(
        added=proposal.added,
        removed=proposal.removed,
        needs_approval=waits,
        items=page.items,
        next_cursor=page.next_cursor,
    )


@api.post(
    "/v1/access/impact/grant",
    decided("user:assignRoles", "member:add", "member:remove", how="As the change itself."),
)
def preview_grant_change(call: Call, query: PageQuery, body: GrantTrial) -> Impact:
    """A dry run of setting or removing a grant: what its holder would gain and lose.

    Nothing is written. A change that would be refused gets the error that it would get.
    """
    if body.terms is None:
        proposed = proposals.to_remove(call, body.principal, body.scope)
    else:
        proposed = proposals.to_set(call, body.principal, body.scope, body.terms)
    unchanged = requested.terms_of(proposed.before) == requested.terms_of(proposed.after)
    waits = proposals.needs_approval(call, proposed) and not unchanged
    writing.rehearse(call, proposed)
    proposal = requested.of_grant(call, proposed)
    if waits:
        opening.check_approvable(call, proposal)
    after = proposed.after.fact() if proposed.after else None
    rows = _grant_rows(call, GrantAfter(body.principal, body.scope, after))
    return _impact(call, query, rows, proposal, waits=waits)


@api.post(
    "/v1/access/impact/role",
    decided(
        *("role:create", "role:update", "role:delete", "role:restore"),
        how="As the change itself. It shows holders where one has `user:list` or `access:review`.",
    ),
)
def preview_role_change(call: Call, query: PageQuery, body: RoleTrial) -> Impact:
    """A dry run of changing a role: what each of its holders would gain and lose.

    Nothing is written. A change that would be refused gets the error that it would get.
    """
    content = None if body.permissions is None else {"permissions": body.permissions}
    change = changes.draft(
        call, f"role.{body.action}", body.name, tenant_ref(body.tenant_id), content
    )
    waits = not change.is_empty and changes.must_wait(
        call, call.actor, body.name, adds=bool(change.added)
    )
    proposal = requested.of_role(call, change)
    if waits:
        opening.check_approvable(call, proposal)
    rows = _role_rows(call, RoleAfter(change.after.fact()))
    return _impact(call, query, rows, proposal, waits=waits)


@api.get(
    "/v1/requests/{request_id}/impact",
    decided("request:read", "request:readOwn", how="As reading the request."),
)
def preview_request(call: Call, request_id: str, query: PageQuery) -> Impact:
    """Who would gain and lose what, and where, if a waiting request were approved now."""
    request = requests.readable(call, request_id)
    check_pending(request.status_at(call.now))
    if request.scope is None:
        carried = request.after["permissions"] if request.after else []
        rows = _role_rows(call, RoleAfter(custom_role(id_of(request.subject), carried)))
    else:
        after = _grant_asked_for(call, request, request.scope)
        rows = _grant_rows(call, GrantAfter(request.subject, request.scope, after))
    return _impact(call, query, rows, request, waits=True)


def _grant_asked_for(call: Call, request: Request, scope: str) -> facts.Grant | None:
    call.read.load([(request.subject, scope)])
    node = call.read.facts.nodes.get(scope)
    if node is None or node.tenant != request.tenant:
        raise Conflict(
            "The device has left this tenant, so the request cannot be approved.",
            code="request_stale",
        )
    membership = records.current(call, request.subject, node.tenant)
    if request.after is None or membership is None:
        return None
    terms = request.after | {"permissions": PermissionSet.unreserved(request.after["permissions"])}
    return replace(membership.fact(), scope=scope, stay=node.stay, **terms)

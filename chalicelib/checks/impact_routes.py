from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from chalicelib.approvals import opening
from chalicelib.approvals import proposals as requested
from chalicelib.approvals import records as requests
from chalicelib.approvals.temporary import answers_for
from chalicelib.authz import facts
from chalicelib.authz.permissions import PermissionSet
from chalicelib.authz.refs import (
    group_ref,
    id_of,
    is_source,
    is_temporary,
    role_ref,
    temporary_ref,
    tenant_ref,
)
from chalicelib.authz.roles import custom_role
from chalicelib.authz.rules.requests import check_pending
from chalicelib.authz.rules.temporary_access import membership_for
from chalicelib.checks import disclosure
from chalicelib.checks.impact import GrantAfter, Preview, RoleAfter, TieAfter
from chalicelib.checks.impact_schemas import (
    GrantImpact,
    GrantTrial,
    GroupMemberTrial,
    Impact,
    RoleTrial,
)
from chalicelib.errors import Conflict, Forbidden
from chalicelib.grants import members, proposals, records, temporary, ties, writing
from chalicelib.roles import changes
from chalicelib.store import table
from chalicelib.store.items.access import DEVICE_HOLDER, HOLDER, Grant, Source
from chalicelib.store.items.approvals import Request
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.routing import Router
from chalicelib.web.schemas import PageQuery

api = Router("Access")

Row = tuple[str, GrantImpact | None]
Rows = Callable[[str | None], Iterator[Row]]

_THE_GRANT_ITSELF = "first"
_DRAWN = "drawn#"  # begins the position of a grant that a user draws from a source
_USERS_AT_ONCE = 50


def _users_rows(call: Call, preview: Preview, source: str, scope: str, after: str) -> Iterator[Row]:
    """For each who draws on a source, what its grant at this scope does to them."""
    home = call.read.get(Source, Source.key_of(source))
    assert home is not None
    if not (disclosure.sees_holders(call, scope) or call.access.allows("group:read", home.tenant)):
        return
    found = ties.users_of(call, source, scope, after or None, _USERS_AT_ONCE, named=True)
    while part := list(islice(found, _USERS_AT_ONCE)):
        preview.prepare([user for _, user in part if user])
        yield from ((at, preview.of(user, scope, source) if user else None) for at, user in part)


def _drawn_rows(
    preview: Preview, user: str, grants: list[Grant], after: str | None
) -> Iterator[Row]:
    for grant in sorted(grants, key=lambda each: (each.principal, each.scope)):
        position = f"{_DRAWN}{grant.principal}#{grant.scope}"
        if not (after and after.startswith(_DRAWN) and position <= after):
            yield position, preview.of(user, grant.scope, grant.principal)


def _role_rows(call: Call, change: RoleAfter) -> Rows:
    preview = Preview(call, change)

    def users(link: str, last: str) -> Iterator[Row]:
        holder, _, scope = link.removeprefix(HOLDER).partition("#")
        if is_source(holder) and records.status_of(call, holder, scope):
            found = _users_rows(call, preview, holder, scope, last)
            if disclosure.sees_holders(call, scope):
                yield from ((f"{link} {at}", row) for at, row in found)

    def rows(after: str | None) -> Iterator[Row]:
        link, _, last = (after or "").partition(" ")
        yield from users(link, last)
        for page in table.follow_pages(Grant, role_ref(change.role.name), HOLDER, after=link):
            call.read.adopt(grant for _, grant in page)
            call.access.load(*(grant.scope for _, grant in page))
            for position, grant in page:
                seen = grant.principal == call.actor or disclosure.sees_holders(call, grant.scope)
                shown = seen and not is_temporary(grant.principal)  # its one user follows
                yield position, preview.of(grant.principal, grant.scope) if shown else None
                yield from users(position, "")

    return rows


def _grant_rows(call: Call, change: GrantAfter) -> Rows:
    """The grant, and then what ends or pauses with a membership, or what a source's users get."""
    preview, principal = Preview(call, change), change.principal
    call.read.load_roles([change.grant.role if change.grant else None])

    def resting(after: str | None) -> Iterator[Row]:
        if not (after and after.startswith(_DRAWN)):
            prefix = f"{DEVICE_HOLDER}{principal}#"
            for position, grant in table.follow(Grant, change.scope, prefix, after=after):
                yield position, preview.of(principal, grant.scope)
        drawn = [
            grant
            for grant in records.drawn_grants(call, principal)
            if grant.home == change.scope or is_temporary(grant.principal)
        ]
        yield from _drawn_rows(preview, principal, drawn, after)

    def rows(after: str | None) -> Iterator[Row]:
        if after is None:
            yield _THE_GRANT_ITSELF, preview.of(principal, change.scope)
        start = None if after == _THE_GRANT_ITSELF else after
        if is_source(principal):
            yield from _users_rows(call, preview, principal, change.scope, start or "")
            return
        for position, row in resting(start):
            yield position, row if row and (row.gains or row.losses) else None

    return rows


def _member_rows(call: Call, group: Source, user: str, *, is_in: bool) -> Rows:
    """Each of the group's grants, as this user would come to have it or lose it."""
    membership = records.current(call, user, group.tenant)
    tie = facts.Tie(group.ref, group.tenant, membership.membership if membership else None)
    preview, grants = Preview(call, TieAfter(user, tie, is_in)), records.held_by(call, [group.ref])
    call.read.load((who, grant.scope) for who in (user, call.actor) for grant in grants)
    call.read.load((group.ref, grant.scope) for grant in records.own_and_drawn(call, user))
    return lambda after: _drawn_rows(preview, user, grants, after)


def _temporary_rows(call: Call, request: Request) -> Rows:
    """The counts are for those who decide: the requester may have no right to list anything."""
    asked, source = temporary.asked_by(call, request), temporary_ref(request.id)
    if not (answers_for(call, request) or call.access.allows("request:read", request.tenant)):
        return lambda after: iter(())
    call.read.load([(asked.principal, asked.scope)])
    known, node = call.read.facts, call.read.facts.nodes.get(asked.scope)
    stale = Conflict("This request can no longer be approved.", code="request_stale")
    if node is None or node.tenant != request.tenant or asked.principal not in known.principals:
        raise stale
    try:
        membership = membership_for(known, asked.principal, asked.scope, call.now)
    except Forbidden:
        raise stale from None
    grant = replace(asked, principal=source, stay=node.stay, home=membership.scope)
    tie = facts.Tie(source, membership.scope, membership.membership)
    change = TieAfter(asked.principal, tie, True, facts.Principal(source, {asked.scope: grant}))
    row = Preview(call, change).of(asked.principal, asked.scope, source)
    return lambda after: iter([] if after else [(_THE_GRANT_ITSELF, row)])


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


@api.post("/v1/access/impact/group-member", decided(members.SETTING, how="As the change itself."))
def preview_group_member_change(call: Call, query: PageQuery, body: GroupMemberTrial) -> Impact:
    """A dry run of adding someone to a group, or taking them out: what they would gain and lose.

    Nothing is written. A change that would be refused gets the error that it would get.
    """
    draft = members.to_add if body.action == "add" else members.to_remove
    change = draft(call, group_ref(body.group_id), body.principal)
    proposal, waits = requested.of_joining(call, change), members.needs_approval(call, change)
    if waits:
        opening.check_approvable(call, proposal)
    carried = [] if change.changes_nothing else proposal.added
    proposal = proposal.but(added=carried) if change.is_in else Request(removed=carried)
    rows = _member_rows(call, change.group, change.user, is_in=change.is_in)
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
    if request.temporary:
        rows = _temporary_rows(call, request)
    elif request.scope is None:
        carried = request.after["permissions"] if request.after else []
        rows = _role_rows(call, RoleAfter(custom_role(id_of(request.subject), carried)))
    elif request.action == members.ADD:
        group = members.find_group(call, request.subject)
        rows = _member_rows(call, group, request.requester, is_in=True)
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
    if request.after is None:
        return None
    terms = request.after | {"permissions": PermissionSet.unreserved(request.after["permissions"])}
    if is_source(request.subject):
        home = members.find_group(call, request.subject).tenant
        return facts.Grant(request.subject, scope, stay=node.stay, home=home, **terms)
    membership = records.current(call, request.subject, node.tenant)
    if membership is None:
        return None
    return replace(membership.fact(), scope=scope, stay=node.stay, **terms)

"""Temporary access as a grant: checking what is asked, starting it, and taking it away."""

from collections.abc import Iterator

from chalicelib import limits
from chalicelib.authz import facts
from chalicelib.authz.holdings import carried_by
from chalicelib.authz.permissions import PermissionSet
from chalicelib.authz.refs import is_device, is_source, is_temporary, temporary_ref
from chalicelib.authz.rules import ceiling
from chalicelib.authz.rules import temporary_access as rules
from chalicelib.authz.temporary import as_usable
from chalicelib.errors import OverLimit
from chalicelib.grants import drafts, records, ties
from chalicelib.grants.schemas import Holder
from chalicelib.store import table, temporary
from chalicelib.store.items.access import HOLDER, Grant
from chalicelib.store.items.approvals import Request
from chalicelib.store.items.temporary import TemporaryAccess
from chalicelib.store.work import Work

START, END = "temporary_access.start", "temporary_access.end"
_GRANTS_PER_READ = 500


def asked_by(work: Work, request: Request) -> facts.Grant:
    """From its approval, or if it has none, from now."""
    work.read.load_roles([request.after["role"]])
    starts_at = request.access_from or work.now
    return facts.Grant(
        request.requester,
        request.scope or "",
        request.after["role"],
        PermissionSet.unreserved(request.after["permissions"]),
        starts_at,
        starts_at + request.access_lasts,
    )


def check_asking(work: Work, request: Request) -> Grant:
    """All of rule 15 but the approver. Returns the membership that it would rest on."""
    asked, user = asked_by(work, request), request.requester
    work.read.load([(user, asked.scope)])
    home = rules.membership_for(work.read.facts, user, asked.scope, work.now).scope
    drafts.check_role(work, temporary_ref(""), asked.scope, asked.role)
    drafts.require_declared(work, request.after["permissions"])
    rules.check_carries(work.read.facts, asked)
    tenants = (
        work.access.tenant(ref) for ref in work.access.path(asked.scope) if not is_device(ref)
    )
    settings = (tenant.settings.get("temporary_access_seconds") for tenant in tenants)
    seconds = request.temporary["duration_seconds"]
    rules.check_duration(seconds, (most for most in settings if most is not None))
    running = [each for each in records.sources_of(work, user) if is_temporary(each.ref)]
    if len(running) >= limits.TEMPORARY_ACCESS_PER_USER:
        raise OverLimit(
            f"One person has temporary access at most {limits.TEMPORARY_ACCESS_PER_USER} times at "
            "once. End one first.",
            limit="temporary_access_per_user",
        )
    membership = records.current(work, user, home)
    assert membership is not None
    return membership


def check_approver(work: Work, request: Request) -> None:
    asked = asked_by(work, request)
    work.read.load([(work.actor, asked.scope)])
    rules.check_approver(work.read.facts, work.actor, asked, work.now)
    work.access.rely_on(work.actor, asked.scope)


def nearest_approvers(work: Work, request: Request) -> Iterator[str]:
    """Those who could approve it, by a grant at the first step upwards that has any."""
    asked, found = asked_by(work, request), set()
    for scope in work.access.path(asked.scope):
        for who in _setters_at(work, scope, asked.scope):
            if who not in found and rules.may_approve(work.read.facts, who, asked, work.now):
                found.add(who)
                yield who
        if found:
            return


def _setters_at(work: Work, scope: str, place: str) -> Iterator[str]:
    """Whose grant here, their own or a group's, sets other people's. Each is loaded for `place`."""
    for page in table.follow_pages(Grant, scope, HOLDER, page_size=_GRANTS_PER_READ):
        work.read.load_roles(grant.role for _, grant in page)
        setters = [
            grant.principal
            for _, grant in page
            for carried in carried_by(work.read.facts, grant.fact())
            if any(map(carried.covers, ceiling.ASSIGNING))
        ]
        work.read.load((who, place) for who in setters)
        for who in setters:
            if not is_source(who):
                yield who
            elif not is_temporary(who):
                members = ties.users_of(work, who, place, None, table.KEYS_PER_READ)
                yield from (user for _, user in members if user)


def start(work: Work, request: Request, membership: Grant) -> None:
    """The approver is the actor, and has been checked."""
    asked, user = asked_by(work, request), request.requester
    node, who = work.read.facts.nodes[asked.scope], records.who_is(work, user)
    source = TemporaryAccess(
        ref=temporary_ref(request.id),
        tenant=membership.scope,
        name=f"Temporary access of {who['name'] or who['email']}",
        user=user,
        scope=asked.scope,
        grant_marks="",
    )
    grant = Grant(
        principal=source.ref,
        scope=asked.scope,
        tenant=node.tenant,
        role=asked.role,
        permissions=request.after["permissions"],
        starts_at=asked.starts_at,
        expires_at=asked.expires_at,
        membership="",
        stay=node.stay,
        home=source.tenant,
        granted_by=work.actor,
        created_at=work.now,
    )
    work.write.create(source)
    work.write.create(grant)
    ties.tie(work, membership, source)
    work.then(temporary.CLOSE, {"request_ids": [request.id]}, at=asked.expires_at)
    work.audit(START, user, asked.scope, after=records.record(grant), request_id=request.id)


def stop(work: Work, request: Request) -> None:
    """Whatever is left of it. The caller records the audit entry."""
    ref = temporary_ref(request.id)
    keys = TemporaryAccess.key_of(ref), Grant.key_of(ref, request.scope or "")
    work.read.fetch(keys)
    for item in work.read.in_hand(keys):
        work.write.delete(item)
    temporary.untie(work, request.requester, [ref])


def as_given(work: Work, rows: list[Holder | None]) -> list[Holder | None]:
    """These rows, with each of temporary access as its user has it. Shown with the role that was
    asked for, it would pass for an Owner or an admin."""
    users = {
        row.principal: (source.user, source.scope)
        for row in rows
        if row and is_temporary(row.principal)
        if (source := work.read.get(TemporaryAccess, TemporaryAccess.key_of(row.principal)))
    }
    work.read.load(users.values())

    def given(row: Holder) -> Holder | None:
        known = work.read.facts
        status = records.status_of(work, *users[row.principal], row.principal)
        usable = as_usable(known, known.principals[row.principal].grants[row.scope]).permissions
        changes = {"role": None, "permissions": list(usable), "status": status}
        return row.model_copy(update=changes) if status else None

    return [given(row) if row and row.principal in users else row for row in rows]

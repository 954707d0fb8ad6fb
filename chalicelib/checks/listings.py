"""The check turned around: where a principal holds a permission, and who holds one somewhere.

These ask nothing of `work.actor`. Links only propose rows; the core decides each one. A row comes
with the position after which to go on, and None in its place means "looked, and found nothing".
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from chalicelib.authz.catalogue import ASKED_OF_ANY_PLACE
from chalicelib.authz.decision import ON_DELETED_TENANT, PURGE, Decision, decide
from chalicelib.authz.facts import Facts, Node
from chalicelib.authz.holdings import Holdings, carried_by
from chalicelib.authz.permissions import Form
from chalicelib.authz.refs import is_device, is_source, tenant_ref
from chalicelib.grants import records, ties
from chalicelib.store import table
from chalicelib.store.item import Link
from chalicelib.store.items.access import GRANT, HOLDER, Grant
from chalicelib.store.work import Work
from chalicelib.tree import walking

Position = list[Any]


@dataclass(frozen=True)
class Asked:
    """A check's question, without the principal and the resource."""

    permission: str
    blueprint: str | None = None
    owner: str | None = None

    def decide(self, facts: Facts, principal: str, resource: str, now: int) -> Decision:
        return decide(facts, principal, self.permission, resource, now, self.blueprint, self.owner)


def devices(work: Work, principal: str, permission: str) -> list[str]:
    """Every device on which the principal holds the permission."""
    return [node.ref for _, node in device_rows(work, principal, Asked(permission)) if node]


def tenants(work: Work, principal: str, permission: str) -> list[str]:
    """Every tenant on which the principal holds the permission."""
    return [node.ref for _, node in tenant_rows(work, principal, Asked(permission)) if node]


def principals(work: Work, permission: str, resource: str) -> list[str]:
    """Every user and API client that holds the permission on the resource."""
    rows = principal_rows(work, Asked(permission), resource)
    return [found.grant.principal for _, found in rows if found and found.grant]


def device_rows(
    work: Work,
    principal: str,
    asked: Asked,
    *,
    within: str | None = None,
    after: Position | None = None,
    batch: int = table.KEYS_PER_READ,
) -> Iterator[tuple[Position, Node | None]]:
    for share, resume in _shares(work, principal, asked, within, "", after):
        scope = share.top.ref
        if share.is_empty:
            yield [scope, [], None], None
        elif is_device(scope):
            yield from share.rows(resume, batch)
        else:
            yield from share.rows_by_tenant(resume, batch)


def tenant_rows(
    work: Work,
    principal: str,
    asked: Asked,
    *,
    within: str | None = None,
    after: Position | None = None,
    batch: int = table.KEYS_PER_READ,
) -> Iterator[tuple[Position, Node | None]]:
    for share, resume in _shares(work, principal, asked, within, tenant_ref(""), after):
        if share.reaches_tenants:
            yield from share.rows(resume, batch)
        else:
            yield [share.top.ref, [], None], None


def principal_rows(
    work: Work,
    asked: Asked,
    resource: str,
    *,
    after: Position | None = None,
    batch: int = table.KEYS_PER_READ,
) -> Iterator[tuple[Position, Decision | None]]:
    """Each principal once, with the decision that allows them, under the nearest grant to do so."""
    facts, path = work.read.facts, work.access.path(resource)

    def gives(source: str) -> bool:
        as_its_own = replace(asked, owner=source)
        return as_its_own.decide(facts, source, resource, work.now).allowed

    for position, who, through in holders_along(work, path, after, batch, opens=gives):
        if who is None or is_source(who):
            yield position, None
            continue
        decision = asked.decide(facts, who, resource, work.now)
        grant = decision.grant if decision.allowed else None
        here = grant and (grant.scope, grant.through) == (position[0], through)
        yield position, decision if here else None


def holders_along(
    work: Work,
    path: list[str],
    after: Position | None,
    batch: int,
    *,
    opens: Callable[[str], bool] = lambda source: True,
    named: bool = False,
) -> Iterator[tuple[Position, str | None, str | None]]:
    """Who has a grant at each step of a path, loaded into the facts for the path's first step.

    A source that `opens` is followed by its users, each with that source as the third value.
    """

    def users(scope: str, at: str, last: str | None) -> Iterator[tuple[Position, str | None, str]]:
        source = at.removeprefix(HOLDER)
        if is_source(source) and records.status_of(work, source, scope) and opens(source):
            for position, user in ties.users_of(work, source, path[0], last, batch, named=named):
                yield [scope, at, position], user, source

    # Ordered by name rather than depth, so that a move between pages leaves a position meaningful.
    for scope in sorted(path):
        if after and scope < after[0]:
            continue
        start = after[1] if after and scope == after[0] else None
        if after and start:
            work.read.load([(start.removeprefix(HOLDER), path[0])])
            yield from users(scope, start, after[2] if after[2:] else None)
        for items in table.query_pages(scope, HOLDER, after=start, page_size=batch):
            links = [table.expect(Link, item) for item in items]
            work.read.load((link.to_pk, path[0]) for link in links)
            for link in links:
                yield [scope, link.sk], link.to_pk, None
                yield from users(scope, link.sk, None)


class _Share:
    """What one scope adds to a principal's listing: what is allowed by the grants on and above it,
    and is not by those above it alone. Grants only add up, so each row falls in exactly one share.
    """

    def __init__(self, work: Work, principal: str, asked: Asked, top: Node, *, first: bool) -> None:
        """The `first` share of a listing within some scope stands for the grants above it too."""
        self.top = top
        self._work, self._principal, self._asked = work, principal, asked
        path = [node.ref for node in work.read.facts.path(top.ref)]
        self._with = self._only(path)
        self._without = self._only([] if first else path[1:])
        self._held = Holdings(self._with, principal, top.ref, work.now)
        self._held_above = Holdings(self._without, principal, top.ref, work.now)
        self._forms = self._added_forms()

    def _only(self, scopes: list[str]) -> Facts:
        facts = self._work.read.facts
        holder = facts.principals[self._principal]
        sources = (facts.principals.get(tie.source) for tie in holder.ties)
        cut = {
            each.ref: replace(each, grants={s: each.grants[s] for s in scopes if s in each.grants})
            for each in (holder, *filter(None, sources))
        }
        return replace(facts, principals=cut)

    def _added_forms(self) -> list[Form]:
        """The forms of the permission that start here. They choose what to read, nothing more."""
        permission = self._asked.permission
        whole = Form(permission, permission, None, None)
        # No grant is live on what is deleted, yet it may be restored or purged.
        if self.top.deleted or (permission == PURGE and self._with.switched_off(self.top.ref)):
            return [whole]
        forms: list[Form] = []
        for grant in self._held.grants:
            for carried in carried_by(self._with, grant):
                forms += [whole] if carried.covers(permission) else carried.narrowed(permission)
        return [form for form in forms if not self._held_above.holds(form.name)]

    @property
    def _opens_deleted_tenants(self) -> bool:
        needed = ON_DELETED_TENANT.get(self._asked.permission)
        return (
            needed is not None and self._held.holds(needed) and not self._held_above.holds(needed)
        )

    @property
    def reaches_tenants(self) -> bool:
        """What holds on one tenant holds on all beneath it, so the top tells."""
        return self.includes(self.top) or self._opens_deleted_tenants

    @property
    def is_empty(self) -> bool:
        return not self._forms

    def _blueprints(self) -> set[str] | None:
        """Those of the devices that it can include. None for any."""
        of_a_place = self._asked.permission in ASKED_OF_ANY_PLACE
        names = [form.place if of_a_place else form.blueprint for form in self._forms]
        return {name for name in names if name} if all(names) else None

    def includes(self, node: Node) -> bool:
        question = self._principal, node.ref, self._work.now
        return (
            self._asked.decide(self._with, *question).allowed
            and not self._asked.decide(self._without, *question).allowed
        )

    def rows(self, resume: Position | None, batch: int) -> Iterator[tuple[Position, Node | None]]:
        """Its top, and the nodes of the same kind beneath."""
        start = resume[1] if resume else None
        for trail, node in walking.subtree(self._work, self.top, start, batch):
            if trail != start:
                yield [self.top.ref, trail, None], node if self.includes(node) else None

    def rows_by_tenant(
        self, resume: Position | None, batch: int
    ) -> Iterator[tuple[Position, Node | None]]:
        """The devices of its top, and of each tenant beneath."""
        work, blueprints = self._work, self._blueprints()
        start, last = resume[1:] if resume else (None, None)

        def enters(tenant: Node) -> bool:
            return not tenant.deleted or self._asked.permission == PURGE

        for trail, tenant in walking.subtree(work, self.top, start, enters=enters):
            last = last if trail == start else None
            yield [self.top.ref, trail, last], None
            if enters(tenant):
                for at, node in walking.devices_in(work, tenant.ref, blueprints, last, batch):
                    yield [self.top.ref, trail, at], node if self.includes(node) else None


def _shares(
    work: Work, principal: str, asked: Asked, within: str | None, kind: str, after: Position | None
) -> Iterator[tuple[_Share, Position | None]]:
    """The shares from `after` on, each with that position if it is the one that was interrupted."""
    facts = work.read.facts

    def share_at(scope: str) -> Iterator[tuple[_Share, Position | None]]:
        work.read.load([(principal, scope)])
        path = facts.path(scope)
        inside = within is None or any(node.ref == within for node in path)
        if path and inside and principal in facts.principals:
            share = _Share(work, principal, asked, path[0], first=scope == within)
            yield share, after if after and after[0] == scope else None

    interrupted = after[0] if after else within
    if interrupted is not None:
        yield from share_at(interrupted)
    start = None if interrupted in (None, within) else f"{GRANT}{interrupted}"
    for scopes in _scopes(work, principal, kind, start):
        work.read.load((principal, scope) for scope in scopes)
        for scope in scopes:
            if scope != within:
                yield from share_at(scope)


def _scopes(work: Work, principal: str, kind: str, after: str | None) -> Iterator[list[str]]:
    """Where it has a grant, its own or a source's: in order, each once, a page at a time."""
    drawn = {
        grant.scope
        for grant in records.drawn_grants(work, principal)
        if grant.scope.startswith(kind) and grant.sk > (after or "")
    }
    for items in table.query_pages(principal, GRANT + kind, after=after):
        work.read.adopt(items)
        own = [table.expect(Grant, item).scope for item in items]
        due = {scope for scope in drawn if own and scope <= own[-1]}
        drawn -= due
        yield sorted({*own, *due})
    yield sorted(drawn)

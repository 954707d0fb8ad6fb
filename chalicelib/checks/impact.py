"""What a change would do: the core's answers before it, against its answers after it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache

from chalicelib.authz.catalogue import COVERS, DEVICE_SECTIONS
from chalicelib.authz.decision import decide, narrowing
from chalicelib.authz.facts import Facts, Grant, Node, Principal, Tie
from chalicelib.authz.holdings import Holdings, carried_by
from chalicelib.authz.permissions import Form, PermissionSet, form_of, section_of
from chalicelib.authz.refs import is_device, is_temporary
from chalicelib.authz.roles import Role
from chalicelib.checks import disclosure
from chalicelib.checks.impact_schemas import GrantImpact, Shift
from chalicelib.checks.survey import Survey
from chalicelib.grants import records
from chalicelib.store.work import Work


@dataclass(frozen=True)
class RoleAfter:
    """A role as a change would leave it."""

    role: Role

    def applied_to(self, facts: Facts) -> Facts:
        return replace(facts, roles=facts.roles | {self.role.name: self.role})


@dataclass(frozen=True)
class GrantAfter:
    """A principal's grant at one scope as a change would leave it. None: removed."""

    principal: str
    scope: str
    grant: Grant | None

    def applied_to(self, facts: Facts) -> Facts:
        holder = facts.principals[self.principal]
        grants = {scope: grant for scope, grant in holder.grants.items() if scope != self.scope}
        if self.grant is not None:
            grants[self.scope] = self.grant
        ties = tuple(tie for tie in holder.ties if not self._ends(facts, tie.source))
        changed = replace(holder, grants=grants, ties=ties)
        return replace(facts, principals=facts.principals | {holder.ref: changed})

    def _ends(self, facts: Facts, source: str) -> bool:
        """Rule 15: removal from a tenant ends temporary access there and beneath."""
        held = facts.principals.get(source) if is_temporary(source) else None
        if held is None or self.grant is not None or is_device(self.scope):
            return False
        return any(node.ref == self.scope for scope in held.grants for node in facts.path(scope))


@dataclass(frozen=True)
class TieAfter:
    """A user who has come to draw on a source, or has ceased to."""

    principal: str
    tie: Tie
    is_there: bool
    new_source: Principal | None = None  # one that comes to be along with the tie

    def applied_to(self, facts: Facts) -> Facts:
        holder = facts.principals[self.principal]
        ties = [tie for tie in holder.ties if tie.source != self.tie.source]
        changed = replace(holder, ties=(*ties, self.tie) if self.is_there else tuple(ties))
        written = {each.ref: each for each in (changed, self.new_source) if each}
        return replace(facts, principals=facts.principals | written)


class Preview:
    """Works out one change's effect, grant by grant. It stages nothing and asks no permission."""

    def __init__(self, work: Work, change: RoleAfter | GrantAfter | TieAfter) -> None:
        self._work, self._change = work, change
        self._survey = Survey(work)
        self._scopes: dict[str, set[str]] = {}  # by principal

    def prepare(self, users: list[str]) -> None:
        """Load all their grants: one lower down may give already what the changed one would."""
        work, new = self._work, [user for user in users if user not in self._scopes]
        for user, grants in zip(new, records.own_and_drawn_of_each(work, new), strict=True):
            self._scopes[user] = {grant.scope for grant in grants}
        work.read.load((user, scope) for user in new for scope in self._scopes[user])

    def of(self, principal: str, scope: str, through: str | None = None) -> GrantImpact | None:
        """What this grant would start and stop giving: their own, or one that they draw from the
        source `through`. None if it is not there before or after."""
        work = self._work
        self.prepare([principal])
        status = records.status_of(work, principal, scope, through)
        before = work.read.facts
        if principal not in before.principals or scope not in before.nodes:
            return None
        after = self._change.applied_to(before)
        change = self._change
        is_new = isinstance(change, TieAfter) or (
            isinstance(change, GrantAfter)
            and (through or principal, scope) == (change.principal, change.scope)
        )
        if status is None and not is_new:
            return None

        gains = _Difference(before, after, principal, (scope, through), work.now)
        losses = _Difference(after, before, principal, (scope, through), work.now)
        forms = [*gains.since, *losses.since]
        nodes: list[Node] = []
        complete = True
        if forms:
            nodes, complete = self._survey.beneath(scope, devices=any(map(_for_devices, forms)))
        alike = _alike(
            before, nodes, {scope, *self._scopes[principal], *_drawn_at(after, principal)}
        )
        gained, lost = gains.counted(alike), losses.counted(alike)
        touched = gains.touched | losses.touched
        named = principal == work.actor or disclosure.sees_holders(work, scope)
        return GrantImpact(
            principal=principal,
            scope=scope,
            scope_name=records.scope_name(work, scope),
            through=through,
            through_name=through and records.who_is(work, through)["name"],
            status=status,
            gains=gained,
            losses=lost,
            devices=sum(alike[node] for node in touched if node.blueprint),
            counts_complete=complete,
            **(records.who_is(work, principal) if named else {}),
        )


def _drawn_at(facts: Facts, principal: str) -> dict[str, list[Grant]]:
    """The grants of its sources, by scope."""
    found: dict[str, list[Grant]] = {}
    for tie in facts.principals[principal].ties:
        source = facts.principals.get(tie.source)
        for grant in source.grants.values() if source else ():
            found.setdefault(grant.scope, []).append(grant)
    return found


def _for_devices(form: Form) -> bool:
    return section_of(form.base) in DEVICE_SECTIONS


def _alike(facts: Facts, nodes: Iterable[Node], scopes: set[str]) -> Counter[Node]:
    """One node for each group that gets the same answers, with the group's size.

    Answers differ only by the nearest of the principal's scopes, the blueprint and the place.
    """

    @cache
    def nearest_scope(ref: str) -> str | None:
        node = facts.nodes.get(ref)
        if node is None or node.deleted:
            return None
        return ref if ref in scopes else nearest_scope(node.parent or "")

    examples: dict[tuple[str | None, ...], Node] = {}
    sizes: Counter[Node] = Counter()
    for node in nodes:
        if scope := nearest_scope(node.ref):
            place = facts.nodes.get(node.parent or "", node).blueprint
            sizes[examples.setdefault((scope, node.blueprint, place), node)] += 1
    return sizes


class _Difference:
    """What one grant gives in the world `having` that nothing gives in the world `lacking`, now or
    at any later time: a change that starts tomorrow must not look harmless today."""

    def __init__(
        self, lacking: Facts, having: Facts, principal: str, which: tuple[str, str | None], now: int
    ) -> None:
        """`which` is the grant's scope, and the source that it is drawn from."""
        self._lacking, self._having = lacking, having
        self._principal, self._which, self._now = principal, which, now
        scope = which[0]
        self.touched: set[Node] = set()
        self.since: dict[Form, int] = {}
        for at in self._turning_points(scope):
            had = Holdings(lacking, principal, scope, at)
            has = Holdings(having, principal, scope, at)
            for name in self._given(has):
                if has.holds(name) and not had.holds(name):
                    self.since.setdefault(form_of(name), at)

    def _given(self, holdings: Holdings) -> Iterator[str]:
        for grant in holdings.grants:
            if (grant.scope, grant.through) == self._which:
                for name in (name for each in carried_by(self._having, grant) for name in each):
                    yield name
                    if (base := form_of(name).base) in COVERS:
                        yield name.replace(base, COVERS[base])

    def _turning_points(self, ref: str) -> list[int]:
        """Now, and each later moment at which a grant on or above this node starts or ends."""
        moments = {self._now}
        for facts in (self._lacking, self._having):
            own, drawn = facts.principals[self._principal].grants, _drawn_at(facts, self._principal)
            for node in facts.path(ref):
                for grant in filter(None, (own.get(node.ref), *drawn.get(node.ref, ()))):
                    moments |= {at for at in (grant.starts_at, grant.expires_at) if at}
        return sorted(at for at in moments if at >= self._now)

    def counted(self, alike: Counter[Node]) -> list[Shift]:
        moments = {node: self._turning_points(node.ref) for node in alike} if self.since else {}
        shifts = []
        for form in sorted(self.since, key=lambda form: form.name):
            alone = PermissionSet([form.name])
            nodes = [
                node
                for node in alike
                if (_for_devices(form) or not node.blueprint)
                and alone.match(
                    form.base, *narrowing(self._having, node, form.base, form.blueprint)
                )
                and any(self._turns(form, node, at) for at in moments[node])
            ]
            self.touched.update(nodes)
            shifts.append(
                Shift(
                    permission=form.name,
                    devices=sum(alike[node] for node in nodes if node.blueprint),
                    tenants=sum(alike[node] for node in nodes if not node.blueprint),
                    effective_at=None if self.since[form] == self._now else self.since[form],
                )
            )
        return shifts

    def _turns(self, form: Form, node: Node, at: int) -> bool:
        """Where two changed grants give it, the nearer one counts it."""
        question = self._principal, form.base, node.ref, at, form.blueprint, self._principal
        given = decide(self._having, *question)
        grant = given.grant if given.allowed else None
        by_this = grant is not None and (grant.scope, grant.through) == self._which
        return by_this and not decide(self._lacking, *question).allowed

"""The permission grid of a tenant or a device: people by permissions."""

from collections.abc import Callable
from functools import partial

from chalicelib.approvals import opening
from chalicelib.approvals import proposals as requested
from chalicelib.approvals.schemas import GrantContent
from chalicelib.authz import facts
from chalicelib.authz.catalogue import CATALOGUE, CUSTOM, DELEGATE, DEVICE_SECTIONS, KIND_FORMS
from chalicelib.authz.decision import decide, narrowing
from chalicelib.authz.explanation import visible_path
from chalicelib.authz.holdings import Holdings, carried_by
from chalicelib.authz.liveness import draws_on
from chalicelib.authz.permissions import PermissionSet, form_of, section_delegate, section_of
from chalicelib.authz.refs import is_device, kind_of
from chalicelib.authz.rules import ceiling
from chalicelib.authz.rules.grant_change import everything_in
from chalicelib.checks import disclosure, effective
from chalicelib.checks.grid_schemas import (
    GRID_SECTIONS,
    Cell,
    Column,
    GridPermission,
    GridSection,
    Mark,
    Source,
)
from chalicelib.errors import Conflict, Forbidden, Invalid, NotFound
from chalicelib.grants import proposals, records
from chalicelib.grants.schemas import Terms
from chalicelib.people import invitations, views
from chalicelib.store.items.access import Grant
from chalicelib.store.items.people import Invitation
from chalicelib.web import inputs
from chalicelib.web.call import Call

# Where it comes from, that grant, and what it carries.
Giver = tuple[Source, facts.Grant, PermissionSet]
_THROUGH: dict[str, Source] = {"group": "group", "temporary": "temporary"}  # by kind of source


def sections_of(scope: str, chosen: list[str] | None) -> list[GridSection]:
    """The rows. Reserved permissions are left out, since no cell could ever give one."""
    described = {name: e.description for name, e in CATALOGUE.items() if e.reserved is None}
    described |= KIND_FORMS
    if chosen is None and is_device(scope):
        chosen = [*DEVICE_SECTIONS, DELEGATE]
        for section in set(GRID_SECTIONS) - set(DEVICE_SECTIONS):
            described.pop(f"{DELEGATE}:{section}", None)
    rows: dict[str, list[GridPermission]] = {name: [] for name in chosen or GRID_SECTIONS}
    if CUSTOM in rows:
        described |= {each.name: each.description for each in effective.declared()}
    for name, description in described.items():
        if section_of(name) in rows:
            rows[section_of(name)].append(GridPermission(name=name, description=description))
    return [GridSection(name=name, permissions=found) for name, found in rows.items() if found]


def _parts_of(name: str, carried: PermissionSet) -> list[str]:
    if section_of(name) == DELEGATE:
        return [each for each in carried.names if section_delegate(each) == name]
    return [form.name for form in carried.narrowed(name)]


class Columns:
    """Fills in one grid's columns, for people whom the caller may see."""

    def __init__(self, call: Call, scope: str, sections: list[GridSection]) -> None:
        self._call, self._scope, self._sections = call, scope, sections
        self._facts = call.read.facts
        self._seen = visible_path(self._facts, call.actor, scope, call.now)
        self._names = [each.name for section in sections for each in section.permissions]
        mine = self._mine = Holdings(self._facts, call.actor, scope, call.now)
        # All that the rules ask about a permission. Those alike in it share one trial.
        self._standing = {
            name: (
                section_of(name) == DELEGATE,
                mine.until(name),
                ceiling.hands_out_until(mine, name),
            )
            for name in self._names
        }

    def of_member(self, principal: str) -> Column:
        call, scope = self._call, self._scope
        grant = records.current(call, principal, scope)
        givers = self._givers(grant.fact()) if grant else []
        for above in Holdings(self._facts, principal, scope, call.now).grants:
            if above.through or above.scope != scope:
                source = _THROUGH[kind_of(above.through)] if above.through else "inherited"
                givers += [(source, above, each) for each in carried_by(self._facts, above)]
        changeable = self._changeable(grant, partial(self._try_grant, principal))
        cells = {
            name: self._cell(
                name,
                givers,
                allowed=self._allowed(principal, name),
                may_change=name in changeable,
            )
            for name in self._names
        }
        return Column(
            principal=principal,
            status=records.status_of(call, principal, scope),
            version=grant.version if grant else None,
            needs_approval=principal == call.actor or draws_on(self._facts, call.actor, principal),
            locked_by=self._locked_by(grant.fact() if grant else None),
            sections=self._marks(cells),
            cells=cells,
            **records.who_is(call, principal),
            **requested.terms_of(grant) or {},
        )

    def of_invitee(self, invitation: Invitation) -> Column:
        """What they will get on accepting."""
        self._call.read.load_roles([invitation.role])
        direct = PermissionSet.unreserved(invitation.permissions)
        offered = facts.Grant("", self._scope, invitation.role, direct)
        givers = self._givers(offered)
        changeable = self._changeable(
            invitation, partial(invitations.amended, self._call, invitation)
        )
        cells = {
            name: self._cell(name, givers, allowed=False, may_change=name in changeable)
            for name in self._names
        }
        shown = ("name", "email", "role", "permissions", "starts_at", "expires_at", "version")
        return Column(
            principal=None,
            invitation_id=invitation.id,
            status="pending",
            locked_by=self._locked_by(offered),
            sections=self._marks(cells),
            cells=cells,
            **{name: getattr(invitation, name) for name in shown},
        )

    def _locked_by(self, grant: facts.Grant | None) -> str | None:
        carried = sorted(everything_in(self._facts, grant))
        return next((name for name in carried if not ceiling.may_hand_out(self._mine, name)), None)

    def _allowed(self, principal: str, name: str) -> bool:
        _, base, kind, _ = form_of(name)
        now = self._call.now
        return decide(self._facts, principal, base, self._scope, now, kind, principal).allowed

    def _givers(self, grant: facts.Grant) -> list[Giver]:
        *by_role, direct = carried_by(self._facts, grant)
        givers: list[Giver] = [("direct", grant, direct)]
        return givers + [("role", grant, carried) for carried in by_role]

    def _cell(self, name: str, givers: list[Giver], *, allowed: bool, may_change: bool) -> Cell:
        _, base, kind, _ = form_of(name)
        here = narrowing(self._facts, self._facts.nodes[self._scope], base, kind)
        sources: dict[Source, str] = {}
        narrowed: set[str] = set()
        through: set[str] = set()
        for source, grant, carried in givers:
            scope = grant.scope
            if carried.match(base, *here) is not None:
                sources.setdefault(source, scope)
                if grant.through and scope in self._seen:
                    through.add(grant.through)
            if forms := _parts_of(name, carried):
                narrowed.update(forms if scope in self._seen else disclosure.masked(forms))
        origin = sources.get("inherited")
        return Cell(
            allowed=allowed,
            sources=list(sources),
            through=sorted(through) or None,
            inherited_from=origin if origin in self._seen else None,
            narrowed=sorted(narrowed),
            may_change=may_change,
        )

    def _marks(self, cells: dict[str, Cell]) -> dict[str, Mark]:
        marks: dict[str, Mark] = {}
        for section in self._sections:
            found = [cells[each.name] for each in section.permissions]
            some = any(cell.sources or cell.narrowed for cell in found)
            everything = all(cell.sources for cell in found)
            marks[section.name] = "all" if everything else "some" if some else "none"
        return marks

    def _changeable(
        self, held: Grant | Invitation | None, trial: Callable[[Terms], object]
    ) -> set[str]:
        direct = set(held.permissions if held else ())
        kept = GrantContent(**views.terms_of(held)).model_dump() if held else {}
        verdicts: dict[object, bool] = {}
        changeable = set()
        for name in self._names:
            kind = name in direct, self._standing[name]
            if kind not in verdicts:
                verdicts[kind] = _accepts(trial, kept | {"permissions": sorted(direct ^ {name})})
            if verdicts[kind]:
                changeable.add(name)
        return changeable

    def _try_grant(self, principal: str, terms: Terms) -> None:
        call = self._call
        proposed = proposals.to_set(call, principal, self._scope, terms)
        if proposals.needs_approval(call, proposed):
            opening.check_approvable(call, requested.of_grant(call, proposed))


def _accepts(trial: Callable[[Terms], object], body: dict[str, object]) -> bool:
    """Tries the change on the rules that the PUT applies. Its role and dates stay as they are, so
    no keeper can be lost."""
    try:
        trial(inputs.validate(Terms, body))
    except (Conflict, Forbidden, Invalid, NotFound):
        return False
    return True

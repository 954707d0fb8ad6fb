"""Where in the tree a caller's devices may be. This chooses what to read, and decides nothing."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from chalicelib.authz.holdings import Holdings
from chalicelib.authz.permissions import Form, form_of
from chalicelib.authz.refs import is_device
from chalicelib.grants import records
from chalicelib.store.work import Work

LIST = "device:list"


@dataclass(frozen=True)
class Root:
    """A tenant with all beneath it, or else only its own devices at and beneath `devices`."""

    tenant: str
    devices: tuple[str, ...] = ()
    blueprints: frozenset[str] | None = None  # if the caller reaches only these


class Reach:
    def __init__(self, work: Work, within: str | None) -> None:
        self._work = work
        self._within = within

    def held(self, scope: str) -> Holdings:
        work = self._work
        work.access.load(scope)
        return Holdings(work.read.facts, work.actor, scope, work.now)

    def is_inside(self, ref: str) -> bool:
        return self._within is None or self._within in self._work.access.path(ref)

    @cached_property
    def _forms(self) -> dict[str, list[Form]]:
        """What the caller holds at each place where that may differ from the place above."""
        work = self._work
        scopes = {grant.scope for grant in records.own_and_drawn(work, work.actor)}
        scopes |= {self._within} if self._within else set()
        work.access.load(*scopes)
        return {
            scope: [form_of(name) for name in self.held(scope).names()]
            for scope in scopes
            if self.is_inside(scope)
        }

    def holds_anywhere(self, *permissions: str) -> bool:
        """In any form."""
        return any(form.base in permissions for own in self._forms.values() for form in own)

    def roots(self, counts: Callable[[str], bool]) -> list[Root]:
        """Between them they hold, once, each device on which a permission that `counts` holds."""
        if self._within and self.held(self._within).holds(LIST):
            return [Root(self._within)]
        beneath: dict[str, list[Form]] = defaultdict(list)
        reaching = {
            scope: forms
            for scope, own in self._forms.items()
            if (forms := [form for form in own if counts(form.base)])
        }
        for scope, forms in reaching.items():
            highest = [ref for ref in self._work.access.path(scope) if ref in reaching][-1]
            beneath[highest] += forms
        roots, devices = [], defaultdict(list)
        for scope, forms in beneath.items():
            if is_device(scope):
                devices[self._work.read.facts.nodes[scope].tenant].append(scope)
            else:
                names = frozenset(form.blueprint or "" for form in forms)
                roots.append(Root(scope, blueprints=None if "" in names else names))
        roots += [Root(tenant, tuple(sorted(own))) for tenant, own in devices.items()]
        return sorted(roots, key=lambda root: root.tenant)

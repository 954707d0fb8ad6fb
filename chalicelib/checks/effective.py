"""Everything that a principal may do on one resource."""

import contextlib

from chalicelib.authz.catalogue import CATALOGUE, CUSTOM, DELEGATE, KIND_FORMS
from chalicelib.authz.decision import decide
from chalicelib.authz.explanation import visible_path
from chalicelib.authz.facts import Facts
from chalicelib.authz.holdings import Holdings, carried_by
from chalicelib.authz.permissions import ANY_CUSTOM, custom_named_by, delegated_by, form_of
from chalicelib.authz.rules import ceiling, portals
from chalicelib.checks import disclosure
from chalicelib.checks.schemas import EffectivePermissions
from chalicelib.errors import Forbidden
from chalicelib.store import table
from chalicelib.store.items.access import CustomPermission
from chalicelib.store.work import Work


def declared() -> list[CustomPermission]:
    return list(table.query(CustomPermission, CustomPermission.PARTITION, page_size=500))


def asked_about(
    work: Work, principal: str, resource: str, blueprint: str | None
) -> EffectivePermissions:
    """`of`, if the caller may ask."""
    work.access.load(resource, principals=[principal])
    if principal != work.actor:
        work.access.require("access:check", resource)
    else:
        work.access.sees(resource)
    return of(work, principal, resource, blueprint)


def of(work: Work, principal: str, resource: str, blueprint: str | None) -> EffectivePermissions:
    """A report or an app is taken to be the principal's own."""
    work.read.load([(principal, resource)])
    facts, now = work.read.facts, work.now
    holdings = Holdings(facts, principal, resource, now)
    names = list(CATALOGUE)
    held = holdings.names()
    if f"{DELEGATE}:{CUSTOM}" in held or any(map(custom_named_by, held)):
        names += [permission.name for permission in declared()]
    names += {form_of(name).base for name in held} & {f"{DELEGATE}:{name}" for name in names}
    kinds = [*KIND_FORMS, *(name for name in held if delegated_by(name) in KIND_FORMS)]
    to_hand_out = _to_hand_out(work, holdings, resource, [*names, *kinds, ANY_CUSTOM])
    return EffectivePermissions(
        principal=principal,
        resource=resource,
        permissions=sorted(
            name
            for name in names
            if decide(facts, principal, name, resource, now, blueprint, principal).allowed
        ),
        narrowed=_narrowed(facts, holdings, visible_path(facts, work.actor, resource, now)),
        may_hand_out=sorted(
            name for name in to_hand_out if "/" not in name or form_of(name).base not in to_hand_out
        ),
    )


def _narrowed(facts: Facts, holdings: Holdings, seen: list[str]) -> list[str]:
    found: set[str] = set()
    for grant in holdings.grants:
        forms = [form_of(name) for each in carried_by(facts, grant) for name in each.names]
        partial = (form for form in forms if form.blueprint and not holdings.holds(form.base))
        names = {form.name for form in partial if holdings.holds(form.name)}
        found |= names if grant.scope in seen else disclosure.masked(names)
    return sorted(found)


def _to_hand_out(work: Work, holdings: Holdings, resource: str, names: list[str]) -> list[str]:
    found = []
    for name in names:
        if ceiling.may_hand_out(holdings, name):
            with contextlib.suppress(Forbidden):
                portals.check(work.read.facts, holdings.principal, resource, [name], work.now)
                found.append(name)
    return found

"""Everything that a principal may do on one resource."""

from chalicelib.authz.catalogue import CATALOGUE
from chalicelib.authz.decision import decide
from chalicelib.authz.explanation import visible_path
from chalicelib.authz.holdings import Holdings, carried_by
from chalicelib.authz.permissions import form_of, is_custom
from chalicelib.checks import disclosure
from chalicelib.store import table
from chalicelib.store.items.access import CustomPermission
from chalicelib.store.work import Work


def declared() -> list[CustomPermission]:
    return list(table.query(CustomPermission, CustomPermission.PARTITION, page_size=500))


def allowed(work: Work, principal: str, resource: str, blueprint: str | None = None) -> list[str]:
    """The permissions for which a check says yes, taking a report to be the principal's own."""
    work.read.load([(principal, resource)])
    facts, names = work.read.facts, list(CATALOGUE)
    if any(map(is_custom, Holdings(facts, principal, resource, work.now).names())):
        names += [permission.name for permission in declared()]
    return sorted(
        name
        for name in names
        if decide(facts, principal, name, resource, work.now, blueprint, principal).allowed
    )


def narrowed(work: Work, principal: str, resource: str) -> list[str]:
    """What they hold here and beneath for some blueprints only, as the caller may be told it."""
    facts = work.read.facts
    holdings = Holdings(facts, principal, resource, work.now)
    seen = visible_path(facts, work.actor, resource, work.now)
    found: set[str] = set()
    for grant in holdings.grants:
        forms = [form_of(name) for each in carried_by(facts, grant) for name in each.names]
        names = {form.name for form in forms if form.blueprint and not holdings.holds(form.base)}
        found |= names if grant.scope in seen else disclosure.masked(names)
    return sorted(found)

"""Warnings for a role or grant whose narrowed permissions match nothing where it is made.

It is accepted all the same: the blueprint may come later, or belong to a tenant further down.
"""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

from chalicelib import limits, parallel
from chalicelib.authz.permissions import TOP_LEVEL, Form, form_of, section_of
from chalicelib.authz.refs import PLATFORM, device_ref, is_device, tenant_ref
from chalicelib.store import table
from chalicelib.store.item import Key, Link
from chalicelib.store.items.blueprints import BLUEPRINT, Blueprint
from chalicelib.web.call import Call
from chalicelib.web.schemas import PermissionWarning, Warned


def add_to(reply: Warned, call: Call) -> Warned:
    """About the `permissions` in the request's body, or in its `terms`."""
    body = call.request.body
    names = getattr(getattr(body, "terms", body), "permissions", None) or ()
    forms = [f for f in map(form_of, names) if f.blueprint and section_of(f.base) == "device"]
    if not forms:
        return reply
    named = (name for form in forms for name in (form.blueprint, form.place) if name)
    known = KnownBlueprints(call, _place_of(call), named)
    found = filter(None, (_warning(form, known) for form in forms))
    return reply.model_copy(update={"warnings": list(islice(found, limits.WARNINGS)) or None})


def _place_of(call: Call) -> str:
    path = call.request.path
    if "device_id" in path:
        return device_ref(path["device_id"])
    if "tenant_id" in path:
        return tenant_ref(path["tenant_id"])
    return getattr(call.request.body, "scope", None) or call.access.focus or PLATFORM


class KnownBlueprints:
    """Those that a place has or inherits. The links to them give their names in small letters."""

    def __init__(self, call: Call, place: str, names: Iterable[str]) -> None:
        """Those with these `names` are read at once."""
        self._read = call.read
        self._keys: dict[str, list[Key]] = {}  # nearest first
        tenants = [ref for ref in call.access.path(place) if not is_device(ref)]
        for links in parallel.each(self._links, tenants):
            for link in links:
                name = link.sk.removeprefix(BLUEPRINT).partition("#")[0]  # a retired one's has more
                self._keys.setdefault(name, []).append(link.target)
        self._read.fetch({key for name in names for key in self._keys.get(name.lower(), ())})

    @staticmethod
    def _links(tenant: str) -> list[Link]:
        return list(table.query(Link, tenant, BLUEPRINT, page_size=1000))

    def _named_like(self, name: str) -> list[Blueprint]:
        found = (self._read.get(Blueprint, key) for key in self._keys.get(name.lower(), ()))
        return [each for each in found if each]

    def every(self, *, unless_over: int) -> list[Blueprint]:
        keys = [key for own in self._keys.values() for key in own]
        if len(keys) > unless_over:
            return []
        self._read.fetch(keys)
        return [each for name in self._keys for each in self._named_like(name)]

    def exactly(self, name: str) -> list[Blueprint]:
        return [each for each in self._named_like(name) if each.name == name]

    def meant_by(self, name: str, *also: str) -> str | None:
        if name in also or self.exactly(name):
            return name
        close = get_close_matches(name.lower(), [*self._keys, *also], n=1)
        if not close or close[0] in also:
            return next(iter(close), None)
        return next((each.name for each in self._named_like(close[0])), None)


def _warning(form: Form, known: KnownBlueprints) -> PermissionWarning | None:
    given = [name for name in (form.blueprint, form.place) if name]
    meant = [known.meant_by(given[0]), *(known.meant_by(name, TOP_LEVEL) for name in given[1:])]
    if meant != given:
        unknown = next(name for name, match in zip(given, meant, strict=True) if name != match)
        suggestion = f"{form.base}/{'@'.join(map(str, meant))}" if all(meant) else None
        hint = f" Did you mean {suggestion}?" if suggestion else ""
        return PermissionWarning(
            code="unknown_blueprint",
            permission=form.name,
            detail=f"{form.name}: no blueprint in this tenant or above is named {unknown}.{hint}",
            suggestion=suggestion,
        )
    parents = known.exactly(form.place) if form.place else []
    held = {each["blueprint"] for parent in parents for each in parent.relationships.values()}
    if parents and form.blueprint not in held:
        return PermissionWarning(
            code="unknown_relationship",
            permission=form.name,
            detail=f"{form.name}: {form.place} has no relationship that holds {form.blueprint}.",
            suggestion=None,
        )
    return None

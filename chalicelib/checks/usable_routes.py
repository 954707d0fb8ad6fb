"""The permissions that mean something in one tenant, with those that its blueprints generate."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from pydantic import Field

from chalicelib.authz.catalogue import CATALOGUE, KIND_FORMS
from chalicelib.authz.permissions import TOP_LEVEL, form_of, section_of
from chalicelib.authz.refs import tenant_ref
from chalicelib.authz.rules.ceiling import ASSIGNING
from chalicelib.blueprints import records as blueprints
from chalicelib.store import table
from chalicelib.store.items.access import CustomPermission
from chalicelib.store.items.blueprints import BLUEPRINT, Blueprint
from chalicelib.tree import inherited
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page, PageQuery, Reply

api = Router("Roles")

Category = Literal["built_in", "generated", "custom"]

_CHOOSING = (
    "role:list",
    "role:create",
    "role:update",
    "blueprint:list",
    "member:add",
    "user:create",
)
_NARROWABLE = [e for e in CATALOGUE.values() if e.section == "device" and e.reserved is None]
# Hardware is claimed and registered in a tenant, and never under a parent.
_ONLY_AT_THE_TOP = ("device:adopt", "device:register")


class UsableQuery(PageQuery):
    category: Category | None = None


class UsablePermission(Reply):
    name: str
    category: Category
    section: str
    description: str
    blueprint: str | None = Field(description="What a generated one is narrowed to.")
    place: str | None = Field(description="The parent's blueprint, or `tenant` for no parent.")
    reserved: Literal["company-admin", "super-admin"] | None = Field(
        description="The least built-in role that carries it, where no custom role may."
    )


Rows = Iterator[tuple[Any, UsablePermission | None]]


def _usable(category: Category, name: str, description: str) -> UsablePermission:
    form = form_of(name)
    return UsablePermission(
        name=name,
        category=category,
        section=section_of(name),
        description=description,
        blueprint=form.blueprint if category == "generated" else None,
        place=form.place,
        reserved=CATALOGUE[name].reserved if name in CATALOGUE else None,
    )


def _built_in(call: Call, tenant: str, after: str | None) -> Rows:
    described = {name: entry.description for name, entry in CATALOGUE.items()} | KIND_FORMS
    for name in sorted(name for name in described if name > (after or "")):
        yield name, _usable("built_in", name, described[name])


def _generated_by(blueprint: Blueprint) -> dict[str, str]:
    own = blueprint.name
    narrowings = {own: f"for {own}", f"{own}@{TOP_LEVEL}": f"for {own} with no parent"}
    children = {each["blueprint"] for each in blueprint.relationships.values()}
    beneath = {f"{child}@{own}": f"for {child} under {own}" for child in children}
    return {
        f"{entry.name}/{narrowing}": f"{entry.description}, {words}"
        for entry in _NARROWABLE
        for narrowing, words in (narrowings | beneath).items()
        if narrowing in narrowings or entry.name not in _ONLY_AT_THE_TOP
    }


def _generated(call: Call, tenant: str, after: list[Any] | None) -> Rows:
    """A position is the blueprint before the one in hand, that one's id, and a name."""
    before, interrupted, last = after or (None, None, "")
    for position, found in inherited.listed(call, Blueprint, tenant, BLUEPRINT, before):
        own = found.tenant == tenant and not found.retired
        meant = found if own else blueprints.named(call, tenant, found.name)
        if meant is None or meant.id == found.id:  # a retired one's devices still bear its name
            for name, description in sorted(_generated_by(found).items()):
                if found.id != interrupted or name > last:
                    yield [before, found.id, name], _usable("generated", name, description)
        before = position
        yield [before, None, ""], None


def _custom(call: Call, tenant: str, after: str | None) -> Rows:
    for each in table.query(CustomPermission, CustomPermission.PARTITION, after=after):
        yield each.sk, _usable("custom", each.name, each.description)


_CATEGORIES: dict[str, Callable[[Call, str, Any], Rows]] = {
    "built_in": _built_in,
    "generated": _generated,
    "custom": _custom,
}


@api.get(
    "/v1/tenants/{tenant_id}/permissions",
    decided(
        *_CHOOSING,
        "user:assignRoles",
        how=f"Any of {', '.join(f'`{name}`' for name in _CHOOSING)}, `user:assignRoles` or a "
        "`delegate:` permission on the tenant.",
    ),
)
def list_tenant_permissions(
    call: Call, tenant_id: str, query: UsableQuery
) -> Page[UsablePermission]:
    """The permissions that can be used in a tenant: built in, generated, and custom.

    Each blueprint that the tenant has or inherits, and each of its relationships, generates the
    narrowed forms of the device permissions.
    """
    tenant = tenant_ref(tenant_id)
    call.access.require((*_CHOOSING, *ASSIGNING), tenant)

    def rows(after: list[Any] | None) -> Rows:
        first, inner = after or (0, None)
        for number, (category, listing) in enumerate(_CATEGORIES.items()):
            if number >= first and query.category in (None, category):
                for position, row in listing(call, tenant, inner if number == first else None):
                    yield [number, position], row

    return call.page(query, rows)

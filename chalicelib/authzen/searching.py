"""Searches, as listings. Each function requires its permission, and returns the rows to page."""

import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from chalicelib import limits
from chalicelib.authz.catalogue import FOR_THE_OWNER
from chalicelib.authz.decision import decide
from chalicelib.authz.refs import is_device, kind_of
from chalicelib.authzen import translating
from chalicelib.authzen.schemas import (
    ActionSearch,
    FoundAction,
    FoundEntity,
    PageGiven,
    PageWanted,
    ResourceSearch,
    Search,
    SubjectSearch,
)
from chalicelib.checks import effective, listings
from chalicelib.checks.answers import require_declared
from chalicelib.errors import Forbidden, Invalid, NotFound
from chalicelib.grants import records
from chalicelib.web.call import Call
from chalicelib.web.schemas import PageQuery

T = TypeVar("T")
S = TypeVar("S", bound=Search)
Rows = Callable[[Any], Iterable[tuple[Any, T | None]]]

_LISTINGS = {"device": listings.device_rows, "tenant": listings.tenant_rows}
_TOKEN = re.compile(r"([0-9]{1,3})\.(.+)")


class _Paging(PageQuery):
    size: int  # unlike `limit`, the cursor is bound to this


def _paging(wanted: PageWanted) -> _Paging:
    """A token begins with its limit, which later requests may leave out but not change."""
    limit = None if wanted.limit is None else min(wanted.limit, limits.PAGE_ITEMS)
    cursor = None
    if wanted.token:
        token = _TOKEN.fullmatch(wanted.token)
        if token is None:
            raise Invalid("page.token: This is not a next_token.")
        if limit not in (None, int(token[1])):
            raise Invalid("page.limit: It cannot change from one page to the next.")
        limit, cursor = int(token[1]), token[2]
    limit = limits.PAGE_ITEMS if limit is None else limit
    return _Paging.model_construct(limit=limit, size=limit, cursor=cursor)


def page(
    call: Call, body: S, search: Callable[[Call, S, int], Rows[T]]
) -> tuple[PageGiven, list[T]]:
    paging = _paging(body.page or PageWanted())
    call.access.require_active_account()
    try:
        rows = search(call, body, paging.limit + 1)
    except (Invalid, NotFound):  # what is unknown or hidden has no results
        rows = _nothing
    found = call.page(paging, rows)
    token = f"{paging.limit}.{found.next_cursor}" if found.next_cursor else ""
    return PageGiven(next_token=token, count=len(found.items)), found.items


def _nothing(after: Any) -> list[Any]:
    return []


def subjects(call: Call, body: SubjectSearch, batch: int) -> Rows[FoundEntity]:
    resource = translating.resource(body.resource)
    call.access.require("access:review", resource)
    asked = translating.asked(body.action, body)
    require_declared(call, asked.permission)

    def rows(after: Any) -> Iterable[tuple[Any, FoundEntity | None]]:
        for at, found in listings.principal_rows(call, asked, resource, after=after, batch=batch):
            who = found.grant.principal if found and found.grant else None
            yield at, translating.entity(who) if who and kind_of(who) == body.subject.type else None

    return rows


def _where_one_may_check(call: Call) -> list[str]:
    """The highest places where the caller holds `access:check`. None lies within another."""
    scopes = [grant.scope for grant in records.own_and_drawn(call, call.actor)]
    call.access.load(*scopes)
    held = {scope for scope in scopes if call.access.allows("access:check", scope)}
    if not held:
        raise Forbidden("Asking about another subject takes access:check.")
    return sorted(scope for scope in held if held.isdisjoint(call.access.path(scope)[1:]))


def resources(call: Call, body: ResourceSearch, batch: int) -> Rows[FoundEntity]:
    principal, listing = translating.principal(body.subject), _LISTINGS.get(body.resource.type)
    own = principal == call.actor
    tops = [""] if own else _where_one_may_check(call)
    asked = translating.asked(body.action, body)
    require_declared(call, asked.permission)
    if listing is None:
        return _nothing
    tops = [top for top in tops if body.resource.type == "device" or not is_device(top)]
    call.read.load((principal, top) for top in tops if top)

    def may_tell(ref: str) -> bool:
        return own or decide(call.read.facts, call.actor, "access:check", ref, call.now).allowed

    def rows(after: Any) -> Iterable[tuple[Any, FoundEntity | None]]:
        first, inner = after or ("", None)
        for top in (top for top in tops if top >= first):
            resume = inner if top == first else None
            found = listing(call, principal, asked, within=top or None, after=resume, batch=batch)
            for at, node in found:
                shown = translating.entity(node.ref) if node and may_tell(node.ref) else None
                yield [top, at], shown

    return rows


def actions(call: Call, body: ActionSearch, batch: int) -> Rows[FoundAction]:
    principal, resource = translating.principal(body.subject), translating.resource(body.resource)
    blueprint, owner = translating.circumstances(body)
    held = effective.asked_about(call, principal, resource, blueprint).permissions
    names = [name for name in held if owner == principal or name not in FOR_THE_OWNER]
    return lambda after: ((name, FoundAction(name=name)) for name in names if name > (after or ""))

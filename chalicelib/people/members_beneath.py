"""Rows for the users of a whole subtree: each person once, at the first place where they belong.

Tenants come parents first and in order of id. That is the order of their trails, so whether a
place is someone's first follows from their own memberships, and no page need remember the last.
"""

from collections.abc import Iterator
from functools import partial
from itertools import islice, takewhile
from typing import Any, NamedTuple

from chalicelib import parallel
from chalicelib.authz.refs import id_of, tenant_ref, user_ref
from chalicelib.people import besides, members, views
from chalicelib.people.schemas import Belonging, Member
from chalicelib.store import table
from chalicelib.store.item import Item, Key, Link
from chalicelib.store.items.access import GRANT, HOLDER, Grant
from chalicelib.store.items.people import (
    INVITATION,
    EmailClaim,
    Invitation,
    Profile,
    address_partition,
)
from chalicelib.store.items.tree import CHILD
from chalicelib.store.work import Work

_MEMBERS = HOLDER + user_ref("")
_LISTS = (_MEMBERS, INVITATION, CHILD)  # of one tenant, in the order that they are gone through
_PER_QUERY = 50
_READ_AHEAD = 1000
_RESOLVED_AT_ONCE = 200


class _Place(NamedTuple):
    """How far one of a tenant's lists has been read. `trail` is the ids from the top down to it."""

    trail: tuple[str, ...]
    prefix: str
    after: str | None = None


class _Entry(NamedTuple):
    place: _Place
    item: Item | None  # a member's link or an invitation; None marks a tenant as reached


class _Person(NamedTuple):
    user: str | None
    email: str


def rows(
    work: Work, top: str, position: Any, size: int, *, deleted: bool, details: bool
) -> Iterator[tuple[Any, Member | None]]:
    entries = _entries(_still_to_read(top, position))
    while batch := list(islice(entries, min(2 * size, _RESOLVED_AT_ONCE))):
        people = _people(work, [entry.item for entry in batch if entry.item])
        belonging = _belonging(work, top, set(people.values()), deleted=deleted)
        held = [tie for each in belonging.values() for tie in each if isinstance(tie, Grant)]
        more = besides.of_each(work, held) if details else {}
        for place, item in batch:
            person = people.get(item.key()) if item else None
            ties = belonging[person] if person else []
            is_first = item and ties and ties[0].key() == _target(item)
            yield [list(place.trail), *place[1:]], _row(work, ties, more) if is_first else None


def _still_to_read(top: str, position: Any) -> list[_Place]:
    ids, prefix, after = position or ([id_of(top)], _MEMBERS, None)
    trail = tuple(ids)
    return [
        _Place(trail, prefix, after),
        *(_Place(trail, later) for later in _LISTS[_LISTS.index(prefix) + 1 :]),
        *(_Place(trail[:n], CHILD, CHILD + trail[n]) for n in range(len(trail) - 1, 0, -1)),
    ]


def _entries(places: list[_Place]) -> Iterator[_Entry]:
    """In order, while the lists that come next are read side by side."""
    ahead: list[_Place | _Entry] = [*places]
    while ahead:
        due = [each for each in ahead[:_READ_AHEAD] if isinstance(each, _Place)][: parallel.WIDTH]
        read = dict(zip(due, parallel.each(_read, due), strict=True))
        ahead = [
            found
            for each in ahead
            for found in (read.get(each, [each]) if isinstance(each, _Place) else [each])
        ]
        ready = list(takewhile(lambda each: isinstance(each, _Entry), ahead))
        del ahead[: len(ready)]
        yield from (each for each in ready if isinstance(each, _Entry))


def _read(place: _Place) -> list[_Place | _Entry]:
    trail, prefix, after = place
    listed = table.query_pages(tenant_ref(trail[-1]), prefix, after=after, page_size=_PER_QUERY)
    pages = list(islice(listed, 2))  # a second costs a call only if there is one
    items = [item for page in pages for item in page]
    found: list[_Place | _Entry] = [_Entry(place, None)] if prefix == _MEMBERS else []
    for item in items:
        if prefix == CHILD:
            found += [_Place((*trail, item.sk.removeprefix(CHILD)), each) for each in _LISTS]
        else:
            found.append(_Entry(place._replace(after=item.sk), item))
    if len(pages) == 2 and pages[1]:
        found.append(place._replace(after=items[-1].sk))
    return found


def _target(item: Item) -> Key:
    return item.target if isinstance(item, Link) else item.key()


def _people(work: Work, items: list[Item]) -> dict[Key, _Person]:
    links = [item for item in items if isinstance(item, Link)]
    invited = [item for item in items if isinstance(item, Invitation)]
    profiles = [Profile.key_of(link.to_pk) for link in links]
    work.read.fetch([*profiles, *(EmailClaim.key_of(each.email) for each in invited)])
    people = {}
    for link, key in zip(links, profiles, strict=True):
        if profile := work.read.get(Profile, key):
            people[link.key()] = _Person(profile.ref, profile.email)
    for each in invited:
        claim = work.read.get(EmailClaim, EmailClaim.key_of(each.email))
        people[each.key()] = _Person(claim.user if claim else None, each.email)
    return people


def _belonging(
    work: Work, top: str, people: set[_Person], *, deleted: bool
) -> dict[_Person, list[Grant | Invitation]]:
    """What the caller may list of each, at `top` and beneath: memberships, then invitations."""
    found = dict(zip(people, parallel.each(partial(_ties, deleted), people), strict=True))
    work.read.adopt(item for items in found.values() for item in items if isinstance(item, Grant))
    work.read.fetch(_target(item) for items in found.values() for item in items)
    ties = {
        person: [
            tie
            for tie in work.read.in_hand(map(_target, items))
            if isinstance(tie, Grant) or (isinstance(tie, Invitation) and work.now < tie.accept_by)
        ]
        for person, items in found.items()
    }
    everything = [tie for each in ties.values() for tie in each]
    work.read.load((None, tie.tenant) for tie in everything)
    inside = {tie.tenant for tie in everything if top in work.access.path(tie.tenant)}
    held = [tie for tie in everything if isinstance(tie, Grant) and tie.tenant in inside]
    work.read.load(
        [*((work.actor, ref) for ref in inside), *((g.principal, g.scope) for g in held)]
    )
    listed = {ref for ref in inside if work.access.allows("user:list", ref)}

    def order(tie: Grant | Invitation) -> tuple[bool, list[str]]:
        return isinstance(tie, Invitation), work.access.path(tie.tenant)[::-1]

    return {
        person: sorted((tie for tie in each if tie.tenant in listed), key=order)
        for person, each in ties.items()
    }


def _ties(deleted: bool, person: _Person) -> list[Item]:
    grants = table.query(Grant, person.user, GRANT + tenant_ref("")) if person.user else ()
    links = () if deleted else table.query(Link, address_partition(person.email), INVITATION)
    return [*(grant for grant in grants if (grant.deleted_at is not None) == deleted), *links]


def _row(work: Work, ties: list[Grant | Invitation], more: dict[Key, dict[str, object]]) -> Member:
    shown = [
        members.member(work, tie) if isinstance(tie, Grant) else views.pending_member(tie)
        for tie in ties
    ]
    tenants = [
        Belonging(
            **dict(views.membership(work, tie, each.status)), invitation_id=each.invitation_id
        ).model_copy(update=more.get(tie.key()))
        for tie, each in zip(ties, shown, strict=True)
    ]
    return shown[0].model_copy(update={"tenants": tenants})

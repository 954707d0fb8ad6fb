"""The ways to propose one tenant's devices, in order. They use no Work, so tenants go side by side.

A device's position is its `entry`, whichever way it was found, so one page may go by one way and
the next by another. Only `by_age` has positions of its own.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from chalicelib import limits, parallel
from chalicelib.authz.refs import device_ref, tenant_ref
from chalicelib.store import table
from chalicelib.store.item import Key, Link
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.fleet import NAMED, SEPARATOR, fleet_partition, signposts
from chalicelib.store.items.tree import CHILD, DEVICES, Device, node_key

_LARGEST_PAGE = 800  # of the longest entries, these fit one reply
_FEW_NAMES, _FEW_TENANTS = 50, 4


class Candidate(NamedTuple):
    position: str
    ref: str | None  # None: nothing of interest up to here
    device: Device | None = None  # if it had to be read to be found


Pages = Iterator[list[Candidate]]


def indexed(
    tenant: str,
    listing: str,
    after: str | None,
    size: int,
    may_match: Callable[[str, str], bool],
    beginning: str = "",
    children: list[str] | None = None,
) -> Pages:
    """`may_match` is given each entry's name key and blueprint, and spares reading the rest.
    For a whole listing, `children` may be given: by the first page it holds the child tenants."""
    prefix = listing + beginning if children is None else listing.removesuffix("#")
    start = after and listing + after
    while True:
        pages = table.query_pages(fleet_partition(tenant), prefix, after=start, page_size=size)
        keys = [link.sk for link in next(pages)]
        entries = [key.removeprefix(listing) for key in keys if key.startswith(listing)]
        if children is not None:
            posts = keys[: len(keys) - len(entries)]
            children += (key.removeprefix(signposts(listing)) for key in posts)
        page = []
        for entry in entries:
            name_key, device_id, blueprint = entry.split(SEPARATOR)
            if may_match(name_key, blueprint):
                page.append(Candidate(entry, device_ref(device_id)))
        if len(keys) < size:
            yield page
            return
        start, size = keys[-1], min(4 * size, _LARGEST_PAGE) if entries else _LARGEST_PAGE
        if entries:
            last = Candidate(entries[-1], None)
            yield page if page and page[-1].position == last.position else [*page, last]


def names_if_few(tenants: list[str]) -> list[str] | None:
    """The name keys of all the devices in these tenants and beneath, if a glance gives them."""

    def glance(place: Key) -> list[str]:
        most = _FEW_TENANTS if place.sk == CHILD else _FEW_NAMES
        links = next(table.query_pages(*place, page_size=most + 1))
        return [link.sk.removeprefix(place.sk) for link in links]

    names: list[str] = []
    seen = 0
    while tenants:
        if (seen := seen + len(tenants)) > _FEW_TENANTS:
            return None
        places = ((Key(fleet_partition(each), NAMED), Key(each, CHILD)) for each in tenants)
        found = parallel.each(glance, chain.from_iterable(places))
        names += (entry.partition(SEPARATOR)[0] for own in found[::2] for entry in own)
        if len(names) > _FEW_NAMES:
            return None
        tenants = [tenant_ref(child) for own in found[1::2] for child in own]
    return names


def by_age(tenant: str, after: str | None, size: int) -> Pages:
    """By blueprint, then oldest first. It needs no index, and tells nothing of names."""
    for page in table.query_pages(tenant, DEVICES, after=after, page_size=size):
        yield [Candidate(link.sk, table.expect(Link, link).to_pk) for link in page]


def age_position(device: Device) -> str:
    return f"{DEVICES}{device.blueprint}#{device.id}"


def sorted_here(
    devices: Iterable[Device], after: str | None, position: Callable[[Device], str | None]
) -> Pages:
    found = {at: device for device in devices if (at := position(device)) and at > (after or "")}
    yield [Candidate(at, found[at].ref, found[at]) for at in sorted(found)]


def linked(partition: str, prefix: str) -> list[Device] | None:
    """None if they are too many to sort in a request, as for `at_and_beneath`."""
    refs = _targets(partition, prefix)
    return None if len(refs) > limits.FLEET_SORTED else _read(refs)


def at_and_beneath(tops: Iterable[str]) -> list[Device] | None:
    found: list[Device] = []
    refs, leaves = list(tops), dict[str | None, bool]()
    for _ in range(limits.DEVICE_DEPTH):
        if len(found) + len(refs) > limits.FLEET_SORTED:
            return None
        found += (level := _read(refs))
        unread = {each.blueprint_id for each in level} - leaves.keys()
        for item in table.get_many(Blueprint.key_of(each) for each in unread if each).values():
            blueprint = table.expect(Blueprint, item)
            leaves[blueprint.id] = not blueprint.relationships
        parents = [each.ref for each in level if not leaves.get(each.blueprint_id)]
        children = parallel.each(lambda ref: _targets(ref, CHILD), parents)
        if not (refs := [ref for own in children for ref in own]):
            break
    return found


def _targets(partition: str, prefix: str) -> list[str]:
    enough = limits.FLEET_SORTED + 1
    links = table.query(Link, partition, prefix, page_size=enough)
    return [link.to_pk for link in islice(links, enough)]


def _read(refs: list[str]) -> list[Device]:
    return [table.expect(Device, item) for item in table.get_many(map(node_key, refs)).values()]

"""Walks down the tree, reading only as far as it is consumed, from wherever a page left off."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any, TypeVar

from chalicelib import parallel
from chalicelib.authz.facts import LONGEST_PATH, Node
from chalicelib.authz.refs import id_of
from chalicelib.store import table
from chalicelib.store.item import Item, Link
from chalicelib.store.items.tree import CHILD, DEVICES, Tenant
from chalicelib.store.work import Work

ItemT = TypeVar("ItemT", bound=Item)
Trail = list[str]  # the ids on the way down from the top of a walk

_AFTER_EVERY_ID = "~"


def is_live(node: Node) -> bool:
    return not node.deleted


def subtree(
    work: Work,
    top: Node,
    start: Trail | None = None,
    batch: int = table.KEYS_PER_READ,
    *,
    enters: Callable[[Node], bool] = is_live,
) -> Iterator[tuple[Trail, Node]]:
    """A tenant and the tenants beneath it, or a device and the devices beneath it, parents first.

    It begins with the node at `start`, or the next if that has gone. It yields every node that it
    meets, and goes beneath those that it `enters`.
    """

    def visit(node: Node, trail: Trail, ahead: Trail) -> Iterator[tuple[Trail, Node]]:
        if not ahead:
            yield trail, node
        if not enters(node) or len(trail) == LONGEST_PATH:
            return
        first = ahead[0] if ahead else ""
        between = (first, _AFTER_EVERY_ID)
        for _, child in _linked(work, node.ref, CHILD, between=between, page_size=batch):
            if child.parent == node.ref:
                name = id_of(child.ref)
                yield from visit(child, [*trail, name], ahead[1:] if name == first else [])

    return visit(top, [], start or [])


def child_tenants(work: Work, parent: str, after: str | None) -> Iterator[Tenant]:
    """In order of id, from past the id `after`. Deleted ones too."""
    for _, child in _linked(work, parent, CHILD, after=after and CHILD + after):
        if child.parent == parent:  # it may have moved since its link was read
            yield work.access.tenant(child.ref)


def devices_in(
    work: Work,
    tenant: str,
    blueprints: set[str] | None = None,
    after: str | None = None,
    batch: int = table.KEYS_PER_READ,
) -> Iterator[tuple[str, Node]]:
    """A tenant's own devices at any depth, each with its position: all, or these blueprints'."""
    prefixes = [DEVICES] if blueprints is None else [f"{DEVICES}{name}#" for name in blueprints]
    for prefix in sorted(prefixes):
        resumes = after is not None and after.startswith(prefix)
        if after is not None and prefix < after and not resumes:
            continue
        start = after if resumes else None
        for position, node in _linked(work, tenant, prefix, after=start, page_size=batch):
            if node.tenant == tenant:
                yield position, node


def linked_beneath(
    work: Work, top: str, kind: type[ItemT], prefix: str, after: list[Any] | None, batch: int
) -> Iterator[tuple[str, list[tuple[Any, ItemT | None]]]]:
    """Pages of what a tenant, and each live one beneath it, links to under a prefix.

    Each comes with its tenant, and each item with its position. A None marks a tenant as reached.
    """
    start, last = after or (None, None)
    work.read.load([(None, top)])
    tenants = (
        each for each in subtree(work, work.read.facts.nodes[top], start) if is_live(each[1])
    )

    def begun(stop: tuple[Trail, Node]) -> Iterator[list[tuple[str, ItemT]]]:
        resume = last if stop[0] == start else None
        pages = table.follow_pages(kind, stop[1].ref, prefix, after=resume, page_size=batch)
        return chain([next(pages, [])], pages)

    while stops := list(islice(tenants, parallel.WIDTH)):
        for (trail, node), pages in zip(stops, parallel.each(begun, stops), strict=True):
            if trail != start:
                yield node.ref, [([trail, None], None)]
            for page in pages:
                yield node.ref, [([trail, position], item) for position, item in page]


def _linked(work: Work, pk: str, prefix: str, **options: Any) -> Iterator[tuple[str, Node]]:
    """The nodes that some links point at, read a page at a time, with the links' sort keys."""
    nodes = work.read.facts.nodes
    for targets in map(_targets, table.query_pages(pk, prefix, **options)):
        work.read.load((None, ref) for ref in targets.values())
        yield from ((position, nodes[ref]) for position, ref in targets.items() if ref in nodes)


def _targets(links: list[Item]) -> dict[str, str]:
    return {link.sk: table.expect(Link, link).to_pk for link in links}

"""Reads, always consistent, and the writes that need no transaction."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeVar

from pynamodb.expressions.condition import Condition
from pynamodb.expressions.update import Action

import chalicelib.store.items  # noqa: F401  (PynamoDB must know every type before it reads one)
from chalicelib import parallel
from chalicelib.settings import settings
from chalicelib.store import latches
from chalicelib.store.connection import attempts, expressions, send
from chalicelib.store.item import Item, Key, Link, RawItem, from_raw

ItemT = TypeVar("ItemT", bound=Item)
T = TypeVar("T")

KEYS_PER_READ = 100
ITEMS_PER_WRITE = 25
_PAGE_SIZE = 100
_LAST_CHARACTER = "\U0010ffff"


def chunks(values: Sequence[T], size: int) -> Iterator[Sequence[T]]:
    return (values[start : start + size] for start in range(0, len(values), size))


def expect(kind: type[ItemT], item: Item) -> ItemT:
    if not isinstance(item, kind):
        raise TypeError(f"Expected a {kind.__name__} at {item.key()}, found {type(item).__name__}")
    return item


def get(kind: type[ItemT], key: Key) -> ItemT | None:
    request = {"TableName": settings().table, "Key": key.raw(), "ConsistentRead": True}
    raw = send("GetItem", request).get("Item")
    return expect(kind, from_raw(raw)) if raw else None


def get_many(keys: Iterable[Key]) -> dict[Key, Item]:
    """The items that exist. A key that DynamoDB leaves unprocessed is asked again, not missed."""
    parts = parallel.each(_get_chunk, chunks(list(dict.fromkeys(keys)), KEYS_PER_READ))
    return {key: item for part in parts for key, item in part.items()}


def _get_chunk(keys: Sequence[Key]) -> dict[Key, Item]:
    name = settings().table
    found: dict[Key, Item] = {}
    waiting = [key.raw() for key in keys]
    while waiting:
        for _ in attempts():
            request = {"RequestItems": {name: {"Keys": waiting, "ConsistentRead": True}}}
            reply = send("BatchGetItem", request)
            for raw in reply["Responses"].get(name, ()):
                found[Key(raw["pk"]["S"], raw["sk"]["S"])] = from_raw(raw)
            asked = waiting
            waiting = reply.get("UnprocessedKeys", {}).get(name, {}).get("Keys", [])
            if len(waiting) < len(asked):
                break
    return found


def query_pages(
    pk: str,
    prefix: str = "",
    *,
    after: str | None = None,
    between: tuple[str, str] | None = None,
    descending: bool = False,
    page_size: int = _PAGE_SIZE,
) -> Iterator[list[Item]]:
    """A partition's items under a sort-key prefix, read as they are wanted.

    `between` bounds what follows the prefix; a key that begins with the upper bound is inside it.
    `after` is a whole sort key that an earlier run of the same query gave.
    """
    latches.note_read(pk, prefix)
    where: Condition = Item.pk == pk
    if between is not None:
        low, high = prefix + between[0], prefix + between[1] + _LAST_CHARACTER
        if low > high:
            return
        where &= Item.sk.between(low, high) if low else Item.sk <= high
    elif prefix:
        where &= Item.sk.startswith(prefix)
    request = expressions(KeyConditionExpression=where)
    request.update(ConsistentRead=True, ScanIndexForward=not descending, Limit=page_size)
    start: RawItem | None = Key(pk, after).raw() if after else None
    while True:
        reply = send("Query", (request | {"ExclusiveStartKey": start}) if start else request)
        yield [from_raw(raw) for raw in reply.pop("Items")]  # not kept while the caller works
        start = reply.get("LastEvaluatedKey")
        if start is None:
            return


def merged_pages(
    partitions: Sequence[str], prefix: str = "", **options: Any
) -> Iterator[list[Item]]:
    """`query_pages` over several partitions, as if they were one. They begin side by side."""

    def begun(pk: str) -> Iterator[Item]:
        pages = query_pages(pk, prefix, **options)
        return chain(next(pages, ()), chain.from_iterable(pages))

    runs = parallel.each(begun, partitions)
    items = heapq.merge(*runs, key=lambda item: item.sk, reverse=options.get("descending", False))
    while page := list(islice(items, options.get("page_size", _PAGE_SIZE))):
        yield page


def query(kind: type[ItemT], pk: str, prefix: str = "", **options: Any) -> Iterator[ItemT]:
    """`query_pages`, item by item."""
    for page in query_pages(pk, prefix, **options):
        for item in page:
            yield expect(kind, item)


def count_pages(pk: str, prefix: str) -> Iterator[int]:
    """How many items are under a prefix, a megabyte of them at a time. It costs as much as reading
    them, but none is sent."""
    request = expressions(KeyConditionExpression=(Item.pk == pk) & Item.sk.startswith(prefix))
    request.update(ConsistentRead=True, Select="COUNT")
    while True:
        reply = send("Query", request)
        yield reply["Count"]
        if "LastEvaluatedKey" not in reply:
            return
        request = request | {"ExclusiveStartKey": reply["LastEvaluatedKey"]}


def any_under(pk: str, prefix: str) -> bool:
    return any(query_pages(pk, prefix, page_size=1))


def follow_pages(
    kind: type[ItemT], pk: str | list[str], prefix: str = "", **options: Any
) -> Iterator[list[tuple[str, ItemT]]]:
    """What the links under a prefix point at, each with its link's sort key."""
    for page in merged_pages([pk] if isinstance(pk, str) else pk, prefix, **options):
        links = [expect(Link, item) for item in page]
        found = get_many(link.target for link in links)
        yield [
            (link.sk, expect(kind, found[link.target])) for link in links if link.target in found
        ]


def follow(
    kind: type[ItemT], pk: str | list[str], prefix: str = "", **options: Any
) -> Iterator[tuple[str, ItemT]]:
    """`follow_pages`, item by item."""
    for page in follow_pages(kind, pk, prefix, **options):
        yield from page


def put(item: Item, condition: Condition | None = None) -> None:
    """One plain write, for items with no links and no audit entry. May raise ConditionFailed."""
    send("PutItem", expressions(ConditionExpression=condition) | {"Item": item.raw()})


def upsert_actions(kind: type[Item]) -> list[Action]:
    """What an update must set if it may create its item, or the item would be unreadable."""
    return [Item.type.set(kind), Item.format.set(Item.format | kind().format)]


def update(
    kind: type[ItemT], key: Key, actions: list[Action], condition: Condition | None = None
) -> ItemT:
    """Update or create one item, as `put`, and return it as it now is."""
    request = expressions(
        UpdateExpression=[*actions, *upsert_actions(kind)], ConditionExpression=condition
    )
    reply = send("UpdateItem", request | {"Key": key.raw(), "ReturnValues": "ALL_NEW"})
    return expect(kind, from_raw(reply["Attributes"]))


def delete(key: Key, condition: Condition | None = None) -> None:
    send("DeleteItem", expressions(ConditionExpression=condition) | {"Key": key.raw()})


def write_many(puts: Iterable[Item] = (), deletes: Iterable[Key] = ()) -> None:
    """Bulk work that is safe to repeat: not atomic or ordered, unconditional, blind to links."""
    writes: dict[Key, dict[str, Any]] = {
        item.key(): {"PutRequest": {"Item": item.raw()}} for item in puts
    }
    writes |= {key: {"DeleteRequest": {"Key": key.raw()}} for key in deletes}
    parallel.each(_write_chunk, chunks(list(writes.values()), ITEMS_PER_WRITE))


def _write_chunk(writes: Sequence[dict[str, Any]]) -> None:
    waiting = list(writes)
    for _ in attempts():
        reply = send("BatchWriteItem", {"RequestItems": {settings().table: waiting}})
        waiting = reply.get("UnprocessedItems", {}).get(settings().table, [])
        if not waiting:
            break

"""How a migration step changes items and their links while the service is using them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from pynamodb.expressions.condition import Condition
from pynamodb.expressions.update import Action

from chalicelib import limits
from chalicelib.store import table
from chalicelib.store.connection import ConditionFailed, attempts, expressions, send
from chalicelib.store.item import Item, Key, Link
from chalicelib.store.table import ItemT

_Actions = list[dict[str, Any]]


def amend(
    items: Sequence[ItemT],
    *,
    change: Callable[[ItemT], ItemT] = lambda item: item,
    old_links: Callable[[ItemT], Iterable[Key]] = lambda item: (),
) -> None:
    """Set the attributes that `change` alters, write missing `links()`, and delete `old_links`.

    Each item is amended atomically, and only as it was read: one that has changed is read again.
    It keeps its version and revision, so ETags and waiting requests stay good. Hence a writer that
    read it earlier can overwrite `change`, and today's writers must set those attributes too.
    """

    def actions_for(old: ItemT, stored: dict[Key, Item]) -> _Actions:
        new = change(old)
        wanted = {key: Link.at(key, new) for key in new.links()}
        unwanted = {*old.links(), *old_links(old)} - wanted.keys()
        actions = [
            {"Put": expressions() | {"Item": link.raw()}}
            for key, link in wanted.items()
            if key not in stored
        ]
        actions += [{"Delete": expressions() | {"Key": key.raw()}} for key in unwanted & {*stored}]
        own = _own_action(old, new)
        return [own, *actions] if actions or "Update" in own else []

    def amend_some(some: Sequence[ItemT]) -> None:
        for _ in attempts():
            links = ((*each.links(), *change(each).links(), *old_links(each)) for each in some)
            stored = table.get_many(key for keys in links for key in keys)
            try:
                for actions in _packed(actions_for(item, stored) for item in some):
                    send("TransactWriteItems", {"TransactItems": actions})
                return
            except ConditionFailed:
                fresh = table.get_many(item.key() for item in some)
                some = [table.expect(type(i), fresh[i.key()]) for i in some if i.key() in fresh]

    for some in table.chunks(items, table.KEYS_PER_READ):
        amend_some(some)


def _own_action(old: Item, new: Item) -> dict[str, Any]:
    if new.key() != old.key():
        raise ValueError(f"An item cannot change its key: {old.key()} to {new.key()}")
    as_read: Condition = Item.revision == old.revision
    if old.revision is None:
        as_read = Item.pk.exists() & Item.revision.does_not_exist()
    updates: list[Action] = [
        attribute.remove() if value is None else attribute.set(value)
        for name, attribute in old.get_attributes().items()
        if (value := getattr(new, name)) != getattr(old, name)
    ]
    request = expressions(ConditionExpression=as_read, UpdateExpression=updates or None)
    return {"Update" if updates else "ConditionCheck": request | {"Key": old.key().raw()}}


def _packed(groups: Iterable[_Actions]) -> Iterator[_Actions]:
    """As few transactions as hold these, with no group divided."""
    packed: _Actions = []
    for group in groups:
        if packed and len(packed) + len(group) > limits.TRANSACTION_ITEMS:
            yield packed
            packed = []
        packed += group
    if packed:
        yield packed

"""Which columns a grid has, and in what order. A position is text, and ascends."""

from collections.abc import Iterable, Iterator

from chalicelib import natural_order
from chalicelib.checks.grid_schemas import GridQuery
from chalicelib.grants import records
from chalicelib.store import table
from chalicelib.store.work import Work


def is_sought(query: GridQuery, name: str | None, email: str | None) -> bool:
    text = natural_order.fold(f"{name or ''} {email or ''}")
    return all(word in text for word in natural_order.fold(query.search or "").split())


def arranged(
    work: Work, query: GridQuery, principals: Iterable[str], prefix: str, after: str | None
) -> Iterator[dict[str, str]]:
    """Batches of those who are sought, by position. It reads the names of them all."""
    everyone = list(principals)
    work.read.fetch(map(records.name_key, everyone))
    placed = {}
    for ref in everyone:
        who = records.who_is(work, ref)
        name = natural_order.key(who["name"] or who["email"] or "")
        position = prefix + (f"{name}\t{ref}" if query.order == "name" else ref)
        if position > (after or "") and is_sought(query, **who):
            placed[position] = ref
    return map(dict, table.chunks(sorted(placed.items()), query.limit + 1))

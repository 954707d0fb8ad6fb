"""Who draws on a source. Whoever ties or unties someone has checked the rules."""

from collections.abc import Iterator

from chalicelib.authz.liveness import draws_on
from chalicelib.grants import records, writing
from chalicelib.store import table
from chalicelib.store.item import Link
from chalicelib.store.items.access import TIED, Grant, Source
from chalicelib.store.work import Work


def users_of(
    work: Work, source: str, place: str, after: str | None, batch: int, *, named: bool = False
) -> Iterator[tuple[str, str | None]]:
    """Each with a position, and loaded for `place`, which lies in the source's home. None stands
    for one whose tie has ended, or who is deleted."""
    for items in table.query_pages(source, TIED, after=after, page_size=batch):
        users = {item.sk: table.expect(Link, item).to_pk for item in items}
        names = map(records.name_key, users.values()) if named else ()
        work.read.load(((user, place) for user in users.values()), names)
        for position, user in users.items():
            yield position, user if draws_on(work.read.facts, user, source) else None


def tie(work: Work, membership: Grant, source: Source) -> None:
    """`membership` is the user's, of the source's tenant."""
    user = membership.principal
    account = writing.account_of(work, user)
    assert account is not None
    made = {
        "tenant": source.tenant,
        "membership": membership.membership,
        "added_by": work.author,
        "added_at": work.now,
    }
    writing.touch(work, user, ties={**(account.ties or {}), source.ref: made})
    work.write.guard(membership)
    work.write.guard(source)  # which every change to its grants rewrites


def untie(work: Work, user: str, *sources: str) -> None:
    account = writing.account_of(work, user)
    assert account is not None
    kept = {ref: made for ref, made in (account.ties or {}).items() if ref not in sources}
    writing.touch(work, user, ties=kept or None)

"""Lets a change to someone's access through while their own changes keep colliding with it.

Their transactions guard items that it writes, so a steady stream of them could hold off their own
removal. A change that has lost every try therefore leaves a claim, by a plain write that collides
with nothing. They start no change until it has landed, or the claim has lapsed.
"""

from collections.abc import Sequence

from chalicelib import clock
from chalicelib.errors import Unavailable
from chalicelib.store import table
from chalicelib.store.item import Key
from chalicelib.store.items.access import Principal
from chalicelib.store.items.system import Latch
from chalicelib.store.reader import Reader

LASTS = 10 * clock.SECOND


def key_of(principal: str) -> Key:
    return Key(f"rate:right_of_way#{principal}", "CLAIM")


def claim(accounts: Sequence[Principal]) -> None:
    """Each claim names the revision that is to be replaced, so it ends when that is."""
    ttl = (clock.now() + LASTS) // clock.SECOND
    keys = ((key_of(account.ref), account.revision) for account in accounts)
    table.write_many(Latch(pk=key.pk, sk=key.sk, revision=was, ttl=ttl) for key, was in keys)


def give_way(read: Reader, principal: str, now: int) -> None:
    claimed = read.get(Latch, key_of(principal))
    if claimed is None or (claimed.ttl or 0) * clock.SECOND <= now:
        return
    account = read.get(Principal, Principal.key_of(principal))
    if account is not None and account.revision == claimed.revision:
        raise Unavailable("Your access is being changed. Try again.", retry_after=1)

"""Which latch stands for which listing, so that neither half can be forgotten.

A commit trips the latch over each such listing that it changes. Holding a latch after reading its
listing fails, since it would vouch for nothing. The latches over the users of a blueprint or a
network have `lanes`, which the operation must take: the commit fails if it has not.
"""

from contextvars import ContextVar

from chalicelib.authz.refs import is_device
from chalicelib.store.item import Key
from chalicelib.store.items.access import KEEPER, KEEPERS_LATCH
from chalicelib.store.items.blueprints import RELATED, USER, blueprint_ref
from chalicelib.store.items.networks import ALIAS, GATEWAY, network_ref
from chalicelib.store.items.tree import CHILD, TENANT_TREE_LATCH

LANES = 32

_USERS = {blueprint_ref(""): (USER, RELATED), network_ref(""): (ALIAS, GATEWAY)}

_passed: ContextVar[set[Key] | None] = ContextVar("latches_passed", default=None)


def of_device(ref: str) -> Key:
    return Key(ref, "LATCH")


def of_users(ref: str) -> Key:
    """Of a blueprint or a network. The keys of its lanes begin with this one."""
    return Key(ref, "LATCH")


def lanes_of(ref: str) -> list[Key]:
    return [Key(ref, f"LATCH#{number}") for number in range(LANES)]


def over_users(listing: Key) -> Key | None:
    kind, colon, _ = listing.pk.partition(":")
    return of_users(listing.pk) if listing.sk.startswith(_USERS.get(kind + colon, ())) else None


def over(listing: Key) -> Key | None:
    """Given a link's key, or a partition and a prefix."""
    if listing.sk.startswith(CHILD):
        return of_device(listing.pk) if is_device(listing.pk) else TENANT_TREE_LATCH
    return KEEPERS_LATCH if listing.sk.startswith(KEEPER) else None


def tripped_by(link: Key, *, added: bool) -> Key | None:
    """Holders count on there being no more children than they saw, and no fewer keepers."""
    return over(link) if added == link.sk.startswith(CHILD) else None


def watch(*, for_change: bool) -> set[Key]:
    """A set that gathers the latches whose listings are read, until the next work begins."""
    passed: set[Key] = set()
    _passed.set(passed if for_change else None)
    return passed


def note_read(partition: str, prefix: str) -> None:
    listing = Key(partition, prefix)
    if (passed := _passed.get()) is not None and (latch := over(listing) or over_users(listing)):
        passed.add(latch)

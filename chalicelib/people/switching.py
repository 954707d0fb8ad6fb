"""What suspending and deleting share: both switch off any number of memberships at once."""

from chalicelib.authz.rules import keepers
from chalicelib.grants import drafts, writing
from chalicelib.store.items.access import KEEPERS_LATCH, Grant
from chalicelib.store.work import Work


def hold_keepers(work: Work, memberships: list[Grant]) -> None:
    """Stands in for a guard on each remaining keeper. Call it before reading where these lie."""
    if any(keepers.could_keep(grant.fact()) for grant in memberships):
        work.write.hold(KEEPERS_LATCH)


def check_authority(work: Work, memberships: list[Grant]) -> None:
    """Rules 2, 5 and 6, for switching these off or on."""
    work.access.load(*(grant.scope for grant in memberships))
    for grant in memberships:
        drafts.check_switching(work, work.actor, grant)


def check_keepers_remain(work: Work, memberships: list[Grant]) -> None:
    kept = [grant for grant in memberships if keepers.could_keep(grant.fact())]
    work.read.load((grant.principal, grant.scope) for grant in kept)
    for grant in kept:
        writing.remaining_keeper(work, grant.principal, grant.scope)

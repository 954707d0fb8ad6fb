"""The commit's part in rule 15, so that no operation has one.

A change that writes anything lasting is made again as if its actor had no temporary access. A
change that suspends, removes or deletes someone ends theirs.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

from chalicelib.authz.refs import PLATFORM, id_of, is_device, is_source, is_temporary
from chalicelib.store.item import Item, Key
from chalicelib.store.items.access import Grant, Principal, Suspension
from chalicelib.store.items.announcements import Announcement
from chalicelib.store.items.devices import Maintenance
from chalicelib.store.items.fleet import Watch
from chalicelib.store.items.temporary import TemporaryAccess
from chalicelib.store.items.tree import Device
from chalicelib.store.transaction import Stale

if TYPE_CHECKING:
    from chalicelib.store.work import Work

CLOSE = "approvals.close_temporary_access"

# How the partitions begin that may be written under it: work on a device, and the bookkeeping of
# any change. A new kind of item is lasting until it is named here.
_PASSING = ("data:", "files:", "audit:", "intent:", "receipt:", "job:", "system:job_steps")


class NotUnderTemporaryAccess(Stale):
    """Do the work again, without the actor's."""

    def __init__(self, actor: str) -> None:
        super().__init__(f"{actor} has temporary access, and this change would outlast it")
        self.actor = actor


def drawn_on(work: "Work") -> list[str]:
    """The actor's temporary access, on or above anything that this work has looked at."""
    principals = work.read.facts.principals
    holder = dict.get(principals, work.actor)  # the system asks the core nothing
    sources = (tie.source for tie in holder.ties if is_temporary(tie.source)) if holder else ()
    return [ref for ref in sources if (each := dict.get(principals, ref)) and each.grants]


def check_nothing_lasts(work: "Work") -> None:
    if drawn_on(work) and not all(_passes(work, key) for key in work.write.changed_keys()):
        raise NotUnderTemporaryAccess(work.actor)


def mark_entry(work: "Work") -> None:
    """A job asks its questions later, so all that it could draw on counts."""
    under = {*work.access.under, *(drawn_on(work) if work.job_id else ())}
    if work.entry is not None and under:
        work.entry.under = sorted(map(id_of, under))


def place_of(work: "Work", source: str) -> str:
    """Where a reading under it belongs: with what was asked for, if that lies within its scope."""
    [scope], focus = work.read.facts.principals[source].grants, work.access.focus
    return focus if focus and scope in work.access.path(focus) else scope


def _passes(work: "Work", key: Key) -> bool:
    if key.pk.startswith(_PASSING):
        return True
    new = work.write.staged(Item, key)
    if isinstance(new, Device):
        old = work.read.get(Device, key)
        return old is not None and (old.node(), old.hardware_id, old.released_at) == (
            new.node(), new.hardware_id, new.released_at
        )  # fmt: skip
    return isinstance(new, Announcement | Maintenance | Watch)


def end_for_those_taken_out(work: "Work") -> None:
    """It is dead from this commit, which takes the tie away. Closing it follows as an intent."""
    places: dict[str, set[str]] = defaultdict(set)
    for user, tenant in _taken_out(work):
        places[user].add(tenant)
    for user, tenants in places.items():
        key = Principal.key_of(user)
        stored = work.read.get(Principal, key)
        held = [
            Principal.key_of(ref) for ref in (stored and stored.ties) or () if is_temporary(ref)
        ]
        work.read.fetch(held)
        running = [each for at in held if (each := work.read.get(TemporaryAccess, at))]
        work.read.load((None, each.scope) for each in running)
        ended = [
            each.ref for each in running if tenants & {each.tenant, *work.access.path(each.scope)}
        ]
        if ended:
            untie(work, user, ended)
            requests = [id_of(ref) for ref in ended]
            work.then(CLOSE, {"request_ids": requests, "at": work.now, "by": work.author})


def untie(work: "Work", user: str, sources: list[str]) -> None:
    """Unlike a change to a grant, this waits for no job that holds the user."""
    key = Principal.key_of(user)
    account = work.write.staged(Principal, key) or work.read.get(Principal, key)
    if account is not None and account.ties and not account.ties.keys().isdisjoint(sources):
        kept = {ref: tie for ref, tie in account.ties.items() if ref not in sources}
        work.write.save(account, account.but(ties=kept or None))


def _taken_out(work: "Work") -> Iterator[tuple[str, str]]:
    for old, new in work.write.access_changes():
        if isinstance(new, Suspension) and old is None:
            yield new.principal, new.tenant
        elif isinstance(old, Grant) and not is_device(old.scope) and not is_source(old.principal):
            if not isinstance(new, Grant) or new.deleted_at is not None:
                yield old.principal, old.scope
        elif isinstance(old, Principal) and isinstance(new, Principal):
            yield from ((new.ref, tenant) for tenant in {*new.pausing} - {*old.pausing})
            if new.deleted_at is not None:
                yield new.ref, PLATFORM

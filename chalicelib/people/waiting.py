"""Clears away what an ending has made void. Housekeeping: each is checked again when it is used."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from chalicelib import parallel
from chalicelib.approvals import settling
from chalicelib.people import invitations, profiles
from chalicelib.store import endings, outbox, table
from chalicelib.store.item import Key
from chalicelib.store.items.approvals import Request, requests_by
from chalicelib.store.items.people import (
    INVITATION,
    EmailChange,
    Invitation,
    Profile,
    address_partition,
)
from chalicelib.store.work import Work, perform

CLEARER = "system:endings"
_AT_ONCE = 16


@outbox.handles(endings.CLEAR)
def clear(payload: outbox.Payload) -> outbox.Payload | None:
    steps = list(islice(_steps(payload["principal"], payload["at"]), _AT_ONCE))
    parallel.each(lambda step: step(), steps)
    return payload if len(steps) == _AT_ONCE else None


def _steps(principal: str, ended_at: int) -> Iterator[Callable[[], object]]:
    work = Work(CLEARER, for_change=False)
    work.read.fetch([Profile.key_of(principal), EmailChange.key_of(principal)])
    ended = endings.since(work, principal, ended_at)

    if profile := work.read.get(Profile, Profile.key_of(principal)):
        for page in table.follow_pages(Invitation, address_partition(profile.email), INVITATION):
            work.read.load((None, invited.tenant) for _, invited in page)
            for _, invited in page:
                if endings.covers(work, ended, invited.tenant, invited.sent_at):
                    yield partial(perform, CLEARER, partial(_end, principal, invited.key()))

    change = work.read.get(EmailChange, EmailChange.key_of(principal))
    if change and endings.covers(work, ended, change.place, change.proposed_at):
        yield partial(perform, CLEARER, partial(_cancel, principal))

    for asked in table.follow_pages(Request, requests_by(principal)):
        still_open = [request for _, request in asked if request.ended_at is None]
        work.read.load((None, request.tenant) for request in still_open)
        for request in still_open:
            if endings.covers(work, ended, request.tenant, request.created_at):
                yield partial(settling.settle, request.id, recheck=True)


def _end(user: str, key: Key, work: Work) -> None:
    invited = work.read.get(Invitation, key)
    if invited and endings.has_ended(work, user, invited.tenant, invited.sent_at):
        invitations.end(work, "invitation.retire", invited)


def _cancel(user: str, work: Work) -> None:
    change = work.read.get(EmailChange, EmailChange.key_of(user))
    if change and endings.has_ended(work, user, change.place, change.proposed_at):
        profiles.drop_change(work, change)

"""The sweeper's part: news that nobody queued, the audit log's followers, and dead endpoints."""

import contextlib
from collections.abc import Iterator
from functools import partial
from itertools import islice

from chalicelib import clock, mail, parallel
from chalicelib.authz.refs import is_client
from chalicelib.endpoints import addresses, bus, records
from chalicelib.observability import emit, logger
from chalicelib.store import announcing, delivery_queue, outbox, table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.item import Key, Link, position_at
from chalicelib.store.items.access import KEEPER, Principal
from chalicelib.store.items.announcements import Announcement
from chalicelib.store.items.endpoints import AUDIT_FOLLOWERS, Endpoint, Verdict
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work, perform

_ACTOR = "system:endpoints"
_LEFT_OVER_PER_SHARD = 1000
_SWITCHED_OFF_AT_ONCE = 50
_KEEPERS_TOLD = 10
_WHY = {"gone": "it answered 410 Gone", "failing": "every attempt has failed for a day"}


def run() -> None:
    """A failure here must not hold up the sweeper's other work."""
    for task in (_queue_left_over, _wake_audit_followers, _switch_off_the_dead):
        try:
            task()
        except Exception:
            logger.exception("The upkeep of endpoints failed")
            emit({"IntentsFailed": 1})


def _queue_left_over() -> None:
    old = ("", position_at(clock.now() - outbox.GRACE))

    def keys(shard: int) -> list[Key]:
        partition = Announcement.partition(shard)
        found = table.query(Announcement, partition, between=old, page_size=_LEFT_OVER_PER_SHARD)
        return [each.key() for each in islice(found, _LEFT_OVER_PER_SHARD)]

    announcing.queue([k for each in parallel.each(keys, range(Announcement.SHARDS)) for k in each])


def _wake_audit_followers() -> None:
    links = table.query(Link, AUDIT_FOLLOWERS, page_size=1000)
    ids = [link.sk for link in links]
    if (owners := bus.endpoint()) and "audit" in owners.topics:
        ids.append(owners.id)
    delivery_queue.send(delivery_queue.wake(each, "audit") for each in ids)


def _switch_off_the_dead() -> None:
    def carry_out(verdict: Verdict) -> None:
        perform(_ACTOR, partial(_switch_off, verdict=verdict))
        with contextlib.suppress(ConditionFailed):
            table.delete(verdict.key(), Verdict.began_at == verdict.began_at)

    verdicts = islice(table.query(Verdict, Verdict.PARTITION), _SWITCHED_OFF_AT_ONCE)
    for error in parallel.outcomes(carry_out, verdicts, most=4):
        if error is not None:
            raise error


def _switch_off(work: Work, verdict: Verdict) -> None:
    old = work.read.get(Endpoint, Endpoint.key_of(verdict.endpoint_id))
    if old is None or old.off_reason or old.began_at != verdict.began_at:
        return
    new = old.but(off_reason=verdict.reason)
    before = records.for_audit(work, old)
    records.stage(work, old, new)
    after = records.for_audit(work, new)
    work.audit("endpoint.switch_off", old.ref, old.tenant, before=before, after=after)
    origin = addresses.origin(old.url or "")
    text = (
        f'The webhook "{old.name}", at {origin}, was switched off, because '
        f"{_WHY[verdict.reason]}.\n\nNothing is kept for it while it is off. Once it works again, "
        f"switch it on and replay what failed.{mail.console_line()}"
    )
    for profile in _to_tell(work, old):
        mail.send(work, profile.email, f'The webhook "{old.name}" was switched off', text)


def _to_tell(work: Work, endpoint: Endpoint) -> list[Profile]:
    """Its owner, or if they may not read it any more, the nearest keepers who may."""
    for candidates in _candidates(work, endpoint):
        users = [each for each in candidates if not is_client(each)][:_KEEPERS_TOLD]
        work.read.load(((each, endpoint.tenant) for each in users), map(Profile.key_of, users))
        reading = (each for each in users if _may_read(work, each, endpoint))
        if found := [p for each in reading if (p := work.read.get(Profile, Profile.key_of(each)))]:
            return found
    return []


def _may_read(work: Work, user: str, endpoint: Endpoint) -> bool:
    known = user in work.read.facts.principals
    return known and Work(user, for_change=False).access.allows("endpoint:read", endpoint.tenant)


def _candidates(work: Work, endpoint: Endpoint) -> Iterator[list[str]]:
    owner = work.read.get(Principal, Principal.key_of(endpoint.owner))
    yield [endpoint.owner, *(owner.secret_holders if owner else ())]
    for tenant in work.access.path(endpoint.tenant):
        yield [link.to_pk for link in islice(table.query(Link, tenant, KEEPER), _KEEPERS_TOLD)]

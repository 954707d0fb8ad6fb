"""Keeps rollups equal to history, whoever races and whichever process dies.

A sealer claims hours that have ended, then reads them, then stores their tallies unless the rollup
has changed. Whoever writes a reading into an hour that has ended unseals that hour before and
after, which also breaks a claim. So a sealer has either seen the reading, or is undone. Summaries
read an unsealed hour from history: sealing is only ever a saving.
"""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any, NamedTuple

from chalicelib import clock, parallel
from chalicelib.observability import logger
from chalicelib.store import migrations, sizes, table
from chalicelib.store.item import Item, position_at
from chalicelib.store.items.telemetry import READING, Reading, Rollup, data_partition
from chalicelib.store.transaction import Stale, Transaction
from chalicelib.store.work import until_fresh
from chalicelib.telemetry import rollups
from chalicelib.telemetry.readings import time_of
from chalicelib.telemetry.rollups import Body, Run, bit_of, day_of

FEWEST_READINGS = 30  # that are worth a rollup

# After an hour's end. The difference allows for clocks that disagree. A person's write is dated
# when its request began, and lands well within the first.
_WRITERS_LOOK_AFTER = 2 * clock.MINUTE
_SEALERS_WAIT = 5 * clock.MINUTE

_READINGS_BETWEEN_TRIES = 96
_READINGS_FOR_PART_OF_A_DAY = 120
_READINGS_FOR_A_WRITE_UNIT = 10
_DAYS_NOTED = 8
_ADDED_ON_SAVING = 50  # bytes, for its revision
_PAGE_ITEMS = 2000
_MOST_PAGES_IN_AN_HOUR = 8


class Day(NamedTuple):
    device: str
    start: int


def unseal(readings: Iterable[Reading]) -> None:
    """Call it before these are written to history, and again afterwards."""
    hours: dict[Day, int] = defaultdict(int)
    ended = _hour_of(clock.now() - _WRITERS_LOOK_AFTER)
    for reading in readings:
        if (at := time_of(reading.position)) < ended:
            hours[Day(reading.device, day_of(at))] |= bit_of(at)

    def unseal_one(found: Item) -> None:
        in_hand = [table.expect(Rollup, found)]
        own = hours[Day(in_hand[0].device, in_hand[0].day)]

        def attempt() -> None:
            old = in_hand.pop() if in_hand else table.get(Rollup, found.key())
            if old and (old.sealed | old.claimed) & own:
                rest = {"sealed": old.sealed & ~own, "claimed": old.claimed & ~own}
                _save(old, old.but(**rest, spent=old.spent + _write_units(old)))

        until_fresh(attempt)

    parallel.each(unseal_one, table.get_many(Rollup.key_of(*day) for day in hours).values())


def note(noted: Any, readings: list[Reading]) -> tuple[Any, set[int]]:
    """Counts readings in `Latest.unrolled`. Gives its next value, and the days to try to seal."""
    times = [time_of(each.position) for each in readings if each.source != "person"]
    if not times:
        return noted, set()
    count, days = noted or (0, [])
    # The day before too, in its successor's first hours: it may not have been ready last time.
    days = sorted({*days, *(day_of(at - back) for at in times for back in (0, 2 * clock.HOUR))})
    if count + len(times) < _READINGS_BETWEEN_TRIES:
        return [count + len(times), days[-_DAYS_NOTED:]], set()
    full = (day for day, many in Counter(map(day_of, times)).items() if many >= FEWEST_READINGS)
    return None, {*days[-_DAYS_NOTED:], *full}


def sealable_until(now: int) -> int:
    return _hour_of(now - _SEALERS_WAIT)


def try_to_seal(days: Mapping[Day, int], deadline: int, *, thrifty: bool) -> None:
    """As `seal`, for the service, which has no need to fail over it."""
    try:
        if days and migrations.is_done(migrations.ROLLUPS):  # every writer unseals
            seal(days, deadline, thrifty=thrifty)
    except Exception:
        logger.warning("Some hours stay unsealed", exc_info=True)


def seal(days: Mapping[Day, int], deadline: int, *, thrifty: bool) -> None:
    """Seal each day's hours that end by its given time, as far as the deadline allows. If
    `thrifty`, a day's rollup takes at most a write unit for every ten of its readings."""
    found = table.get_many(Rollup.key_of(*day) for day in days)

    def seal_one(day: Day) -> None:
        key = Rollup.key_of(*day)
        old = table.expect(Rollup, found[key]) if key in found else None
        until = min(_hour_of(days[day]), sealable_until(clock.now()), day.start + clock.DAY)
        with contextlib.suppress(Stale):
            _seal(day, old, until, deadline, thrifty)

    parallel.each(seal_one, days)


def _seal(day: Day, old: Rollup | None, until: int, deadline: int, thrifty: bool) -> None:
    now = clock.now()
    base = old if old and rollups.is_whole(old, now) else None
    hours = range(day.start, until, clock.HOUR)
    wanted = [hour for hour in hours if not (base and base.sealed & bit_of(hour))]
    draft = _draft(day, base, wanted, (now + deadline) // 2)
    if draft is None:
        return
    cost = _write_units(draft.rollup) + (_write_units(old) if old else 1)
    if not _is_worth(draft, cost, thrifty, ends_day=until == day.start + clock.DAY):
        return
    spent = draft.rollup.spent + cost * thrifty
    added = draft.rollup.sealed & ~(base.sealed if base else 0)
    if not (base and base.claimed & added == added):  # another's claim serves as well as our own
        unchanged = base or draft.rollup.but(sealed=0, body="")
        old = _save(old, unchanged.but(claimed=added))
        draft = _draft(day, base, [hour for hour in wanted if added & bit_of(hour)], deadline)
    if draft:
        _save(old, draft.rollup.but(spent=spent))


class _Draft(NamedTuple):
    rollup: Rollup
    readings: int
    new_readings: int


def _is_worth(draft: _Draft, cost: int, thrifty: bool, *, ends_day: bool) -> bool:
    if not rollups.is_whole(draft.rollup, clock.now() + clock.DAY):
        return False
    if not thrifty:
        return draft.readings >= FEWEST_READINGS
    if not ends_day:
        if draft.new_readings < _READINGS_FOR_PART_OF_A_DAY:
            return False
        cost += 2 * (_write_units(draft.rollup) + 1)  # held back for the day's end
    return (draft.rollup.spent + cost) * _READINGS_FOR_A_WRITE_UNIT <= draft.readings


def _draft(day: Day, base: Rollup | None, hours: list[int], deadline: int) -> _Draft | None:
    """`base`, with as many of these hours as could be read."""
    if not hours:
        return None
    sealed, new, now = 0, list[Run](), clock.now()
    ages = [(base.ttl or 0, base.first_received_at)] if base else []
    for _, neighbours in groupby(enumerate(hours), lambda each: each[1] - each[0] * clock.HOUR):
        span = [hour for _, hour in neighbours]
        for hour, found, all_read in _read(day.device, span[0], span[-1] + clock.HOUR, deadline):
            # By their own expiry alone, since a setting that hides them may be raised again.
            kept = [each for each in found if now < (each.ttl or 0) * clock.SECOND]
            ages += ((each.ttl or 0, each.received_at) for each in kept)
            untallied = Run(hour, hour + clock.HOUR, len(kept), None, {})
            new += rollups.runs_of(hour, kept) if all_read else [untallied]
            sealed |= bit_of(hour)
    if not (sealed and ages):
        return None
    earlier = rollups.decode(base) if base else Body([], None)
    runs = earlier.runs + new
    rollup = Rollup(
        device=day.device,
        day=day.start,
        sealed=sealed | (base.sealed if base else 0),
        body=rollups.encode(Body(runs, earlier.fields)),
        spent=base.spent if base else 0,
        ttl=min(ttl for ttl, _ in ages),
        first_received_at=min(received_at for _, received_at in ages),
    )
    return _Draft(rollup, sum(run.readings for run in runs), sum(run.readings for run in new))


def _read(
    device: str, hour: int, end: int, deadline: int
) -> Iterator[tuple[int, list[Reading], bool]]:
    """Each hour, its readings, and whether those are all. It stops short at the deadline."""
    if clock.now() > deadline:
        return
    between = position_at(hour), position_at(end - 1)
    found: list[Reading] = []
    pages = 0
    for page in table.query_pages(
        data_partition(device), READING, between=between, page_size=_PAGE_ITEMS
    ):
        for item in page:
            reading = table.expect(Reading, item)
            while time_of(reading.position) >= hour + clock.HOUR:
                yield hour, found, True
                hour, found, pages = hour + clock.HOUR, [], 0
            found.append(reading)
        pages += 1
        if pages > _MOST_PAGES_IN_AN_HOUR:
            yield hour, found, False
            yield from _read(device, hour + clock.HOUR, end, deadline)
            return
        if clock.now() > deadline:
            return
    for each in range(hour, end, clock.HOUR):
        yield each, found if each == hour else [], True


def _save(old: Rollup | None, new: Rollup) -> Rollup:
    transaction = Transaction()
    transaction.save(old, new)
    transaction.commit_plainly()
    return new


def _write_units(rollup: Rollup) -> int:
    return (sizes.of_item(rollup.raw()) + _ADDED_ON_SAVING) // 1024 + 1


def _hour_of(at: int) -> int:
    return at - at % clock.HOUR

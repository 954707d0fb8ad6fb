"""One field's numbers, interval by interval: from rollups where they serve, else from history."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC
from itertools import chain
from typing import Any, NamedTuple

from chalicelib import clock, parallel, timestamps
from chalicelib.blueprints.fields import is_number
from chalicelib.store import table
from chalicelib.store.item import position_at
from chalicelib.store.items.telemetry import READING, ROLLUP, Rollup, data_partition
from chalicelib.telemetry import history, rollups, sealing
from chalicelib.telemetry.periods import Periods
from chalicelib.telemetry.readings import time_of
from chalicelib.telemetry.rollups import QUARTER, Run, bit_of, day_of
from chalicelib.telemetry.schemas import Interval, Order, SummaryQuery
from chalicelib.telemetry.tallies import Tally

_READINGS_PER_QUERY = 1000
_READINGS_FOR_AN_EDGE = 100
_ROLLUPS_PER_QUERY = 400
_END_OF_TIME = 10**14
_DAYS_TO_MEND = 8
_TIME_TO_MEND = 5 * clock.SECOND


class _Place(NamedTuple):
    """How far a summary has come: the near edge of the time that is left, and the last key read
    if that lies within it."""

    edge: int
    after: str | None = None


class _Numbers(NamedTuple):
    """From a rollup, the times are only bounds, on quarters of an hour."""

    start: int
    end: int
    tally: Tally

    def plus(self, other: "_Numbers") -> "_Numbers":
        start, end = min(self.start, other.start), max(self.end, other.end)
        return _Numbers(start, end, self.tally.plus(other.tally))


class _Known(NamedTuple):
    """A stretch of time that a rollup answers for."""

    start: int
    end: int
    tally: Tally | None = None


# Numbers and the place after them, or with no numbers a place where a page may end.
_Steps = Iterator[tuple[_Place, _Numbers | None]]


class Summary:
    def __init__(self, device: str, query: SummaryQuery, now: int) -> None:
        self._device, self._query, self._now = device, query, now
        self._ascending = query.order == "asc"
        zone = timestamps.zone(query.timezone) if query.timezone else UTC
        self._periods = Periods(query.interval, zone) if query.interval else None
        self._uses_rollups = not self._periods or self._periods.usual_length >= QUARTER
        self._sealed: dict[int, int] = {}
        self._unsealed_readings: Counter[int] = Counter()

    def rows(self, position: list[Any] | None) -> Iterator[tuple[Any, Interval | None]]:
        """For `Call.page`. A position is a place and the numbers up to it, so a page may end in
        the middle of an interval, however many readings that holds."""
        start, end = self._query.start or 0, self._query.end
        end = _END_OF_TIME if end is None else end
        near, far = (start, end) if self._ascending else (end, start)
        last, so_far = _Place(near), None
        if position:
            last = _Place(*position[:2])
            if unfinished := position[2:]:
                so_far = _Numbers(unfinished[0], unfinished[1], Tally.from_text(unfinished[2]))
        period = self._period_of(so_far.start) if so_far else None
        began = last
        for place, numbers in self._steps(began, far):
            if numbers is None:
                if place != began:  # or a page could end where it began, for ever
                    yield [*place, *((*so_far[:2], so_far.tally.text()) if so_far else ())], None
            elif so_far and (period is None or numbers.start in period):
                so_far = so_far.plus(numbers)
            else:
                if so_far:
                    yield list(last), self._interval(so_far, period)
                so_far, period = numbers, self._period_of(numbers.start)
            last = place
        if so_far:
            yield list(last), self._interval(so_far, period)

    def mend(self) -> None:
        """Seal days that were read one by one, so that the next summary need not."""
        often = self._unsealed_readings.most_common(_DAYS_TO_MEND)
        days = [day for day, readings in often if readings >= sealing.FEWEST_READINGS]
        sealing.try_to_seal(
            {sealing.Day(self._device, day): self._now for day in days},
            clock.now() + _TIME_TO_MEND,
            thrifty=False,
        )

    def _steps(self, place: _Place, far: int) -> _Steps:
        # Rollups cannot answer for the millisecond that was read in part.
        near = place.edge + bool(place.after) * (1 if self._ascending else -1)
        for known in self._known(min(near, far), max(near, far)):
            gaps: list[tuple[_Place, int]] = []
            plan: list[_Known | None] = []
            for each in known:
                first, last = (each.start, each.end) if self._ascending else (each.end, each.start)
                if first != place.edge:
                    gaps.append((place, first))
                    plan.append(None)
                plan.append(each)
                place = _Place(last)
                if len(gaps) == parallel.WIDTH:
                    yield from chain(self._follow(plan, gaps), [(place, None)])
                    gaps, plan = [], []
            yield from chain(self._follow(plan, gaps), [(place, None)])
        yield from self._follow([None], [(place, far)])

    def _follow(self, plan: list[_Known | None], gaps: list[tuple[_Place, int]]) -> _Steps:
        """Each None in the plan is the next of the gaps, whose first pages are read together."""

        def begin(gap: tuple[_Place, int]) -> Iterable[history.Rows]:
            place, far = gap
            start, end = sorted((place.edge, far))
            pages = self._pages(start, end, self._query.order, _READINGS_PER_QUERY, place.after)
            return chain([next(pages, [])], pages)

        begun = iter(parallel.each(begin, gaps))
        for each in plan:
            if each is None:
                yield from self._read(next(begun))
            elif each.tally:
                place = _Place(each.end if self._ascending else each.start)
                yield place, _Numbers(each.start, each.end, each.tally)

    def _read(self, pages: Iterable[history.Rows]) -> _Steps:
        field, sealable = self._query.field, sealing.sealable_until(self._now)
        for page in pages:
            place = None
            for key, reading in page:
                at = time_of(key.removeprefix(READING))
                place = _Place(at + (not self._ascending), key)
                if reading is None:
                    continue
                sealed = self._sealed.get(day_of(at), 0) & bit_of(at)
                if self._uses_rollups and at < sealable and not sealed:
                    self._unsealed_readings[day_of(at)] += 1
                if is_number(reading.data.get(field)):
                    yield place, _Numbers(at, at + 1, Tally.of(reading.data[field]))
            if place:
                yield place, None

    def _pages(
        self, start: int, end: int, order: Order, size: int, after: str | None = None
    ) -> Iterator[history.Rows]:
        asked = self._query.model_copy(update={"start": start, "end": end})
        return history.pages(self._device, asked, self._now, after=after, order=order, size=size)

    def _known(self, start: int, end: int) -> Iterator[list[_Known]]:
        """Within those times, in the order that was asked for."""
        if not self._uses_rollups or end - start < QUARTER:
            return
        days = _ROLLUPS_PER_QUERY
        if self._periods:
            days = min(days, self._query.limit * self._periods.usual_length // clock.DAY + 2)
        for page in table.query_pages(
            data_partition(self._device),
            ROLLUP,
            between=(position_at(day_of(start)), position_at(end - 1)),
            descending=not self._ascending,
            page_size=days,
        ):
            known: list[_Known] = []
            for item in page:
                if rollups.is_whole(rollup := table.expect(Rollup, item), self._now):
                    self._sealed[rollup.day] = rollup.sealed
                    known += self._known_in(rollup, start, end)
            yield sorted(known, key=lambda each: each.start, reverse=not self._ascending)

    def _known_in(self, rollup: Rollup, start: int, end: int) -> Iterator[_Known]:
        field, source = self._query.field, self._query.source
        runs, tallied = rollups.decode(rollup, field)
        if tallied is not None and field not in tallied:
            return
        empty = rollup.sealed & ~sum({bit_of(run.start) for run in runs})
        hours = range(rollup.day, rollup.day + clock.DAY, clock.HOUR)
        runs += (Run(hour, hour + clock.HOUR, 0, [], {}) for hour in hours if empty & bit_of(hour))
        for run in runs:
            if run.sources is None or run.end <= start or end <= run.start:
                continue
            if field not in run.tallies or (source and source not in run.sources):
                yield _Known(max(start, run.start), min(end, run.end))
            elif start <= run.start and run.end <= end and not (source and len(run.sources) > 1):
                period = self._period_of(run.start)
                if period is None or run.end <= period.stop:
                    yield _Known(run.start, run.end, Tally.from_text(run.tallies[field]))

    def _period_of(self, at: int) -> range | None:
        return self._periods.around(at) if self._periods else None

    def _interval(self, numbers: _Numbers, period: range | None) -> Interval:
        start, end, tally = numbers
        if period:
            start, end = period.start, period.stop
        else:
            if start % QUARTER == 0:
                start = next(self._times_of_numbers(numbers, "asc"), start)
            if end % QUARTER == 0:
                end = next(self._times_of_numbers(numbers, "desc"), end - 1) + 1
        return Interval(
            start=start,
            end=end,
            count=tally.numbers,
            min=tally.least,
            max=tally.most,
            mean=tally.mean(),
            sum=tally.total,
        )

    def _times_of_numbers(self, within: _Numbers, order: Order) -> Iterator[int]:
        for page in self._pages(within.start, within.end, order, _READINGS_FOR_AN_EDGE):
            for _, reading in page:
                if reading and is_number(reading.data.get(self._query.field)):
                    yield time_of(reading.position)

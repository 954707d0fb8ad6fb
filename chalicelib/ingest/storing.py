"""Writes a wave of sorted messages. Devices go side by side, and one's trouble fails only the
messages that speak of it."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from chalicelib import parallel
from chalicelib.commands import acknowledgements
from chalicelib.commands.acknowledgements import Acknowledged
from chalicelib.ingest import forwarding
from chalicelib.ingest.queues import Delivery
from chalicelib.ingest.sorting import Reporter, Sorted
from chalicelib.store import announcing, table
from chalicelib.store.items.telemetry import Latest, Reading, RejectedMessage, time_of
from chalicelib.telemetry import latest, rejections, sealing

T = TypeVar("T")

# Each value with the message that brought it.
Brought = list[tuple[Delivery, T]]
Task = Callable[[], Counter[str]]


@dataclass
class Outcome:
    failed: dict[Delivery, Exception] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    to_seal: dict[sealing.Day, int] = field(default_factory=dict)


def store(
    wave: Mapping[Delivery, Sorted],
    reporters: Mapping[str, Reporter],
    require_time: Callable[[], None],
) -> Outcome:
    readings = [(d, each) for d, result in wave.items() for each in result.readings]
    answers = [(d, result.acknowledged) for d, result in wave.items() if result.acknowledged]
    refused = [(d, each) for d, result in wave.items() for each in result.rejected]
    replayed = {each.id for d, each in refused if wave[d].replayed}

    unwritten = _write_history([reading for _, reading in readings])
    known = _read_latest({reading.device for _, reading in readings} - unwritten)
    outcome = Outcome()

    def advance(own: list[Reading]) -> Counter[str]:
        device = own[0].device
        if device in unwritten:  # perhaps only for sharing a call with another
            sealing.unseal(own)
            table.write_many(own)
            sealing.unseal(own)
        reporter = reporters[device]
        changes = latest.advance(
            device, own, reporter.specs, reporter.in_force, known, require_time, reporter.device
        )
        outcome.to_seal.update(
            _days_to_seal(own, changes[0].before if changes else known.get(device))
        )
        return _stored(reporters[device], own, changes)

    tasks = [
        *_tasks(_acknowledge, answers, lambda each: each.command),
        *_tasks(advance, readings, lambda each: each.device),
        *_tasks(partial(_keep, replayed), refused, rejections.allowance_of),
    ]

    def run(task: Task) -> Counter[str]:
        require_time()
        return task()

    with announcing.together():
        results = parallel.outcomes(run, (task for task, _ in tasks))
    for (_, deliveries), result in zip(tasks, results, strict=True):
        if isinstance(result, Exception):
            outcome.failed |= dict.fromkeys(deliveries, result)
        else:
            outcome.counts += result
    stored = [(d, reading) for d, reading in readings if d not in outcome.failed]
    try:
        forwarding.forward([reading for _, reading in stored], reporters)
    except Exception as error:
        outcome.failed |= dict.fromkeys((d for d, _ in stored), error)
    return outcome


def _tasks(
    work: Callable[[list[T]], Counter[str]], brought: Brought[T], key: Callable[[T], Hashable]
) -> list[tuple[Task, list[Delivery]]]:
    """One for each key, with the messages that fail if it does."""
    groups: dict[Hashable, Brought[T]] = defaultdict(list)
    for delivery, value in brought:
        groups[key(value)].append((delivery, value))
    return [
        (partial(work, [value for _, value in group]), [delivery for delivery, _ in group])
        for group in groups.values()
    ]


def _write_history(readings: list[Reading]) -> set[str]:
    """Returns the devices that had a reading in a call that failed."""
    distinct = {reading.key(): reading for reading in readings}
    chunks = list(table.chunks([distinct[key] for key in sorted(distinct)], table.ITEMS_PER_WRITE))
    try:
        sealing.unseal(readings)
        errors = parallel.outcomes(table.write_many, chunks)
        sealing.unseal(readings)
    except Exception:
        return {reading.device for reading in readings}
    return {r.device for chunk, error in zip(chunks, errors, strict=True) if error for r in chunk}


def _days_to_seal(own: list[Reading], before: Latest | None) -> dict[sealing.Day, int]:
    """Each only up to the device's newest reading, since an import may have more to come."""
    _, days = sealing.note(before and before.unrolled, own)
    earlier = (entry["position"] for entry in (before.fields.values() if before else ()))
    newest = time_of(max([*earlier, *(reading.position for reading in own)]))
    return {sealing.Day(own[0].device, day): newest for day in days}


def _read_latest(devices: Iterable[str]) -> dict[str, Latest | None]:
    """Only a saving: what it fails to read, each device asks for again."""
    with contextlib.suppress(Exception):
        return latest.of_each(sorted(devices))
    return {}


def _stored(
    reporter: Reporter, readings: list[Reading], changes: list[latest.Change]
) -> Counter[str]:
    """Once for each device in a wave, when its readings, latest data and events are stored. A
    repeated delivery comes here too, with no changes. What must happen whichever process dies
    belongs in the change's own transaction: see `latest.Change`."""
    raised = sum(len(change.raised) for change in changes)
    return Counter(ReadingsStored=len(readings), EventsRaised=raised)


def _acknowledge(answers: list[Acknowledged]) -> Counter[str]:
    acknowledgements.store(min(answers, key=lambda each: each.at))
    return Counter()


def _keep(replayed: set[str], refused: list[RejectedMessage]) -> Counter[str]:
    dropped = rejections.keep(refused, replayed)
    return Counter(MessagesRejected=len(refused), RejectedDropped=dropped)

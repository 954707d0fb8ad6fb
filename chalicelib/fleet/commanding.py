"""One command to all that a filter selects: a job that sends it, and then counts the answers.

Each device's command has the job's id. So no device gets it twice, even one that is renamed or
moved while the job goes through the fleet.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from chalicelib import clock, limits
from chalicelib.commands import kinds, sending, server
from chalicelib.commands.schemas import status_of
from chalicelib.errors import Conflict
from chalicelib.fleet.schemas import Filter
from chalicelib.fleet.selection import Position, Selected, Selection
from chalicelib.ids import new_id
from chalicelib.store import jobs, table
from chalicelib.store.items.fleet import CommandBatch
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.telemetry import Command, ServerSetting
from chalicelib.store.items.tree import Device
from chalicelib.store.work import Work

KIND = "command.send_many"

_DEVICES_OF_A_STEP = 90
_ITEMS_OF_A_SERVER_COMMAND = 3
_ROWS_OF_A_STEP = 2000
_TIME_OF_A_STEP = 5 * clock.SECOND
_BATCHES_OF_A_STEP = 8
_BETWEEN_COUNTS = 20 * clock.SECOND
_LONGEST_BETWEEN_COUNTS = 10 * clock.MINUTE
_FOR_LATE_ANSWERS = clock.MINUTE  # one that came in time may still be in the queue


def selected(
    work: Work, tenant: str, wanted: Filter, after: Position | None, size: int
) -> tuple[Work, Iterator[tuple[Position, Selected | None]]]:
    """As the actor sees the fleet, with the work that reads it: too much for a commit to guard."""
    viewer = Work(work.actor, for_change=False)
    return viewer, chain.from_iterable(Selection(viewer, tenant, wanted, size).batches(after))


def may_get(viewer: Work, kind: str, device: Device) -> bool:
    permission = kinds.KINDS[kind].permission
    return device.hardware_id is not None and viewer.access.allows(permission, device.ref)


@jobs.step(KIND, as_actor=lambda job: True)
def _step(work: Work, job: Job) -> jobs.State | None:
    work.access.require_active_account()
    work.access.require_sight(job.subject)
    state: jobs.State = job.state
    if "counted_to" in state:
        return _count_answers(work, job)
    waiting = job.counts.get("sent", 0)
    if not state.get("all_sent"):
        _stop_if_failing(job)
        room = state["at_once"] - waiting if state["at_once"] else _DEVICES_OF_A_STEP
        if room > 0:
            return _send_some(work, job, room)
    elif not waiting:
        return None
    wait = _BETWEEN_COUNTS
    if state.get("all_sent"):  # nothing hangs on the count, and stragglers may take a day
        wait = min(max(wait, (work.now - job.created_at) // 2), _LONGEST_BETWEEN_COUNTS)
    return jobs.paused(work, job, state | {"counted_to": None}, wait)


def _stop_if_failing(job: Job) -> None:
    counts, share = Counter(job.counts), job.state["stop_at_failed_share"]
    failed = counts["failed"] + counts["expired"]
    sent = failed + counts["sent"] + counts["acknowledged"]
    if share is not None and failed and failed >= share * sent:
        raise Conflict(
            f"{failed} of the {sent} commands sent have failed or expired, so no more are sent.",
            code="too_many_failed",
        )


def _send_some(work: Work, job: Job, room: int) -> jobs.State:
    state: jobs.State = job.state
    kind = state["kind"]
    sets_server = kind == "set_server"
    room = min(room, _DEVICES_OF_A_STEP // (_ITEMS_OF_A_SERVER_COMMAND if sets_server else 1))
    after, deadline = state.get("after"), clock.now() + _TIME_OF_A_STEP
    viewer, rows = selected(work, job.subject, Filter(**state["filter"]), after, room + 1)
    devices: dict[str, Device] = {}
    all_sent = False
    for seen, (position, each) in enumerate(rows):
        is_late = after != state.get("after") and clock.now() > deadline
        if is_late or seen == _ROWS_OF_A_STEP or (each and len(devices) == room):
            break
        after = position
        if each and may_get(viewer, kind, each.device):
            devices[each.device.ref] = each.device
        elif each:
            job.tally("refused")
    else:
        all_sent = True

    settings = map(ServerSetting.key_of, devices if sets_server else ())
    work.read.fetch([*(Command.key_of(ref, job.id) for ref in devices), *settings])
    new = [d for d in devices.values() if not work.read.get(Command, Command.key_of(d.ref, job.id))]
    lifetime = state["expires_in"] * clock.SECOND
    for command in sending.send_to_each(work, new, job.id, kind, state["parameters"], lifetime):
        if sets_server:
            server.remember(work, command, resends=False)
    if new:
        ttl = (work.now + limits.JOB_DAYS * clock.DAY) // clock.SECOND
        refs = [device.ref for device in new]
        work.write.create(CommandBatch(job_id=job.id, id=new_id(), devices=refs, ttl=ttl))
        job.tally("sent", len(new))
    return state | {"after": after, "all_sent": all_sent}


def _count_answers(work: Work, job: Job) -> jobs.State:
    """Each that has an outcome moves from `sent` to that, and leaves its batch."""
    state: jobs.State = dict(job.state)
    after = state.pop("counted_to")
    pages = table.query_pages(
        job.key().pk, CommandBatch.PREFIX, after=after, page_size=_BATCHES_OF_A_STEP
    )
    batches = [table.expect(CommandBatch, item) for item in next(pages)]
    if not batches and after is None:  # they have expired, or a restore came between
        _settle(job, "unknown", job.counts.get("sent", 0))
    keys = {ref: Command.key_of(ref, job.id) for batch in batches for ref in batch.devices}
    viewer = Work(work.actor, for_change=False)
    viewer.read.fetch(keys.values())

    def outcome(ref: str) -> str:
        command = viewer.read.get(Command, keys[ref])
        return status_of(command, work.now - _FOR_LATE_ANSWERS) if command else "unknown"

    ended = {ref: status for ref in keys if (status := outcome(ref)) != "sent"}
    viewer.access.load(*ended)
    for ref, status in ended.items():
        readable = viewer.access.allows(kinds.KINDS[state["kind"]].permission, ref)
        _settle(job, status if readable else "unknown", 1)
    for batch in batches:
        waiting = [ref for ref in batch.devices if ref not in ended]
        if not waiting:
            work.write.delete(batch)
        elif waiting != batch.devices:
            work.write.save(batch, batch.but(devices=waiting))
    return state | {"counted_to": batches[-1].sk} if len(batches) == _BATCHES_OF_A_STEP else state


def _settle(job: Job, outcome: str, number: int) -> None:
    job.tally("sent", -number)
    job.tally(outcome, number)

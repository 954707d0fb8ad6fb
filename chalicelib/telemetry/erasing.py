"""The job after a release or a purge: what hung on the device, then its data and files."""

from chalicelib import clock, parallel
from chalicelib.devices import clearing
from chalicelib.files import bucket
from chalicelib.store import alert_lists, jobs, outbox, table
from chalicelib.store.item import Key
from chalicelib.store.items.files import files_partition
from chalicelib.store.items.fleet import Standing
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.system import Intent
from chalicelib.store.items.telemetry import Event, data_partition, rejected_partition
from chalicelib.store.work import Work

_LAST_PASS = "telemetry.erase"

_ITEMS_AT_ONCE = 500


@jobs.step(clearing.ERASE)
def _step(work: Work, job: Job) -> jobs.State | None:
    state: jobs.State = job.state
    if not state.get("cleared"):
        if cleared := clearing.clear_some(work, job.subject, purge=state["purge"]):
            job.tally("detached", cleared)
            return state
        state = state | {"cleared": True}
    if erased := _erase_some(job.subject, job.tenant):
        job.tally("erased", erased)
        return state
    work.write.create(_last_pass(job.subject))
    return None


def _last_pass(device: str) -> Intent:
    """A batch or an upload that was under way may yet write something."""
    due_at = clock.now() + bucket.UPLOADS_END_AFTER
    return outbox.intend(_LAST_PASS, {"device": device, "last_pass": True}, due_at)


@outbox.handles(_LAST_PASS)
def _erase_again(payload: outbox.Payload) -> outbox.Payload | None:
    if _erase_some(payload["device"]):
        return payload
    if not payload.get("last_pass"):  # format 1 made the first pass this way too
        table.put(_last_pass(payload["device"]))
    return None


def _erase_some(device: str, tenant: str | None = None) -> int:
    """How many records went, counting a page of files' bytes as one. 0 when nothing is left."""
    partitions = (data_partition, rejected_partition, files_partition)
    pages = (table.query_pages(each(device), page_size=_ITEMS_AT_ONCE) for each in partitions)
    items = [item for page in parallel.each(next, pages) for item in page]
    if events := [item for item in items if isinstance(item, Event)]:
        alert_lists.enter(events, leaving=tenant)  # it is beneath no tenant, so none is entered
    watches = [Key(*key) for s in items if isinstance(s, Standing) for key in s.watches.values()]
    table.write_many(deletes=[*watches, *(link for item in items for link in item.links())])
    table.write_many(deletes=[item.key() for item in items])
    return len(items) or int(bucket.remove_some(device))

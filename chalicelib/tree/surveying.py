"""Checking all that lies beneath a tenant or a device, before it changes place or is restored.

A survey reads many nodes' links side by side, enters only where its question leads, and stops when
it has spent a request's worth of reads. The whole operation is then repeated, with the survey
resuming where it stopped: by a job that holds the node, or in the request if its caller takes none.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

from chalicelib import clock, limits, parallel
from chalicelib.errors import OverLimit
from chalicelib.store import jobs, table
from chalicelib.store.item import Item, Key, Link
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.tree import Device, Tenant, node_key
from chalicelib.store.work import Work
from chalicelib.web.call import RESPOND_ASYNC, Call
from chalicelib.web.jobs import DeferredIfAsked

T = TypeVar("T")
Node = Tenant | Device
Progress = dict[str, Any]

_LINKS_PER_QUERY = table.KEYS_PER_READ
_MOST_WAITING = 500  # past this it goes deep before wide, so that its progress fits an item
_PATIENCE = limits.SURVEY_SECONDS * clock.SECOND
_PAST = "\x7f"  # sorts after any id


class Question(NamedTuple):
    # The partitions and prefixes of the links to follow from a node, given its level.
    leads: Callable[[Node, int], Sequence[Key]]
    # Sees each page of nodes found, with their level, and raises the refusal.
    check: Callable[[list[Node], int], None]
    # All that the answer depends on besides the subtree. If it changes, the survey starts over.
    basis: Any
    # Sees whatever else the leads point at, many pages at a time.
    check_others: Callable[[list[Item]], None] = lambda items: None


class Unfinished(Exception):
    def __init__(self, progress: Progress, seen: int) -> None:
        super().__init__("There is more to survey")
        self.progress = progress
        self.seen = seen


class _Stop(NamedTuple):
    ref: str
    level: int
    position: str = ""  # the sort key of the last link followed


def survey(work: Work, top: Node, question: Question, progress: Progress | None = None) -> None:
    """Returns once nothing beneath `top` is left to check. Otherwise raises Unfinished."""
    resumes = progress is not None and progress["basis"] == question.basis
    waiting = [_Stop(*each) for each in progress["waiting"]] if progress and resumes else []
    waiting = waiting or [_Stop(top.ref, 0)]
    queries = seen = 0
    while waiting:
        if queries >= limits.SURVEY_QUERIES or seen >= limits.SURVEY_NODES:
            raise Unfinished({"basis": question.basis, "waiting": list(map(list, waiting))}, seen)
        stops = waiting[-parallel.WIDTH :]
        del waiting[-parallel.WIDTH :]
        work.read.fetch(node_key(stop.ref) for stop in stops)
        leads = {stop: lead for stop in stops if (lead := _next_lead(work, question, stop))}
        pages = parallel.each(_read, leads.items())
        queries += len(pages)
        # The deepest always goes on. The others wait their turn if there is no room.
        room = _MOST_WAITING - len(waiting) - len(stops)
        taken: list[tuple[_Stop, Key, list[Link]]] = []
        for (stop, lead), links in reversed(list(zip(leads.items(), pages, strict=True))):
            if taken and links and len(links) > room:
                waiting.append(stop)
            else:
                room -= len(links)
                taken.append((stop, lead, links))
        work.read.fetch(targets := [link.target for _, _, links in taken for link in links])
        others = [item for item in work.read.in_hand(targets) if not isinstance(item, Node)]
        question.check_others(others)
        seen += len(others)
        for stop, lead, links in taken:
            found = _nodes(work, [link.target for link in links])
            question.check(found, stop.level + 1)
            seen += len(found)
            last = links[-1].sk if len(links) == _LINKS_PER_QUERY else lead.sk + _PAST
            onward = [stop._replace(position=last), *(_Stop(n.ref, stop.level + 1) for n in found)]
            waiting += [each for each in onward if _next_lead(work, question, each)]
        waiting.sort(key=lambda stop: stop.level)


def _nodes(work: Work, keys: list[Key]) -> list[Node]:
    return [item for item in work.read.in_hand(keys) if isinstance(item, Tenant | Device)]


def _next_lead(work: Work, question: Question, stop: _Stop) -> Key | None:
    node = work.read.get(Item, node_key(stop.ref))
    if not isinstance(node, Tenant | Device):
        return None
    ahead = (lead for lead in question.leads(node, stop.level) if lead.sk + _PAST > stop.position)
    return min(ahead, key=lambda lead: lead.sk, default=None)


def _read(going: tuple[_Stop, Key]) -> list[Link]:
    stop, lead = going
    after = stop.position if stop.position.startswith(lead.sk) else None
    page = next(table.query_pages(lead.pk, lead.sk, after=after, page_size=_LINKS_PER_QUERY))
    return [table.expect(Link, link) for link in page]


def now_or_later(
    call: Call, kind: str, top: Node, asked: jobs.State, attempt: Callable[[Progress | None], T]
) -> T | DeferredIfAsked:
    """Make a change that surveys, or leave it to a job of this kind. The job's step gets back
    `asked`, with the survey under `survey`."""
    progress = None
    while True:
        try:
            return attempt(progress)
        except Unfinished as rest:
            if call.prefers_async:
                return _defer(call, kind, top, asked, rest)
            progress = rest.progress
        if clock.now() > call.now + _PATIENCE:
            raise OverLimit(
                "There is too much beneath this to check in one request, and nothing has changed. "
                f"Send it again with the header Prefer: {RESPOND_ASYNC}, and a job will do it.",
                limit="survey_seconds",
            )


def _defer(
    work: Work, kind: str, top: Node, asked: jobs.State, rest: Unfinished
) -> DeferredIfAsked:
    jobs.require_free(work, [top])
    tenant = top.tenant if isinstance(top, Device) else top.ref
    state = asked | {"survey": rest.progress}
    job = jobs.start(work, kind, top.ref, state, tenant=tenant, cancellable=True, at_once=False)
    job.tally("checked", rest.seen)
    work.write.save(top, top.but(job_id=job.id))
    work.audit("job.start", top.ref, tenant, after={"job_id": job.id, "kind": kind})
    return DeferredIfAsked.of(job)


def carry_on(work: Work, job: Job, rest: Unfinished) -> jobs.State:
    """What a deferred change's step returns while its survey is unfinished."""
    work.abandon()
    job.tally("checked", rest.seen)
    return {**job.state, "survey": rest.progress}

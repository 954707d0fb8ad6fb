"""The steps of a move: children follow their parents, and what ended with the old stay goes."""

from typing import NamedTuple

from chalicelib import parallel
from chalicelib.authz.liveness import is_at_home
from chalicelib.ids import new_id
from chalicelib.store import fleet_index, jobs, table
from chalicelib.store.item import Item, Link
from chalicelib.store.items.access import HOLDER, Grant
from chalicelib.store.items.fleet import Standing
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.networks import GatewayBinding
from chalicelib.store.items.tree import CHILD, Device, node_key
from chalicelib.store.work import Work

_ITEMS_AT_ONCE = 32  # of one device. With two links each, about what one transaction holds
_ITEMS_OF_A_MOVE = 6 + fleet_index.MOST_ITEMS  # the device, four links, a guard on its parent
_MOSTLY_EMPTY = 50
_MOST_WAITING = 500  # past this it goes deep before wide, so that its state fits an item


class _Arrived(NamedTuple):
    ref: str
    after: str | None = None  # the sort key of the last of its items that was dealt with


def beneath(devices: list[str]) -> jobs.State:
    """The state from which to bring along all that is beneath these, which have moved."""
    return {"waiting": [[ref, None] for ref in devices], "width": 1}


def step(work: Work, job: Job) -> jobs.State | None:
    waiting = [_Arrived(*each) for each in job.state["waiting"]]
    turn, later = waiting[: job.state["width"]], waiting[job.state["width"] :]
    pages = parallel.each(_items_of, turn)
    # Read after the items, so that no grant or binding is newer than its device's stay.
    targets = [item.target for page in pages for item in page if isinstance(item, Link)]
    standings = [Standing.key_of(key.pk) for key in targets if key == node_key(key.pk)]
    work.read.fetch([*(node_key(each.ref) for each in turn), *targets, *standings])
    children: list[_Arrived] = []
    unfinished = []
    for arrived, page in zip(turn, pages, strict=True):
        rest = _deal_with(work, job, arrived, page, children)
        unfinished += [rest] if rest else []
    # Wide while it can, because a device is closed to everyone until it has arrived.
    wide = len(waiting) + len(children) <= _MOST_WAITING
    waiting = [*unfinished, *later, *children] if wide else [*children, *unfinished, *later]
    # Reading more than a transaction can deal with would be wasted.
    finished = len(turn) - len(unfinished)
    width = parallel.WIDTH if jobs.has_room(work, _MOSTLY_EMPTY) else max(finished, 1)
    return {"waiting": list(map(list, waiting)), "width": width} if waiting else None


def _items_of(arrived: _Arrived) -> list[Item]:
    """Its children, gateway bindings and grants sort together, so one query finds them all."""
    pages = table.query_pages(
        arrived.ref, between=(CHILD, HOLDER), after=arrived.after, page_size=_ITEMS_AT_ONCE
    )
    return next(pages)


def _comes_along(work: Work, grant: Grant) -> bool:
    """A group's grant does, from one tenant in its home to another."""
    if grant.home is None or grant.home not in work.access.path(grant.tenant):
        return False
    work.read.load([(None, grant.scope)])
    return is_at_home(work.read.facts, grant.fact())


def _deal_with(
    work: Work, job: Job, arrived: _Arrived, page: list[Item], children: list[_Arrived]
) -> _Arrived | None:
    """Stage what fits, and return where to go on from, if anywhere."""
    parent = work.read.get(Device, node_key(arrived.ref))
    if parent is None:
        return None
    for entry in page:
        item = work.read.get(Item, entry.target) if isinstance(entry, Link) else entry
        if isinstance(item, Device) and item.parent == parent.ref:
            if item.tenant != parent.tenant:
                if not jobs.has_room(work, _ITEMS_OF_A_MOVE):
                    return arrived
                work.write.guard(parent)
                above = [parent.ref, *parent.above]
                work.write.save(item, item.but(tenant=parent.tenant, stay=new_id(), above=above))
                key = Standing.key_of(item.ref)
                fleet_index.follow(work.write, {key: work.read.get(Standing, key)})
                job.tally("moved")
            children.append(_Arrived(item.ref))
        elif isinstance(item, Grant | GatewayBinding) and item.stay != parent.stay:
            if not jobs.has_room(work, 1 + len(list(item.links()))):
                return arrived
            if isinstance(item, Grant) and _comes_along(work, item):
                work.write.save(item, item.but(tenant=parent.tenant, stay=parent.stay))
            else:
                work.write.delete(item)
        arrived = arrived._replace(after=entry.sk)
    return arrived if len(page) == _ITEMS_AT_ONCE else None

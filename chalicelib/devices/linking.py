"""Putting a device, with all beneath it, under another."""

from functools import partial

from chalicelib import limits
from chalicelib.authz.rules import effects
from chalicelib.blueprints.offspring import Offspring
from chalicelib.devices import headers, placing
from chalicelib.devices.schemas import Header
from chalicelib.errors import Conflict
from chalicelib.store import jobs, table
from chalicelib.store.item import Key
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.tree import Device
from chalicelib.store.transaction import Stale
from chalicelib.store.work import Work
from chalicelib.tree import surveying
from chalicelib.web.call import Call
from chalicelib.web.jobs import DeferredIfAsked

_LINK = "device.link"


def link(
    call: Call, child: Device, parent: str, relationship: str | None, *, seen_by: str
) -> Header | DeferredIfAsked:
    """The caller has required the permission `seen_by` of the child where it stands."""
    asked = {"parent": parent, "relationship": relationship, "seen_by": seen_by}
    attempt = partial(_link, call, child, parent, relationship)
    return surveying.now_or_later(call, _LINK, child, asked, attempt)


@jobs.step(_LINK, as_actor=lambda job: True)
def _step(work: Work, job: Job) -> jobs.State | None:
    asked = job.state
    work.access.require(asked["seen_by"], job.subject)
    child = work.access.device(job.subject)
    try:
        _link(work, child, asked["parent"], asked["relationship"], asked["survey"])
    except surveying.Unfinished as rest:
        return surveying.carry_on(work, job, rest)
    return None


def _link(
    work: Work,
    child: Device,
    parent_ref: str,
    relationship: str | None,
    progress: surveying.Progress | None,
) -> Header:
    work.access.require(effects.LINKING, parent_ref, blueprint=child.blueprint)
    parent = work.access.device(parent_ref)
    if headers.parent_of(work, child) is not None:
        work.access.require("device:deleteRelationship", child.ref)
    if parent.tenant != child.tenant:
        raise Conflict(
            "A device's parent must be in its own tenant. Move it there first.",
            code="different_tenant",
        )
    if child.ref in work.access.path(parent.ref):
        raise Conflict("A device cannot go beneath itself.", code="cycle")
    if child.parent == parent.ref and relationship in (None, child.relationship):
        return headers.header(work, child)

    work.write.hold(placing.latch(child.ref))
    above = len(placing.devices_from(work, parent.ref))
    deeper = above >= len(placing.devices_from(work, child.ref))
    placing.declare_leaving(work, child)
    place = placing.beneath(work, parent, child.blueprint, relationship)
    if deeper:
        _check_depth(work, child, parent, limits.DEVICE_DEPTH - above - 1, progress)
    return headers.change(work, _LINK, child, child.but(**place))


def _check_depth(
    work: Work, child: Device, parent: Device, room: int, progress: surveying.Progress | None
) -> None:
    """`room` is how many levels may stand beneath the child."""
    offspring = Offspring(work, child.tenant)

    def leads(node: surveying.Node, level: int) -> list[Key]:
        assert isinstance(node, Device)
        return offspring.leads(node, lambda levels: level + len(levels) > room)

    def check(found: list[surveying.Node], level: int) -> None:
        if found and level > room:
            # The parent may have come beneath the child meanwhile, which is another refusal.
            above = placing.devices_from(work, parent.ref)
            latest = table.get_many(device.key() for device in above)
            if any(latest.get(each.key(), Device()).revision != each.revision for each in above):
                raise Stale(f"The path of {parent.ref} changed after it was read")
            raise placing.too_deep()

    surveying.survey(work, child, surveying.Question(leads, check, room), progress)

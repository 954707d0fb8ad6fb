"""Moving a device to another tenant, with any number of devices beneath it.

One transaction moves the top device, and a job that holds it brings the others. Until its turn,
each is in a different tenant from a device above it, which the core answers with no to everyone.
"""

from chalicelib.authz.rules import device_moves, moving
from chalicelib.blueprints.offspring import Offspring
from chalicelib.devices import following, headers, placing
from chalicelib.devices.leaving_behind import LeftBehind
from chalicelib.devices.schemas import Header
from chalicelib.errors import Conflict
from chalicelib.grants import strays
from chalicelib.ids import new_id
from chalicelib.store import jobs, outbox
from chalicelib.store.item import Key
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.networks import Alias
from chalicelib.store.items.tree import Device, node_key
from chalicelib.store.work import Work, until_fresh
from chalicelib.tree import surveying
from chalicelib.web.call import Call
from chalicelib.web.jobs import DeferredIfAsked

_MOVE = "device.move"


def require(work: Work, ref: str, tenant: str) -> Device:
    work.access.load(ref, tenant)
    work.access.require("device:update", ref)
    device = work.access.device(ref)
    work.access.require("device:create", tenant, blueprint=device.blueprint)
    return device


def move(call: Call, old: Device, tenant: str) -> Header | DeferredIfAsked:
    def attempt(progress: surveying.Progress | None) -> Header:
        _check(call, old, tenant, progress)
        job = jobs.start(call, _MOVE, old.ref, following.beneath([old.ref]), tenant=tenant)
        return _move_top(call, old, tenant, call.write.save(job, job.but(leaves=old.tenant)))

    return surveying.now_or_later(call, _MOVE, old, {"tenant": tenant}, attempt)


def _is_checking(job: Job) -> bool:
    return "survey" in job.state


@jobs.step(_MOVE, as_actor=_is_checking)
def _step(work: Work, job: Job) -> jobs.State | None:
    if not _is_checking(job):
        return following.step(work, job)
    tenant = job.state["tenant"]
    old = require(work, job.subject, tenant)
    try:
        _check(work, old, tenant, job.state["survey"])
    except surveying.Unfinished as rest:
        return surveying.carry_on(work, job, rest)
    job.tenant, job.leaves, job.cancellable = tenant, old.tenant, False
    _move_top(work, old, tenant, job)
    return following.beneath([old.ref])


def _check(work: Work, old: Device, tenant: str, progress: surveying.Progress | None) -> None:
    facts = work.read.facts
    device_moves.check(facts, work.actor, old.tenant, tenant, work.now)
    if tenant == old.tenant:
        raise Conflict("The device is in that tenant already.", field="tenant_id")
    placing.devices_from(work, old.ref)
    work.write.hold(placing.latch(old.ref))
    left = LeftBehind(work, old.ref, moving.only_above(facts, old.tenant, tenant), (Alias,))
    if not left.basis:
        return
    left.check([old])
    offspring = Offspring(work, old.tenant)
    names = {blueprint.name for blueprint in left.blueprints.values()}

    def at_risk(levels: list[set[str]]) -> bool:
        return bool(left.networks) or any(level & names for level in levels)

    def leads(node: surveying.Node, level: int) -> list[Key]:
        return offspring.leads(node, at_risk) if isinstance(node, Device) else []

    question = surveying.Question(leads, lambda found, _: left.check(found), left.basis)
    surveying.survey(work, old, question, progress)


def _move_top(work: Work, old: Device, tenant: str, job: Job) -> Header:
    placing.offer_sample(work, old)
    strays.end_before_return(work, old.ref, moving.only_above(work.read.facts, tenant, old.tenant))
    new = old.but(stay=new_id(), job_id=job.id, **placing.at_top(work, tenant))
    shown = headers.header(work, work.write.save(old, new))
    job.tally("moved")
    before, after = headers.header(work, old), shown.model_dump() | {"job_id": job.id}
    work.audit(_MOVE, old.ref, old.tenant, before=before, after=after, also_under=[tenant])
    return shown


@outbox.handles("devices.follow_move")
def _adopt_earlier_move(payload: outbox.Payload) -> None:
    """Format 1 left these for devices that had moved, and whose children had yet to follow."""

    def once() -> None:
        work = Work(jobs.SYSTEM)
        work.read.fetch(keys := [node_key(ref) for ref in payload["devices"]])
        devices = [item for item in work.read.in_hand(keys) if isinstance(item, Device)]
        if devices:
            state = following.beneath([device.ref for device in devices])
            job = jobs.start(work, _MOVE, devices[0].ref, state, tenant=devices[0].tenant)
            for device in devices:
                if device.job_id is None:
                    work.write.save(device, device.but(job_id=job.id))
            work.audit("job.start", job.subject, devices[0].tenant, after={"job_id": job.id})
            work.commit()

    until_fresh(once)

"""Moving a device to another tenant, with any number of devices beneath it.

One transaction moves the top device. From then on, each device beneath it is in a different tenant
from the one above, which the core answers with no to everyone, until its turn comes to follow.
"""

from functools import partial
from itertools import islice

from chalicelib.authz.rules import device_moves, moving
from chalicelib.devices import clearing, headers, leaving_behind, placing
from chalicelib.devices.schemas import Header
from chalicelib.errors import Conflict
from chalicelib.ids import new_id
from chalicelib.store import outbox, table
from chalicelib.store.items.networks import Alias
from chalicelib.store.items.tree import CHILD, Device, node_key
from chalicelib.store.work import Work, until_fresh

_FOLLOW = "devices.follow_move"
_DEVICES_AT_ONCE = 30  # with two links each, these fit one transaction


def move(work: Work, old: Device, tenant: str) -> Header:
    facts = work.read.facts
    device_moves.check(facts, work.actor, old.tenant, tenant, work.now)
    if tenant == old.tenant:
        raise Conflict("The device is in that tenant already.", field="tenant_id")
    work.write.hold(placing.latch(old.ref))
    levels = [[old], *placing.levels_beneath(work, old)]
    leaving_behind.check_devices(levels, moving.only_above(facts, old.tenant, tenant), (Alias,))

    placing.offer_sample(work, old)
    new = work.write.save(old, old.but(stay=new_id(), **placing.at_top(work, tenant)))
    work.then(_FOLLOW, {"devices": [old.ref]})
    shown = headers.header(work, new)
    after = shown.model_dump() | {"devices_beneath": sum(map(len, levels[1:]))}
    before = headers.header(work, old)
    work.audit("device.move", old.ref, old.tenant, before=before, after=after, also_under=[tenant])
    return shown


@outbox.handles(_FOLLOW)
def follow(payload: outbox.Payload) -> outbox.Payload | None:
    """Bring along the children of these devices, which have moved."""
    ref, *others = payload["devices"]
    after = until_fresh(partial(_bring_some, ref, payload.get("after")))
    if after is not None:
        return payload | {"after": after}
    if clearing.clear_earlier_stays(ref):
        return payload
    return {"devices": others} if others else None


def _bring_some(ref: str, after: str | None) -> str | None:
    """Where to go on from, or None when no child is left behind."""
    work = Work("system:sweeper")
    parent = work.read.get(Device, node_key(ref))
    if parent is None or parent.released_at is not None:
        return None
    behind = (
        (position, child)
        for position, child in table.follow(Device, ref, CHILD, after=after)
        if child.parent == ref and child.tenant != parent.tenant
    )
    batch = dict(islice(behind, _DEVICES_AT_ONCE))
    if not batch:
        return None
    work.write.guard(parent)
    for child in batch.values():
        arrived = child.but(tenant=parent.tenant, stay=new_id(), above=[ref, *parent.above])
        work.write.save(child, arrived)
    # Owed in this same transaction: once they have arrived, they can be linked elsewhere.
    theirs = {"devices": [child.ref for child in batch.values()]}
    intent = work.write.create(outbox.intend(_FOLLOW, theirs, work.now))
    work.write.commit()  # part of a change that has its audit entry
    outbox.attempt(intent)
    return max(batch)

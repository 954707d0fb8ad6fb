"""The operations on devices. People tend to put things where they have a grant of their own."""

from chalicelib.authz.refs import id_of
from tests.invariants.operations import Attempt, operation, path_of
from tests.invariants.state import UNLINKING


def _device(pick, fits=lambda device: True):
    state = pick.state
    fitting = [ref for ref, each in state.devices.items() if state.is_live(ref) and fits(each)]
    return state.devices[pick.recent(fitting if fitting and pick.chance(0.9) else state.devices)]


def _own_place(pick, actor, places):
    own = [ref for ref in places if (actor, ref) in pick.state.grants]
    return pick.recent(own if own and pick.chance(0.7) else places)


@operation
def create_device(pick):
    body = {"name": "New", "blueprint": pick.one(("cow", "location"))}
    place = _device(pick, lambda each: each.blueprint == "location").ref
    field = "parent_id"
    if pick.chance(0.5):
        field, place = "tenant_id", pick.state.devices[place].tenant
    actor = pick.actor("device:create", place, probability=0.7)
    return Attempt(actor, "POST", "/v1/devices", body | {field: id_of(place)})


@operation
def link(pick):
    state = pick.state
    kind = pick.one(("cow", "cow", "location"))
    child = _device(pick, lambda each: each.blueprint == kind)
    parents = [
        ref
        for ref, each in state.devices.items()
        if (each.tenant, each.blueprint) == (child.tenant, "location") and ref != child.parent
    ]

    def open_to(who):
        return [ref for ref in parents if state.may_link(who, child.blueprint, ref)]

    def bound_by_the_rule(who):
        return open_to(who) and "tenant:restore" not in state.held(who, child.ref)

    actor = pick.someone(bound_by_the_rule if pick.chance(0.6) else open_to, 0.9)
    parent = _own_place(pick, actor, open_to(actor) or parents)
    return Attempt(actor, "POST", f"{path_of(child.ref)}/link", {"parent_id": id_of(parent)})


@operation
def unlink(pick):
    device = _device(pick, lambda each: each.parent != each.tenant)
    return Attempt(pick.actor(UNLINKING, device.ref), "POST", f"{path_of(device.ref)}/unlink")


@operation
def move_device(pick):
    state, device = pick.state, _device(pick)
    actor = pick.actor("tenant:restore", device.tenant, probability=0.9)
    others = [ref for ref in state.tenants if ref != device.tenant and state.is_live(ref)]
    theirs = [ref for ref in others if state.path(ref)[-2:] == state.path(device.ref)[-2:]]
    tenant = _own_place(pick, actor, theirs if theirs and pick.chance(0.9) else others)
    return Attempt(actor, "POST", f"{path_of(device.ref)}/move", {"tenant_id": id_of(tenant)})


@operation
def delete_device(pick):
    device = _device(pick).ref
    return Attempt(pick.actor("device:delete", device), "DELETE", path_of(device))


@operation
def restore_device(pick):
    devices = pick.state.devices
    device = pick.mostly(devices, lambda ref: devices[ref].deleted_at is not None)
    return Attempt(pick.actor("device:delete", device), "POST", f"{path_of(device)}/restore")


@operation
def release_device(pick):
    device = pick.one(pick.state.devices)
    actor = pick.actor("device:claim", device, probability=0.5)
    return Attempt(actor, "POST", f"{path_of(device)}/release")

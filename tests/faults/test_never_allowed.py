"""Whatever read fails, someone who has lost their access does not get it back."""

import copy
from functools import partial

import pytest

from chalicelib.store.hints import hints
from tests.faults import injection
from tests.faults.injection import AtCall, EachFirstTry
from tests.support import people
from tests.support.world import ok

LOSSES = {
    "suspended": lambda c, ana: people.suspend(c.admin, c["site"], ana),
    "suspended above": lambda c, ana: people.suspend(c.admin, c["tenant"], ana),
    "suspended everywhere": lambda c, ana: people.suspend(c.callers["root"], "platform", ana),
    "grant revoked": lambda c, ana: c.admin.delete(f"/v1/devices/shed/grants/{ana.ref}"),
    "membership ended": lambda c, ana: people.remove(c.admin, c["site"], ana),
    "role deleted": lambda c, ana: c.callers["root"].delete("/v1/roles/vet?tenant_id=platform"),
    "account deleted": lambda c, ana: people.delete_user(c.admin, ana),
    "tenant deleted": lambda c, ana: c.admin.delete(f"/v1/tenants/{c['site']}"),
    "device unlinked": lambda c, ana: c.admin.post("/v1/devices/goat/unlink"),
}


def ways_in(ana, root):
    question = {"permission": "device:update", "resource": "device:goat"}
    about_ana = question | {"principal": ana.ref}
    return {
        "check": partial(ana.post, "/v1/check", json=question),
        "batch": partial(root.post, "/v1/check/batch", json={"checks": [about_ana]}),
        "read": partial(ana.get, "/v1/devices/goat/data"),
        "change": partial(ana.patch, "/v1/devices/goat", json={"name": "Ana's"}),
    }


def verdict(reply):
    """Allowed, or the reason why not."""
    body = reply.json() if reply.content else {}
    if not reply.is_success:
        return reply.status_code, body.get("reason")
    [answer] = body.get("results", [body])
    if answer.get("allowed", True):
        return "allowed"
    return (answer.get("reason") or answer["error"])["code"]


class KeyNeverRead:
    def __init__(self, key):
        self.key, self.hits = key, 0

    def __str__(self):
        return f"{self.key} unprocessed"

    def __call__(self, call, send):
        if self.key not in keys_of(call):
            return send()
        self.hits += 1
        return injection.leaving_unprocessed(call, send, lambda key: key == self.key)


def keys_of(call):
    if call.operation != "BatchGetItem":
        return []
    return [key for request in call.parameters["RequestItems"].values() for key in request["Keys"]]


def faults_among(calls):
    for position, call in enumerate(calls):
        yield from map(KeyNeverRead, keys_of(call))
        if call.only_reads:
            yield AtCall(position, call, injection.throttled)
            yield AtCall(position, call, injection.unreachable)
    yield from EachFirstTry.among(calls)


@pytest.mark.parametrize("loss", LOSSES)
def test_no_failed_read_turns_into_allowed(rig, record_property, loss):
    world, company = rig.specimens.world, rig.company
    ana = world.user("ana", company["site"], "member")
    shed = world.bare_device("shed", company["site"])
    world.bare_device("goat", shed)
    world.grant(ana, shed, world.role("vet", ["device:readData", "device:update"]))
    ways = ways_in(ana, world.root)
    assert {verdict(ask()) for ask in ways.values()} == {"allowed"}
    from_before = copy.deepcopy(vars(hints()))
    ok(LOSSES[loss](company, ana))
    restore, cases = rig.save(), 0

    def run(ask, known, fault):
        restore()
        vars(hints()).update(copy.deepcopy(known))
        rig.fault = fault
        return verdict(ask())

    for way, ask in ways.items():
        for known in ({}, from_before):  # a new process, and one that last saw her allowed
            refusal = run(ask, known, None)
            assert refusal not in ("allowed", (503, None))
            for fault in list(faults_among(rig.calls)):
                expected = refusal if isinstance(fault, EachFirstTry) else (503, None)
                assert run(ask, known, fault) == expected, f"{way}: {fault}"
                assert fault.hits
                cases += 1
    record_property("fault_cases", cases)

"""An operation that forgets a blueprint's or a network's lanes commits nothing."""

import pytest

from chalicelib.store import lanes, table
from chalicelib.store.items.blueprints import USER, Blueprint
from chalicelib.store.work import Work
from tests.support.fleet import link
from tests.support.world import ok, refused


@pytest.fixture
def needs(world, monkeypatch):
    def check(taking, request):
        before = world.audit()
        with monkeypatch.context() as patched:
            patched.setattr(lanes, taking, lambda *_: None)
            refused(request(), 500)
        assert len(world.audit()) == len(before)
        ok(request())

    return check


def test_a_new_user_takes_a_lane(world, fleet, needs):
    root, network = world.root, fleet.network("acme", name="Tags")
    barn, cow = fleet.device("acme", "location"), fleet.device("acme", "cow")
    calf = {"tenant_id": "acme", "blueprint": "cow", "name": "Calf"}
    needs("use", lambda: root.post("/v1/devices", json=calf))
    needs("use", lambda: link(root, cow, barn))
    needs("use", lambda: root.put(f"/v1/networks/{network}/aliases/{cow}", json={"alias": "7"}))
    needs("use", lambda: root.put(f"/v1/networks/{network}/gateways/{barn}"))


def test_a_change_that_rests_on_the_users_holds_the_lanes(world, fleet, needs):
    root, network = world.root, f"/v1/networks/{fleet.network('acme', name='Tags')}"
    body = {"name": "lamp", "fields": {"lux": {"type": "number"}}}
    lamp = f"/v1/blueprints/{ok(root.post('/v1/tenants/acme/blueprints', json=body))['id']}"
    folds = ok(root.get(network))["ignore_case"]
    needs("hold", lambda: root.put(lamp, json={"fields": {"lux": {"type": "string"}}}))
    needs("hold", lambda: root.delete(lamp))
    needs("hold", lambda: root.patch(network, json={"ignore_case": not folds}))
    needs("hold", lambda: root.delete(network))


def test_holding_after_looking_is_too_late(world, fleet):
    blueprint, work = world.items(Blueprint)[0], Work("system:test")
    table.any_under(blueprint.ref, USER)
    with pytest.raises(RuntimeError, match="before reading"):
        lanes.hold(work, blueprint)

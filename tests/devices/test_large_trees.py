"""Changes to more devices than one transaction can hold."""

from chalicelib import limits
from chalicelib.store.items.system import Intent
from chalicelib.store.items.tree import Device
from tests.support.fleet import Fleet, clean_up_held_back, member
from tests.support.world import ok, refused

HERD = limits.TRANSACTION_ITEMS // 2  # each takes three items


def finish(world):
    while any(intent.kind.startswith("devices.") for intent in world.items(Intent)):
        assert world.sweep()["IntentsFailed"] == 0


def test_a_whole_herd_follows_its_barn_and_outlasts_it(emulated_world):
    world, root, fleet = emulated_world, emulated_world.root, Fleet(emulated_world)
    fleet.farm(world.tenant("acme"))
    west = world.tenant("west", "acme")
    barn = fleet.device("acme", "location")
    cows = {fleet.child(barn, "cow") for _ in range(HERD)}

    def listed(caller, **params):
        return {each["id"] for each in caller.all("/v1/tenants/west/devices", **params)}

    ok(root.post(f"/v1/devices/{barn}/move", json={"tenant_id": west}))
    finish(world)
    assert root.all("/v1/tenants/acme/devices") == []
    hand = member(world, "hand", west, **{barn: ["device:view"]})
    assert listed(hand) == {barn, *cows}

    with clean_up_held_back():
        ok(root.post(f"/v1/devices/{barn}/purge"))
    for _ in ("at the commit", "after the clean-up"):
        assert listed(root, top_level=True) == cows
        assert listed(hand) == set()
        refused(root.get(f"/v1/devices/{barn}"), 404)
        finish(world)
    assert {device.parent for device in world.items(Device)} == {"tenant:west"}

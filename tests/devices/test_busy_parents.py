"""New devices beneath one parent take lanes, and still race no change to what is above them."""

import pytest

from benchmarks.metering import metered
from chalicelib import limits
from chalicelib.store import lanes
from chalicelib.store.items.system import Latch
from chalicelib.store.items.tree import Device
from tests.store.test_busy_callers import as_if_just_deployed, just_before_the_commit, shared_in
from tests.support.fleet import clean_up_held_back, link, move
from tests.support.world import ok, refused


@pytest.fixture(autouse=True)
def _soon_busy(monkeypatch):
    monkeypatch.setattr(lanes, "ARRIVALS_FOR_LANES", 0)


def with_lanes(world):
    return {each.pk.removeprefix("device:") for each in world.items(Latch) if each.stands_for}


@pytest.fixture
def stall(world, fleet):
    """In `fleet.barn`. Both have lanes, and it has no children."""
    fleet.barn = fleet.device("acme", "location")
    stall = fleet.child(fleet.barn, "location")
    ok(world.root.delete(f"/v1/devices/{fleet.child(stall, 'cow')}"))
    assert with_lanes(world) == {fleet.barn, stall}
    return stall


def create(caller, parent, blueprint="cow"):
    body = {"parent_id": parent, "blueprint": blueprint, "name": "New"}
    return caller.post("/v1/devices", json=body)


def test_they_share_only_lanes_once_enough_have_come(world, fleet, monkeypatch):
    monkeypatch.setattr(lanes, "ARRIVALS_FOR_LANES", 3)
    barn = fleet.device("acme", "location")
    stall = fleet.child(barn, "location")

    def shared_by(count):
        with metered() as meter:
            for _ in range(count):
                fleet.child(stall, "cow")
        return {key.sk.partition("#")[:2] for key in shared_in(meter)} - {("LATCH", "#")}

    assert (shared_by(2), with_lanes(world)) == ({("NODE", ""), ("LATCH", "")}, set())
    shared_by(2)
    assert shared_by(4) == set()
    ok(world.root.patch(f"/v1/devices/{barn}", json={"name": "Byre"}))
    shared_by(4)
    assert shared_by(2) == set()


def test_there_are_no_lanes_while_an_earlier_release_may_run(world, fleet):
    as_if_just_deployed()
    fleet.child(fleet.device("acme", "location"), "cow")
    assert with_lanes(world) == set()


@pytest.mark.parametrize(
    "change", ["delete", "release", "purge", "unlink", "link", "move", "move above", "purge above"]
)
def test_a_change_of_place_that_lands_first_stops_the_arrival(
    world, fleet, stall, aws_calls, change
):
    root, path = world.root, f"/v1/devices/{stall}"
    world.tenant("west", "acme")
    hand = world.user("hand", "acme", "member")
    world.grant(hand, f"device:{fleet.barn}", permissions=["device:create"])
    other = fleet.device("acme", "location")
    changes = {
        "delete": lambda: root.delete(path),
        "link": lambda: link(root, stall, other),
        "move": lambda: move(root, stall, "west"),
        "move above": lambda: move(root, fleet.barn, "west"),
        "purge above": lambda: root.post(f"/v1/devices/{fleet.barn}/purge"),
    }
    make = changes.get(change, lambda: root.post(f"{path}/{change}"))
    just_before_the_commit(aws_calls, lambda: ok(make()))
    with clean_up_held_back():
        assert create(hand, stall).status_code in (403, 404)
    assert "New" not in {each.name for each in world.items(Device)}
    assert len(with_lanes(world)) == 1


def test_an_arrival_that_lands_first_stops_a_deletion(world, fleet, stall, aws_calls):
    just_before_the_commit(aws_calls, lambda: fleet.child(stall, "cow"))
    refused(world.root.delete(f"/v1/devices/{stall}"), 409, "has_children")
    fleet.child(stall, "cow")
    assert stall in with_lanes(world)


def test_whichever_of_an_arrival_and_a_link_lands_first_the_depth_is_kept(
    world, fleet, stall, aws_calls
):
    deep = fleet.device("acme", "location")
    for _ in range(limits.DEVICE_DEPTH - 4):
        deep = fleet.child(deep, "location")
    bay = fleet.child(stall, "location")
    ok(world.root.post(f"/v1/devices/{fleet.child(bay, 'cow')}/purge"))
    just_before_the_commit(aws_calls, lambda: ok(link(world.root, fleet.barn, deep)))
    refused(create(world.root, bay), 400, limit="device_depth")

    ok(world.root.post(f"/v1/devices/{fleet.barn}/unlink"))
    just_before_the_commit(aws_calls, lambda: fleet.child(bay, "cow"))
    refused(link(world.root, fleet.barn, deep), 400, limit="device_depth")

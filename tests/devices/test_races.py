"""Real threads on ministack, whose transactions are isolated as DynamoDB's are."""

import threading
from functools import partial

import pytest

from chalicelib import limits
from chalicelib.store.items.blueprints import Blueprint
from tests.support import races
from tests.support.fleet import Fleet, claim, herd, link, move
from tests.support.jobs import finished
from tests.support.world import ok


@pytest.fixture
def rounds(sample):
    """Few are enough, since `race` makes every one a conflict."""
    return sample.size(1, deep=5)


@pytest.fixture
def fleet(emulated_world):
    made = Fleet(emulated_world)
    made.farm("platform")
    emulated_world.tenant("acme")
    return made


@pytest.fixture
def race(aws_calls):
    """Runs requests at once, holding each first commit until all have read what they need."""

    def run(*requests):
        barrier, waited = threading.Barrier(len(requests)), threading.local()

        def commit_together(operation, parameters, send):
            if operation == "TransactWriteItems" and not hasattr(waited, "once"):
                waited.once = barrier.wait(timeout=60)
            return send()

        aws_calls.interfere = commit_together
        replies = races.race(*requests)
        aws_calls.interfere = None
        return replies

    return run


def outcomes(replies):
    return sorted("done" if reply.is_success else reply.json()["code"] for reply in replies)


def test_racing_claims_have_one_winner(emulated_world, fleet, race, rounds):
    world = emulated_world
    admins = {name: world.user(name, world.tenant(name), "company-admin") for name in "abc"}
    for _ in range(rounds):
        made = fleet.register("acme", "cow")
        replies = race(*(partial(claim, admin, name, made) for name, admin in admins.items()))
        assert outcomes(replies) == ["done", "not_found", "not_found"]
    owned = [admin.all(f"/v1/tenants/{name}/devices") for name, admin in admins.items()]
    assert sum(map(len, owned)) == rounds


def test_racing_aliases_stay_one_to_one(fleet, race, rounds):
    root, network = fleet.root, fleet.network("acme", ignore_case=True)
    cows = [fleet.device("acme", "cow") for _ in range(2)]

    def put(cow, alias):
        return partial(root.put, f"/v1/networks/{network}/aliases/{cow}", json={"alias": alias})

    def look_up(alias):
        return root.get(f"/v1/networks/{network}/lookup", params={"alias": alias})

    for turn in range(rounds):
        replies = race(put(cows[0], f"tag {turn}"), put(cows[1], f"TAG {turn}"))
        assert outcomes(replies) == ["alias_taken", "done"]
        winner = next(reply.json()["device_id"] for reply in replies if reply.is_success)
        assert ok(look_up(f"Tag {turn}"))["id"] == winner

        both = (f"left {turn}", f"right {turn}")
        assert outcomes(race(*(put(cows[0], alias) for alias in both))) == ["done", "done"]
        assert outcomes(map(look_up, both)) == ["done", "not_found"]


def test_racing_links_make_no_cycle(fleet, race, rounds):
    for _ in range(rounds):
        tops = [fleet.device("acme", "location") for _ in range(3)]
        stalls = [fleet.child(top, "location") for top in tops]
        ring = (partial(link, fleet.root, tops[i], stalls[i - 1]) for i in range(3))
        assert outcomes(race(*ring)) == ["cycle", "done", "done"]
        parents = [ok(fleet.root.get(f"/v1/devices/{top}"))["parent_id"] for top in tops]
        assert parents.count(None) == 1


def test_no_race_passes_a_limit_or_strands_a_device(fleet, race, rounds):
    root = fleet.root

    def create(blueprint, **place):
        body = {"blueprint": blueprint, "name": "New", **place}
        return partial(root.post, "/v1/devices", json=body)

    deep = fleet.device("acme", "location")
    for _ in range(limits.DEVICE_DEPTH - 3):
        deep = fleet.child(deep, "location")
    for turn in range(rounds):
        barn = fleet.device("acme", "location")
        cow = fleet.child(barn, "cow")
        replies = race(partial(link, root, barn, deep), create("tracker", parent_id=cow))
        assert outcomes(replies) == ["done", "limit_exceeded"]

        cow = fleet.device("acme", "cow")
        replies = race(create("tracker", parent_id=cow), create("tracker", parent_id=cow))
        assert outcomes(replies) == ["done", "relationship_full"]

        barn = fleet.device("acme", "location")
        replies = race(partial(root.delete, f"/v1/devices/{barn}"), create("cow", parent_id=barn))
        assert outcomes(replies) in (["done", "has_children"], ["done", "forbidden"])

        path = f"/v1/blueprints/{fleet.blueprint('acme', f'goat{turn}')}"
        replies = race(partial(root.delete, path), create(f"goat{turn}", tenant_id="acme"))
        assert outcomes(replies) in (
            ["done", "would_strand_devices"],
            ["done", "unknown_blueprint"],
        )

        path = f"/v1/networks/{fleet.network('acme')}"
        alias = partial(root.put, f"{path}/aliases/{cow}", json={"alias": "daisy"})
        replies = race(partial(root.delete, path), alias)
        assert outcomes(replies) in (["done", "network_in_use"], ["done", "not_found"])


def test_a_release_that_races_a_move_comes_first_or_strands_nobody(emulated_world, fleet, race):
    world, root = emulated_world, fleet.root
    world.tenant("west", "acme")
    barn = fleet.device("acme", "location")
    cows = herd(world, fleet.child(barn, "cow"), 40)
    release = partial(root.post, f"/v1/devices/{barn}/release")
    moved, released = race(partial(move, root, barn, "west"), release)
    assert released.is_success or released.json()["code"] == "move_in_progress"
    for reply in (moved, released):
        assert not reply.is_success or finished(world, root, reply)["status"] == "done"
    home = "west" if moved.is_success else "acme"
    assert [each["id"] for each in root.all(f"/v1/tenants/{home}/devices", blueprint="cow")] == cows


def test_racing_first_claims_share_one_copy_of_the_blueprint(emulated_world, fleet, race):
    fleet.blueprint(emulated_world.tenant("maker"), "collar")
    boxes = [fleet.register("maker", "collar") for _ in range(2)]
    replies = race(*(partial(claim, fleet.root, "acme", boxed) for boxed in boxes))
    assert outcomes(replies) == ["done", "done"]
    copies = [each for each in emulated_world.items(Blueprint) if each.tenant == "tenant:acme"]
    assert [each.name for each in copies] == ["collar"]

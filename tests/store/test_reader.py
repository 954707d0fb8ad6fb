import pytest

from chalicelib import process
from chalicelib.store.hints import hints


@pytest.fixture
def deep(world):
    place = "platform"
    for level in range(16):
        place = world.tenant(f"t{level}", place)
    for level in range(8):
        place = world.bare_device(f"d{level}", place)
    return place


def test_a_check_takes_one_consistent_read_warm_and_at_most_four_cold(world, deep, aws_calls):
    ana = world.user("ana", "t0", world.role("reader", ["device:read"]))
    world.suspend(ana, "t9")
    process.forget(hints)
    aws_calls.clear()
    assert ana.may("device:read", deep)
    assert len(aws_calls) <= 4
    aws_calls.clear()
    assert ana.may("device:read", deep)
    assert aws_calls.names == ["BatchGetItem"]
    assert aws_calls[0][1]["RequestItems"]["test"]["ConsistentRead"]


def test_hints_from_before_a_move_do_not_change_the_answer(world):
    old, new = (world.user(name, world.tenant(name), "end-user") for name in ("old", "new"))
    pump = world.bare_device("pump", world.tenant("site", world.tenant("branch", "old")))
    assert (old.may("device:read", pump), new.may("device:read", pump)) == (True, False)
    world.change("branch", parent="tenant:new")
    assert (old.may("device:read", pump), new.may("device:read", pump)) == (False, True)


def test_a_first_suspension_is_seen_by_a_warm_process(world):
    ana = world.user("ana", world.tenant("acme"), "end-user")
    assert ana.may("device:read", "acme")
    world.suspend(ana, "acme")
    assert ana.check("device:read", "acme")["reason"]["code"] == "suspended"


def test_a_circle_of_parents_allows_nothing(world):
    ana = world.user("ana", world.tenant("b", world.tenant("a")), "end-user")
    world.change("a", parent="tenant:b")
    assert not ana.may("device:read", "b")


def test_children_of_a_released_device_hang_from_their_tenant(world):
    barn = world.bare_device("barn", world.tenant("farm"), "location")
    cow = world.bare_device("cow", barn, "cow")
    ana = world.user("ana", "farm", permissions=["device:read/cow@tenant"])
    world.grant(ana, barn, permissions=["device:reset"])
    assert (ana.may("device:read", cow), ana.may("device:reset", cow)) == (False, True)
    world.change(barn, released_at=1)
    assert (ana.may("device:read", cow), ana.may("device:reset", cow)) == (True, False)
    assert not world.root.may("device:read", barn)


def test_an_unprocessed_key_is_not_taken_for_a_missing_item(world, aws_calls):
    ana = world.user("ana", world.tenant("acme"), "end-user")
    world.suspend(ana, "acme")

    def one_key_at_a_time(operation, parameters, send):
        request = parameters["RequestItems"]["test"]
        request["Keys"], rest = request["Keys"][:1], request["Keys"][1:]
        return send() | {"UnprocessedKeys": {"test": {"Keys": rest}} if rest else {}}

    aws_calls.interfere = one_key_at_a_time
    assert ana.check("device:read", "acme")["reason"]["code"] == "suspended"

"""An operation that forgets to load, to guard or to latch fails, or is put right."""

import pytest

from chalicelib.authz.decision import decide
from chalicelib.authz.holdings import role_permissions
from chalicelib.store import latches, table
from chalicelib.store.effects import KINDS
from chalicelib.store.item import Item, Link
from chalicelib.store.items.access import Grant, Source
from chalicelib.store.items.tree import CHILD, Device
from chalicelib.store.loaded import NotLoaded
from chalicelib.store.transaction import Stale
from chalicelib.store.work import Work


@pytest.fixture
def ada(world):
    world.tenant("west", world.tenant("acme"))
    return world.user("ada", "acme", "company-admin")


def commit(work):
    work.audit("test", "tenant:acme", "tenant:acme")
    work.commit()


def test_a_rule_cannot_mistake_what_was_not_loaded_for_absent(world, ada):
    world.role("herder", ["device:delete"])
    work = Work(ada.ref)
    facts, west = work.read.facts, "tenant:west"
    for load in ((ada.ref, "tenant:acme"), (None, west), (ada.ref, west)):
        with pytest.raises(NotLoaded):
            decide(facts, ada.ref, "tenant:read", west, work.now)
        work.read.load([load])
    assert decide(facts, ada.ref, "tenant:read", west, work.now).allowed

    with pytest.raises(NotLoaded):
        role_permissions(facts, "herder")
    work.read.load_roles(["herder", "absent"])
    assert [len(role_permissions(facts, name).names) for name in ("herder", "absent")] == [1, 0]


def test_a_change_to_access_depends_on_every_yes_that_it_was_given(world, ada):
    work = Work(ada.ref)
    assert work.access.allows("tenant:delete", "tenant:west")
    west = work.access.tenant("tenant:west")
    work.write.save(west, west.but(deleted_at=work.now))
    world.grant(ada, "acme", "member")
    with pytest.raises(Stale):
        commit(work)


def kinds_of(base):
    return [kind for each in base.__subclasses__() for kind in (each, *kinds_of(each))]


def test_no_decision_rests_on_a_kind_that_rule_14_does_not_judge(ada, monkeypatch):
    stored = (kind for kind in kinds_of(Item) if kind is not Source)
    assert {kind for kind in stored if kind.decides_access} == set(KINDS)
    monkeypatch.setattr(Grant, "decides_access", False)
    with pytest.raises(AssertionError, match="Rule 14"):
        Work(ada.ref).access.allows("tenant:read", "tenant:acme")


def test_a_latch_cannot_be_held_after_its_listing_was_read(world, ada):
    barn, work = world.bare_device("barn", "acme"), Work("system:test")
    list(table.query(Link, barn, CHILD))
    work.write.hold(latches.of_device("device:other"))
    with pytest.raises(RuntimeError, match="before reading"):
        work.write.hold(latches.of_device(barn))


def test_a_new_child_trips_its_parents_latch_unasked(world, ada):
    barn = world.bare_device("barn", "acme")
    holder, adder = Work("system:test"), Work("system:test")
    holder.write.hold(latches.of_device(barn))
    place = {"tenant": "tenant:acme", "parent": barn, "stay": "1", "created_at": 0}
    adder.write.create(Device(id="cow", name="cow", blueprint="cow", **place))
    commit(adder)
    with pytest.raises(Stale):
        commit(holder)

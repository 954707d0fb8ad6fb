import random
from itertools import count

import pytest

from chalicelib.store.item import Key
from chalicelib.store.items.access import Grant, Principal
from chalicelib.store.items.jobs import JobStep
from chalicelib.store.work import perform
from fleetward.operations import snapshot
from fleetward.operations.errors import OperationError
from fleetward.operations.invariants import faults
from tests.support import people
from tests.support.world import ok


def by_key(items):
    """Without the machinery's own items, and the log's listings, which follow a move unlogged."""
    return {
        snapshot.key_of(raw): raw["id"] if snapshot.kind_of(raw) == "audit_entry" else raw
        for raw in items
        if not raw["pk"]["S"].startswith(("intent:", "audit:in#"))
        and snapshot.kind_of(raw) != "latch"
    }


@pytest.fixture
def busy(world, aws_calls):
    """Makes a change before each of the next so many pages of a scan, and looks at the log."""
    for name in ("acme", "zenith"):
        world.tenant(name)
    west = world.tenant("west", "acme", "site")
    ana, root = world.user("ana", west, "end-user"), world.root
    numbers = count()

    def changes():
        while True:
            yield people.move(root, west, "zenith")
            yield people.suspend(root, west, ana)
            yield people.create_user(root, "acme", f"new{next(numbers)}@example.com")
            yield people.move(root, west, "acme")
            yield people.reinstate(root, west, ana)

    coming = changes()

    def start(*, pages, looks):
        left = {"Scan": pages, "Query": looks}

        def interfere(operation, parameters, send):
            if operation == "Scan":
                parameters["Limit"] = 7
            at_the_log = "audit:in#" in str(parameters) and left["Scan"] < pages
            if left.get(operation) and (operation == "Scan" or at_the_log):
                left[operation] -= 1
                aws_calls.interfere = None
                ok(next(coming))
                aws_calls.interfere = interfere
            return send()

        aws_calls.interfere = interfere

    return start


def test_a_table_that_changes_while_it_is_read_comes_out_as_of_one_moment(busy):
    busy(pages=7, looks=1)
    read = list(snapshot.read_table())
    assert sum(snapshot.kind_of(raw) == "audit_entry" for raw in read) > 4
    busy(pages=0, looks=0)
    assert by_key(read) == by_key(snapshot.scan())
    assert len(read) == len(set(map(snapshot.key_of, read)))
    assert [fault for fault in faults(read) if "audit:" not in fault.subject] == []

    busy(pages=7, looks=0)
    torn = by_key(snapshot.scan())
    busy(pages=0, looks=0)
    assert torn != by_key(snapshot.scan()), "a plain scan would have done as well"


def test_a_change_names_the_principal_that_its_commit_marks(world):
    ana = world.user("ana", world.tenant("acme"), "end-user")
    world.tenant("zenith")
    grant = next(each for each in world.items(Grant) if each.principal == ana.ref)

    def grant_alone(work):
        work.write.create(grant.but(scope="tenant:zenith"))
        work.audit("grant.set", ana.ref, "tenant:zenith")

    perform("system:test", grant_alone)
    entry = world.audit()[-1]
    written = {item.key() for item in world.items() if item.revision == entry.revision}
    assert Principal.key_of(ana.ref) in written
    assert written == {entry.key(), *(Key(*key) for key in entry.wrote)}


def without_the_pause(monkeypatch):
    monkeypatch.setattr(snapshot, "_SETTLE_SECONDS", 0)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.deep) for n in range(1, 6))]
)
def test_under_changes_that_never_pause_it_ends_with_a_state_that_the_table_had(
    world, aws_calls, monkeypatch, seed
):
    without_the_pause(monkeypatch)
    chance, root, numbers = random.Random(seed), world.root, count()
    acme = world.tenant("acme")
    members = [world.user(f"u{number}", acme, "end-user") for number in range(4)]
    suspended, states = set(), [by_key(snapshot.scan())]

    def change():
        """One item that is always changing, a few that come and go, and ever new ones."""
        match chance.randrange(3):
            case 0:
                ok(root.patch("/v1/tenants/acme", json={"name": f"Acme {next(numbers)}"}))
            case 1:
                member = chance.choice(members)
                ok(
                    (people.reinstate if member.ref in suspended else people.suspend)(
                        root, acme, member
                    )
                )
                suspended.symmetric_difference_update({member.ref})
            case _:
                ok(people.new_tenant(root, acme, name=f"Branch {next(numbers)}"))
        states.append(by_key(snapshot.scan()))

    def change_before_every_call(operation, parameters, send):
        aws_calls.interfere = None
        # Once in each look at the log, whose feeds are read side by side.
        if operation != "Query" or JobStep.FEED in str(parameters):
            change()
        aws_calls.interfere = change_before_every_call
        assert len(states) < 200, "It does not end"
        return send()

    monkeypatch.setattr(snapshot, "SEGMENTS", 3)
    aws_calls.interfere = change_before_every_call
    read = list(snapshot.read_table())
    aws_calls.interfere = None
    assert by_key(read) in states[3:-1]


def test_items_that_always_outrun_it_end_in_an_error_and_not_in_a_torn_copy(
    world, aws_calls, monkeypatch
):
    without_the_pause(monkeypatch)
    monkeypatch.setattr(snapshot, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(snapshot.table, "KEYS_PER_READ", 1)
    root, names, numbers = world.root, ("acme", "zenith"), count()
    for name in names:
        world.tenant(name)

    def change_both(operation, parameters, send):
        aws_calls.interfere = None
        at_one = operation == "BatchGetItem" and "tenant:" in str(parameters)
        for name in names * 2 if at_one or operation == "Scan" else ():
            ok(root.patch(f"/v1/tenants/{name}", json={"name": f"Name {next(numbers)}"}))
        aws_calls.interfere = change_both
        return send()

    aws_calls.interfere = change_both
    with pytest.raises(OperationError, match="faster than they could be read"):
        next(snapshot.read_table())

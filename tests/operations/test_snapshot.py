from itertools import count

import pytest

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
    busy(pages=7, looks=2)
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


def test_changes_that_never_pause_end_in_an_error_and_not_in_a_torn_copy(busy, monkeypatch):
    monkeypatch.setattr(snapshot, "_PATIENCE_SECONDS", 0)
    busy(pages=1, looks=100)
    with pytest.raises(OperationError, match="faster than they could be read"):
        next(snapshot.read_table())

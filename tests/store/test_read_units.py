"""What a check and a page read, whatever the size of the fleet."""

from statistics import median

import pytest

from benchmarks.metering import metered
from benchmarks.workload import Size, Workload
from chalicelib.authz.decision import decide
from chalicelib.authz.facts import Facts
from chalicelib.authz.refs import id_of
from chalicelib.store import grant_marks, table
from chalicelib.store.items.access import Grant, Principal
from chalicelib.store.items.people import Profile
from fleetward.operations import migration, snapshot
from fleetward.operations.invariants import faults
from fleetward.scenarios.seeding import write_world
from tests.support import people
from tests.support.herd import Herd
from tests.support.tokens import id_token
from tests.support.world import Caller, ok


def account_of(caller):
    return table.get(Principal, Principal.key_of(caller.ref))


def warm_check(caller, permission, resource):
    caller.may(permission, resource)
    with metered() as meter:
        allowed = caller.may(permission, resource)
    return allowed, meter


def test_a_warm_check_in_the_benchmarks_workload(world):
    workload = Workload(Size(devices=400))
    facts, questions = workload.facts, workload.questions(41)
    users = {each.principal: facts.principals[each.principal] for each in questions}
    places = [each.resource for each in questions] + [s for u in users.values() for s in u.grants]
    nodes = {node.ref: node for place in places for node in facts.path(place)}
    write_world(Facts(nodes, users, facts.roles))
    units, on_the_caller = [], []
    for who, permission, resource in questions:
        allowed, meter = warm_check(Caller(id_token(id_of(who), "a@b.c")), permission, resource)
        assert allowed == decide(facts, who, permission, resource, 0).allowed
        assert [name for name, _ in meter.calls] == ["BatchGetItem"]
        held = sum(node.ref in facts.principals[who].grants for node in facts.path(resource))
        assert meter.read_units[who] == 1 + held
        units.append(meter.read_units.total())
        on_the_caller.append(meter.read_units[who])
    assert median(units) <= 10
    assert median(on_the_caller) <= 2


def test_a_warm_process_sees_a_new_grant_and_forgets_an_old_one(world):
    ana = world.user("ana", world.tenant("west", world.tenant("acme")), "member")
    assert not warm_check(ana, "device:read", "west")[0]
    ok(people.set_grant(world.root, "acme", ana, role="end-user"))
    assert ana.may("device:read", "west")
    ok(people.remove(world.root, "acme", ana))
    allowed, meter = warm_check(ana, "device:read", "west")
    assert (allowed, meter.read_units[ana.ref]) == (False, 2)


def test_a_grant_is_marked_even_if_its_writer_forgets_the_principal(world):
    ana = world.user("ana", world.tenant("a"), "end-user")
    other = f"tenant:{world.tenant('b')}"
    copy = table.get(Grant, Grant.key_of(ana.ref, "tenant:a")).but(scope=other, tenant=other)
    unmarked = account_of(ana)
    world.put(copy)
    assert (ana.may("device:read", other), faults(snapshot.scan())) == (True, [])
    table.put(unmarked)
    assert [finding.check for finding in faults(snapshot.scan())] == ["counts"]


def test_more_grants_than_marks(world, monkeypatch):
    monkeypatch.setattr(grant_marks, "MOST", 2)
    ana = world.user("ana")
    for name in "abcd":
        world.grant(ana, world.tenant(name), "end-user")
    for name in "ab":
        ok(people.remove(world.root, name, ana))
    assert [ana.may("device:read", name) for name in "abcd"] == [False, False, True, True]


def test_of_two_scopes_with_one_mark_the_other_keeps_it():
    note = grant_marks.changed("", ["plumless", "buckeroo"])
    assert len(set(note.split())) == 1
    assert grant_marks.may_have(grant_marks.changed(note, [], ["plumless"]), "buckeroo")


def test_format_1s_principals_answer_rightly_before_during_and_after_their_step(world, aws_calls):
    ana = world.user("ana", world.tenant("a", world.tenant("top")), "end-user")
    world.put(table.get(Profile, Profile.key_of(ana.ref)).but(reopened_at=5000))
    table.put(account_of(ana).but(grant_marks=None, tokens_from=None))
    migration.start_over()
    ok(people.set_grant(world.root, world.tenant("b"), ana, role="end-user"))
    assert [ana.may("device:read", name) for name in ("a", "b", "top")] == [True, True, False]

    def miss_the_newest(operation, parameters, send):
        reply = send()
        if operation == "Query":
            reply["Items"] = [raw for raw in reply["Items"] if raw["sk"]["S"] != "GRANT#tenant:b"]
        return reply

    aws_calls.interfere = miss_the_newest
    migration.migrate()
    aws_calls.interfere = None
    assert [ana.may("device:read", name) for name in ("a", "b", "top")] == [True, True, False]
    _, meter = warm_check(ana, "device:read", "a")
    assert (len(meter.calls), meter.read_units[ana.ref]) == (1, 2)
    assert account_of(ana).tokens_from == 5000


@pytest.mark.parametrize(
    ("path", "query"),
    [("/v1/tenants/farm/devices", {}), ("/v1/access/devices", {"permission": "device:read"})],
)
def test_a_check_and_a_page_read_as_much_among_a_million_devices_as_among_a_thousand(
    world, aws_calls, path, query
):
    ana = world.user("ana", world.tenant("farm", world.tenant("acme")), "company-admin")

    def reads(size):
        aws_calls.interfere = Herd(size)
        allowed, check = warm_check(ana, "device:read", f"device:{size - 1:07}")
        assert (allowed, ana.may("device:read", f"device:{size:07}")) == (True, False)
        cursor = ok(ana.get(path, params=query | {"limit": 30}))["next_cursor"]
        with metered() as page:
            items = ok(ana.get(path, params=query | {"limit": 30, "cursor": cursor}))["items"]
        assert len(items) == 30
        return [(len(m.calls), m.items_read, m.read_units.total()) for m in (check, page)]

    assert reads(1_000_000) == reads(1000)

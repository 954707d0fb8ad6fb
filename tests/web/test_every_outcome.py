"""What the door does for every route: authentication, receipts, and entries for refusals."""

import time

import pytest

from chalicelib import clock
from chalicelib.store import cursors, table
from chalicelib.store.items.access import Principal
from chalicelib.store.items.people import Profile
from chalicelib.store.items.system import Receipt
from chalicelib.web import responses
from chalicelib.web.schemas import Reply
from tests.support import people
from tests.support.specimens import SPECIMENS
from tests.support.tokens import id_token
from tests.support.world import Caller, ok, refused

ONCE = {"Idempotency-Key": "once"}
SIGNED_IN = [each for each in SPECIMENS.values() if each.route.guard.kind != "public"]


def earlier_token(user):
    return Caller(id_token(user.id, user.email, iat=int(time.time()) - 600), user.ref, user.email)


@pytest.mark.parametrize("stored_by", ["this release", "format 1"])
def test_a_token_from_before_a_deletion_is_void_in_the_next_company(world, stored_by):
    ada, bea = (world.user(f"{t}-admin", world.tenant(t), "company-admin") for t in "ab")
    old = earlier_token(world.user("bo", "a", "member"))
    world.bare_device("pump", "b")
    ok(people.delete_user(ada, old))
    new = people.join(world, bea, "b", old.email, role="company-admin")
    if stored_by == "format 1":
        world.put(table.get(Principal, Principal.key_of(old.ref)).but(tokens_from=None))

    ok(new.patch("/v1/devices/pump", json={"name": "Ours"}, headers=ONCE))
    for reply in (
        old.get("/v1/devices/pump"),
        old.post("/v1/devices/pump/commands", json={"kind": "reset"}),
        old.patch("/v1/devices/pump", json={"name": "Ours"}, headers=ONCE),
        old.patch("/v1/devices/pump", json={"name": "Mine"}, headers=ONCE),
        old.patch("/v1/devices/pump", json={"no such": "field"}),
        old.get("/v1/devices/%20"),
    ):
        refused(reply, 401, "token_expired")


@pytest.mark.parametrize("into_the_second", [0, 1, 999])
def test_a_token_from_the_second_of_a_reopening_is_void(world, monkeypatch, into_the_second):
    ada, bea = (world.user(f"{t}-admin", world.tenant(t), "company-admin") for t in "ab")
    bo = world.user("bo", "a", "member")
    second = clock.now() // clock.SECOND + 1
    monkeypatch.setattr(clock, "now", lambda: second * clock.SECOND + into_the_second)
    old, new = (Caller(id_token(bo.id, bo.email, iat=at)) for at in (second, second + 1))
    ok(old.get("/v1/me"))
    ok(people.delete_user(ada, bo))
    people.join(world, bea, "b", bo.email, role="company-admin")

    refused(old.get("/v1/tenants/b"), 401, "token_expired")
    ok(new.get("/v1/tenants/b"))


def test_a_void_token_gets_401_on_every_route_and_writes_nothing(specimens, aws_calls):
    callers = {}
    for by in {each.by for each in SIGNED_IN}:
        user, now = specimens.company.callers[by], clock.now()
        specimens.world.put(table.get(Principal, Principal.key_of(user.ref)).but(tokens_from=now))
        specimens.world.put(table.get(Profile, Profile.key_of(user.ref)).but(reopened_at=now))
        callers[by] = Caller(id_token(user.id, user.email, iat=now // clock.SECOND - 1))
    ok(specimens.company.callers["anonymous"].get("/v1/health"))
    cursors.cipher()  # the stack's first listing makes its key, whoever asks
    aws_calls.clear()
    answers = {each.name: specimens.send(each, callers[each.by]).status_code for each in SIGNED_IN}
    assert {name: status for name, status in answers.items() if status != 401} == {}
    reads = {"GetItem", "BatchGetItem", "Query"}
    assert [call for call in aws_calls if call[0] not in reads] == []


def test_a_repeated_delete_does_not_undo_a_restore(specimens):
    admin, cow = specimens.company.admin, f"/v1/devices/{specimens.company['cow']}"
    ok(admin.delete(cow))
    entries = len(specimens.world.audit())
    ok(admin.delete(cow, headers=ONCE), 204)
    assert len(specimens.world.audit()) == entries
    ok(admin.post(f"{cow}/restore"))
    assert admin.delete(cow, headers=ONCE).headers["Idempotent-Replayed"] == "true"
    assert ok(admin.get(cow))["deleted_at"] is None


CHANGES = [each for each in SIGNED_IN if each.route.action]


def test_a_change_made_again_leaves_a_receipt_or_a_refusals_entry(specimens, sample):
    outcomes = set()
    for specimen in [SPECIMENS["delete_device"], SPECIMENS["restore_device"], *sample(CHANGES, 8)]:
        ok(specimens.send(specimen))
        again = specimens.send(specimen, headers=ONCE)
        written = [after for _, after in specimens.checkpoint.changes()]
        receipts = sum(isinstance(item, Receipt) for item in written)
        refusals = sum(getattr(item, "outcome", None) == "refused" for item in written)
        wanted = (again.is_success, again.status_code in (403, 404, 409))
        assert (receipts, refusals) == wanted, specimen.name
        outcomes.add(wanted)
        specimens.reset()
    assert {(True, False), (False, True)} <= outcomes


def test_a_move_that_would_strand_devices_names_its_rule_and_is_recorded(world):
    ada = world.user("ada", world.tenant("acme"), "company-admin")
    world.tenant("farm", world.tenant("west", "acme"))
    world.tenant("east", "acme")
    ok(ada.post("/v1/tenants/west/blueprints", json={"name": "cow"}))
    ok(ada.post("/v1/devices", json={"tenant_id": "farm", "blueprint": "cow", "name": "Daisy"}))

    refused(people.move(ada, "farm", "east"), 409, "would_strand_devices", rule="moving")
    (entry,) = ada.all("/v1/tenants/farm/audit", outcome="refused")
    assert (entry["action"], entry["refusal"]["rule"]) == ("tenant.move", "moving")
    assert ada.all("/v1/tenants/east/audit") == []


def test_a_reused_key_is_no_refused_change(world):
    ok(world.root.patch("/v1/me", json={"name": "One"}, headers=ONCE))
    reused = world.root.patch("/v1/me", json={"name": "Two"}, headers=ONCE)
    refused(reused, 409, "idempotency_key_reused")
    assert [entry.outcome for entry in world.audit()] == ["done"]


def test_a_pages_items_are_serialized_once_and_read_the_same(specimens, monkeypatch):
    dumped, real = [], Reply.model_dump
    monkeypatch.setattr(Reply, "model_dump", lambda self: dumped.append(self) or real(self))
    for name in ("list_devices", "get_tenant_grid", "list_history"):
        dumped.clear()
        once = specimens.send(SPECIMENS[name])
        *others, last_row, around = dumped
        rows = [each for each in (*others, last_row) if type(each) is type(last_row)]
        assert (len(rows), around.items) == (len(ok(once)["items"]), [])
        with monkeypatch.context() as plainly:
            plainly.setattr(
                responses, "_as_json", lambda _, reply: responses.exact_json.dumps(real(reply))
            )
            assert specimens.send(SPECIMENS[name]).text == once.text

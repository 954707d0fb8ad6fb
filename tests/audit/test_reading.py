"""Rule 13: reading the log."""

import pytest

from chalicelib import clock, timestamps
from chalicelib.audit import moves
from chalicelib.store.items.system import Intent
from chalicelib.store.work import Work
from fleetward.operations.invariants import faults
from tests.support.people import move, set_grant
from tests.support.world import ok, refused


@pytest.fixture
def ada(world):
    world.tenant("west", world.tenant("acme"))
    world.tenant("rival")
    return world.user("ada", "acme", "company-admin")


def rename(caller, tenant, name):
    return caller.patch(f"/v1/tenants/{tenant}", json={"name": name})


def log(reader, tenant, **filters):
    return reader.all(f"/v1/tenants/{tenant}/audit", **filters)


def renames(reader, tenant, **filters):
    entries = log(reader, tenant, action="tenant.update", outcome="done", **filters)
    return [entry["after"]["name"] for entry in entries]


def test_the_log_by_tenant_actor_subject_and_time(world, ada):
    root, bo = world.root, world.user("bo", "west", "member")
    for actor, tenant in ((ada, "acme"), (root, "west"), (root, "rival"), (ada, "west")):
        world.advance(clock.MINUTE)
        ok(rename(actor, tenant, f"{tenant} by {actor.email[:3]}"))
    refused(rename(bo, "west", "Mine"), 403)

    assert renames(ada, "acme", limit=1) == ["west by ada", "west by roo", "acme by ada"]
    assert renames(ada, "west") == ["west by ada", "west by roo"]
    assert len(renames(root, "platform")) == 4
    assert renames(ada, "acme", actor=root.ref) == ["west by roo"]
    assert renames(ada, "acme", subject="tenant:west", actor=ada.ref) == ["west by ada"]
    assert renames(ada, "acme", subject="tenant:rival") == []

    refusal, latest, middle, _ = log(ada, "acme", action="tenant")
    assert renames(ada, "acme", **{"from": middle["at"], "to": latest["at"]}) == ["west by roo"]
    assert renames(ada, "acme", to=timestamps.rfc3339(0)) == []
    backwards = {"from": latest["at"], "to": middle["at"]}
    refused(ada.get("/v1/tenants/acme/audit", params=backwards), 400, field="to")
    assert log(ada, "acme", outcome="refused") == [refusal]
    assert (refusal["actor_email"], refusal["refusal"]["permission"]) == (bo.email, "tenant:update")
    assert (latest["before"]["name"], latest["subject_name"]) == ("west by roo", "west by ada")
    # The Super Admin is no member of this company.
    assert (middle["actor"], middle["actor_email"]) == (root.ref, None)

    refused(bo.get("/v1/tenants/west/audit"), 403, permission="audit:read")
    refused(ada.get("/v1/tenants/rival/audit"), 404)
    ok(ada.delete("/v1/tenants/west"))
    assert "west by ada" in renames(ada, "acme")


def test_a_moved_subtrees_entries_go_with_it(world, ada, monkeypatch):
    monkeypatch.setattr(moves, "_ENTRIES_PER_PART", 3)
    monkeypatch.setattr(moves, "_ENTRIES_PER_TRANSACTION", 2)
    buyer = world.user("buyer", "rival", "company-admin")
    barn = ok(ada.post("/v1/tenants", json={"parent_id": "west", "name": "Barn"}))["id"]
    for tenant, name in (("acme", "stays"), ("west", "1"), (barn, "2"), (barn, "3")):
        ok(rename(ada, tenant, name))
    overtaken = Work(ada.ref)
    overtaken.audit("tenant.update", f"tenant:{barn}", f"tenant:{barn}", after={"name": "4"})

    ok(move(world.root, "west", "rival"))
    overtaken.commit()

    for filters in ({}, {"actor": ada.ref}):
        assert renames(ada, "acme", **filters) == ["stays"]
    assert log(ada, "acme", subject=f"tenant:{barn}") == []
    world.sweep(), world.sweep()
    assert renames(buyer, "rival") == ["4", "3", "2", "1"]
    assert len(log(buyer, "rival", action="tenant.create")) == 1
    assert [each for each in world.items(Intent) if each.kind.startswith("audit.")] == []

    # Each side sees the move, and nothing of the other side.
    (left,), (came,) = log(ada, "acme", action="tenant.move"), log(buyer, "rival", limit=50)[:1]
    assert (left["before"]["parent_id"], left["after"]["parent_id"]) == ("acme", None)
    assert (came["before"]["parent_id"], came["after"]["parent_id"]) == (None, "rival")
    assert "rival" not in str(log(ada, "acme"))
    assert "acme" not in str(log(buyer, "rival"))

    ok(move(world.root, "west", "acme"))
    world.sweep()
    assert renames(buyer, "rival") == []
    assert renames(ada, "acme") == ["4", "3", "2", "1", "stays"]
    assert faults(world.items()) == []


def test_a_device_that_arrives_says_nothing_of_where_it_stood(world, ada):
    def header(tenant, parent):
        return {"name": "Daisy", "tenant_id": tenant, "parent_id": parent}

    before, after = header("rival", "their-barn"), header("west", "our-barn")
    work = Work(world.root.ref)
    places = {"place": "tenant:rival", "also_under": ["tenant:west"]}
    work.audit("device.move", "device:daisy", before=before, after=after, **places)
    work.commit()

    (entry,) = log(ada, "acme")
    assert (entry["tenant_id"], entry["after"]) == ("west", after)
    assert entry["before"] == header(None, None)


def test_a_refusal_names_no_tenant_above_its_reader(world, ada):
    auditor = world.user("auditor", "west", permissions=["audit:read"])
    world.suspend(ada, "acme")
    assert "tenant:acme" in refused(rename(ada, "west", "Mine"), 403)["detail"]

    (entry,) = log(auditor, "west")
    assert entry["refusal"]["detail"].startswith("This takes tenant:update.")
    assert "suspended at tenant:hidden" in entry["refusal"]["detail"]
    assert (entry["refusal"]["path"], entry["actor_name"]) == ("/v1/tenants/west", None)
    assert "tenant:acme" in log(world.root, "west")[0]["refusal"]["detail"]


def test_permissions_and_users_words_are_not_taken_for_tenants(world, ada):
    ok(rename(ada, "west", "tenant:rival"))
    ok(set_grant(ada, "west", world.user("bo", "west"), permissions=["tenant:read"]))
    granted, renamed = (entry["after"] for entry in log(ada, "west"))
    assert (granted["permissions"], renamed["name"]) == (["tenant:read"], "tenant:rival")

"""Changes to more devices than one transaction can hold."""

import pytest

from chalicelib import clock, limits
from chalicelib.devices import linking
from chalicelib.store import jobs, outbox, table
from chalicelib.store.items.access import Grant
from chalicelib.store.items.jobs import Job
from chalicelib.store.items.system import Intent
from chalicelib.store.items.tree import Device
from chalicelib.tree import surveying
from fleetward.client import Client, connection
from fleetward.client.errors import Invalid
from fleetward.operations.archive import open_backup
from fleetward.operations.backup import back_up
from fleetward.operations.invariants import faults
from fleetward.operations.restore import Restore
from tests.support import gateway, people
from tests.support.fleet import Fleet, clean_up_held_back, herd, link, member, move
from tests.support.jobs import finished, job_of
from tests.support.series import in_series
from tests.support.world import ok, refused

HERD = limits.TRANSACTION_ITEMS // 2  # each takes three items


@pytest.fixture
def ada(world, fleet):
    for site in ("east", "west"):
        world.tenant(site, "acme", kind="site")
    return world.user("ada", "acme", "company-admin")


@pytest.fixture
def small_surveys(monkeypatch, ada):
    """Ada takes a job for an answer."""
    for limit in ("SURVEY_QUERIES", "SURVEY_USERS"):
        monkeypatch.setattr(limits, limit, 1)
    ada.headers["Prefer"] = "wait=5, Respond-Async"


def nest(fleet, tenant, levels):
    found = [fleet.device(tenant, "location")]
    while len(found) < levels:
        found.append(fleet.child(found[-1], "location"))
    return found


def parent_of(caller, device):
    return ok(caller.get(f"/v1/devices/{device}"))["parent_id"]


def devices_beneath(caller):
    [entry] = caller.all("/v1/tenants/acme/audit", action="device.move", outcome="done")
    return entry["after"]["devices_beneath"]


@pytest.mark.deep
def test_a_whole_herd_follows_its_barn_and_outlasts_it(emulated_world):
    world, root, fleet = emulated_world, emulated_world.root, Fleet(emulated_world)
    fleet.farm(world.tenant("acme"))
    west = world.tenant("west", "acme")
    barn = fleet.device("acme", "location")
    cows = set(herd(world, fleet.child(barn, "cow"), HERD))

    def listed(caller, **params):
        return {each["id"] for each in caller.all("/v1/tenants/west/devices", **params)}

    assert finished(world, root, move(root, barn, west))["counts"] == {"moved": HERD + 1}
    assert root.all("/v1/tenants/acme/devices") == []
    hand = member(world, "hand", west, **{barn: ["device:view"]})
    assert listed(hand) == {barn, *cows}

    with clean_up_held_back():
        purged = root.post(f"/v1/devices/{barn}/purge")
    for _ in ("at the commit", "after the clean-up"):
        assert listed(root, top_level=True) == cows
        assert listed(hand) == set()
        refused(root.get(f"/v1/devices/{barn}"), 404)
        assert finished(world, root, purged)["status"] == "done"
    assert {device.parent for device in world.items(Device)} == {"tenant:west"}


def test_nothing_overtakes_a_move_and_its_request_reads_only_a_part(world, fleet, ada):
    barn, yard = fleet.device("east", "location"), fleet.device("west", "location")
    cows = herd(world, fleet.child(barn, "cow"), 300)
    first, last = cows[0], cows[-1]
    vet = member(world, "vet", "east", **{last: ["device:read"]})

    with in_series() as series:
        moved = move(ada, barn, "west")
    assert series.calls < 100
    job = job_of(ada, moved)
    assert job["status"] == "running"
    assert 1 < job["counts"]["moved"] < len(cows)
    assert devices_beneath(ada) is None
    for overtaking in (
        ada.post(f"/v1/devices/{barn}/release"),
        world.root.post(f"/v1/devices/{barn}/purge"),
        move(ada, barn, "east"),
        link(ada, barn, yard),
        ada.post(f"/v1/devices/{first}/unlink"),
        ada.post(f"/v1/devices/{first}/release"),
    ):
        refused(overtaking, 409, "move_in_progress", job_id=job["id"])
    refused(ada.post(f"/v1/jobs/{job['id']}/cancel"), 409, "not_cancellable")
    refused(vet.get(f"/v1/devices/{last}"), 404)
    assert [each for each in faults(world.items()) if each.check == "tree"] == []

    assert finished(world, ada, moved)["counts"] == {"moved": len(cows) + 1}
    assert devices_beneath(ada) == len(cows)
    ok(ada.post(f"/v1/devices/{barn}/release"))
    refused(vet.get(f"/v1/devices/{last}"), 404)
    assert {device.tenant for device in world.items(Device)} == {"tenant:west"}
    assert [grant for grant in world.items(Grant) if grant.scope == f"device:{last}"] == []


def test_a_link_reads_no_cow_that_could_not_be_too_deep(world, fleet, ada):
    barn, yard = fleet.device("east", "location"), fleet.device("east", "location")
    herd(world, fleet.child(barn, "cow"), 40)
    with in_series() as series:
        ok(link(ada, barn, yard), 200)
    assert series.calls < 20


def test_a_link_with_too_much_to_check_is_made_by_a_job(world, fleet, ada, small_surveys):
    [barn, *_, stall], yard = nest(fleet, "east", 4), nest(fleet, "east", 5)
    asked = link(ada, barn, yard[4])
    assert ok(asked, 202)["id"] == asked.headers["X-Job-Id"]
    job = finished(world, ada, asked)
    assert (job["status"], job["problem"]["limit"]) == ("failed", "device_depth")
    assert parent_of(ada, barn) is None
    assert (world.audit()[-1].action, world.audit()[-1].outcome) == ("device.link", "refused")

    asked = link(ada, barn, yard[3])
    # Growing beneath it would go behind the back of the check.
    deeper = {"parent_id": stall, "blueprint": "cow", "name": "Late"}
    refused(ada.post("/v1/devices", json=deeper), 409, "link_in_progress")
    assert finished(world, ada, asked)["status"] == "done"
    assert parent_of(ada, barn) == yard[3]
    assert (world.audit()[-1].action, world.audit()[-1].actor) == ("device.link", ada.ref)


def test_a_caller_who_asks_for_no_job_gets_the_outcome_itself(
    world, fleet, ada, small_surveys, monkeypatch
):
    del ada.headers["Prefer"]
    [barn, *_, stall], yard = nest(fleet, "east", 4), nest(fleet, "east", 5)
    with monkeypatch.context() as patched:
        patched.setattr(surveying, "_PATIENCE", -1)
        late = link(ada, barn, yard[3])
    refused(late, 400, limit="survey_seconds")
    assert "Prefer: respond-async" in late.json()["detail"]
    assert parent_of(ada, barn) is None

    refused(link(ada, barn, yard[4]), 400, limit="device_depth")
    assert ok(link(ada, barn, yard[3]), 200)["parent_id"] == yard[3]

    network = fleet.network("east", name="Tags")
    fleet.alias(network, stall, "7")
    fleet.alias(network, fleet.device("east", "cow"), "stays")
    refused(move(ada, yard[0], "west"), 409, "would_strand_devices")
    ok(ada.delete(f"/v1/networks/{network}/aliases/{stall}"))
    assert ok(move(ada, yard[0], "west"), 200)["tenant_id"] == "west"
    assert [job.ttl for job in world.items(Job)] == [None]
    assert devices_beneath(ada) == 8
    world.tenant("pen", "east", kind="system")
    assert ok(people.move(ada, "east", "west"), 200)["parent_id"] == "west"


@pytest.mark.parametrize("prefer", ["", "respond-async"])
def test_a_temporary_admins_restore_checks_every_grant_in_parts(world, small_surveys, prefer):
    until = clock.now() + clock.DAY
    tim = world.user("tim", "acme", "company-admin", expires_at=until)
    tim.headers["Prefer"] = prefer
    corner = world.tenant("corner", world.tenant("pen", "east", kind="system"), kind="system")
    shed = world.tenant("shed", "east", kind="system")
    world.user("stays-off", shed, "end-user")
    bo = world.user("bo", corner, "end-user")
    for tenant in (shed, "east"):
        ok(world.root.delete(f"/v1/tenants/{tenant}"))

    def refusal():
        reply = tim.post("/v1/tenants/east/restore")
        if not prefer:
            return None if reply.status_code == 200 else reply.json()["code"]
        ok(reply, 202)
        return (finished(world, tim, reply)["problem"] or {}).get("code")

    assert refusal() == "outlasts_authority"
    assert not bo.may("device:list", corner)
    world.grant(bo, corner, "end-user", expires_at=until)
    assert refusal() is None
    assert bo.may("device:list", corner)


def test_the_client_waits_for_a_deferred_change(world, fleet, ada, small_surveys, monkeypatch):
    monkeypatch.setattr(connection, "pause", lambda seconds: world.sweep())
    token = ada.headers["authorization"].removeprefix("Bearer ")
    devices = Client(gateway.BASE_URL, token, transport=ada._transport).devices
    barn, yard = nest(fleet, "east", 4)[0], nest(fleet, "east", 5)
    with pytest.raises(Invalid, match="levels deep"):
        devices.link(barn, yard[4])
    assert devices.link(barn, yard[3]).parent_id == yard[3]


def test_a_repeat_names_the_same_job(fleet, ada):
    path = f"/v1/devices/{fleet.device('east', 'cow')}/move"
    request = {"json": {"tenant_id": "west"}, "headers": {"Idempotency-Key": "once"}}
    first, again = (job_of(ada, ada.post(path, **request)) for _ in range(2))
    assert first == again
    assert (first["status"], first["counts"]) == ("done", {"moved": 1})


def test_a_deferred_change_ends_with_its_askers_right_or_on_request(
    world, fleet, ada, small_surveys
):
    barn, yard = nest(fleet, "east", 3)[0], fleet.device("east", "location")
    cancel = f"/v1/jobs/{ok(link(ada, barn, yard), 202)['id']}/cancel"
    refused(world.user("eve", "east", "member").post(cancel), 403)
    refused(world.user("wes", "west", "company-admin").post(cancel), 404)
    for _ in ("once", "again"):
        assert ok(ada.post(cancel))["status"] == "cancelled"
    world.sweep()
    assert parent_of(ada, barn) is None

    asked = link(ada, barn, yard)
    world.grant(ada, "acme", "member")
    job = finished(world, ada, asked)
    assert (job["status"], job["problem"]["status"]) == ("failed", 403)
    assert parent_of(world.root, barn) is None


@pytest.mark.parametrize("what", ["device", "tenant"])
def test_a_job_finds_what_a_move_would_strand(world, fleet, ada, small_surveys, what):
    pen = world.tenant("pen", "east", kind="system")
    corner = world.tenant("corner", pen, kind="system")
    barn, stall = nest(fleet, corner, 2)
    cow, network = fleet.child(stall, "cow"), fleet.network("east", name="Tags")
    fleet.alias(network, cow, "7")
    fleet.alias(network, fleet.device("east", "cow"), "stays")

    def attempt():
        asked = move(ada, barn, "west") if what == "device" else people.move(ada, pen, "west")
        ok(asked, 202)
        return finished(world, ada, asked)

    assert attempt()["problem"]["code"] == "would_strand_devices"
    wes = world.user("wes", "west", "owner")
    refused(wes.get(f"/v1/devices/{cow}"), 404)
    ok(ada.delete(f"/v1/networks/{network}/aliases/{cow}"))
    assert attempt()["status"] == "done"
    ok(wes.get(f"/v1/devices/{cow}"))


def test_a_step_counts_once_whoever_dies_or_runs_beside_it(world, fleet, ada, aws_calls):
    barn = fleet.device("east", "location")
    cows = herd(world, fleet.child(barn, "cow"), 70)
    with clean_up_held_back():
        moved = move(ada, barn, "west")
    [job] = world.items(Job)
    troubles = ["a rival", "death"]

    def interfere(operation, parameters, send):
        trouble = troubles.pop() if troubles and operation == "TransactWriteItems" else None
        if trouble == "a rival":  # takes this same step first
            outbox.attempt(jobs.resumption(job))
        reply = send()
        if trouble == "death":
            raise KeyboardInterrupt
        return reply

    aws_calls.interfere = interfere
    with pytest.raises(KeyboardInterrupt):
        world.sweep()
    assert 1 < job_of(ada, moved)["counts"]["moved"] < len(cows)
    assert finished(world, ada, moved)["counts"] == {"moved": len(cows) + 1}
    assert troubles == []


def test_work_that_format_1_left_unfinished_is_finished(world, fleet, ada):
    moved, purged = (fleet.device("east", "location") for _ in range(2))
    follower, orphan = (fleet.child(barn, "cow") for barn in (moved, purged))
    world.change(f"device:{moved}", tenant="tenant:west", parent="tenant:west")
    world.change(f"device:{purged}", released_at=1)
    for kind, payload in {
        "devices.follow_move": {"devices": [f"device:{moved}"]},
        "devices.clear_ended": {"device": f"device:{purged}", "purge": True},
        "telemetry.erase": {"device": f"device:{purged}"},
    }.items():
        world.put(outbox.intend(kind, payload, 0))
    assert world.sweep()["IntentsFailed"] == 0
    assert {device.id: (device.tenant, device.parent) for device in world.items(Device)} == {
        moved: ("tenant:west", "tenant:west"),
        follower: ("tenant:west", f"device:{moved}"),
        orphan: ("tenant:east", "tenant:east"),
    }


def test_a_gain_is_assumed_where_too_much_is_beneath_to_tell(world, fleet, monkeypatch):
    barn, yard = nest(fleet, "acme", 2)[0], fleet.device("acme", "location")
    anywhere = ["device:read", "device:createRelationship/location@location"]
    hand = member(world, "hand", "acme", anywhere, **{yard: ["device:control/cow"]})
    with monkeypatch.context() as patched:
        patched.setattr(limits, "SURVEY_QUERIES", 0)
        patched.setattr(linking, "_check_depth", lambda *_: None)
        refused(link(hand, barn, yard), 403, "would_gain_access")
    ok(link(hand, barn, yard), 200)


def test_a_move_goes_on_from_a_backup_that_missed_its_intent(world, fleet, ada, tmp_path):
    barn = fleet.device("east", "location")
    cow = fleet.child(barn, "cow")
    with clean_up_held_back():
        moved = move(ada, barn, "west")
    table.write_many(deletes=[intent.key() for intent in world.items(Intent)])
    back_up(tmp_path / "midway.zip")
    with open_backup(tmp_path / "midway.zip") as backup:
        Restore(backup).run("an operator")
    assert finished(world, ada, moved)["counts"] == {"moved": 2}
    assert ok(ada.get(f"/v1/devices/{cow}"))["tenant_id"] == "west"

import pytest

from chalicelib import clock
from chalicelib.fleet import commanding
from chalicelib.store.items.fleet import CommandBatch
from chalicelib.store.items.telemetry import Command
from tests.fleet.depot import DATA, EVENTS, LIST
from tests.support import temporary
from tests.support.fleet import clean_up_held_back, member
from tests.support.jobs import finished, job_of
from tests.support.series import in_series
from tests.support.world import ok, refused

BEACON = "device:beacon"


def send(caller, kind="beacon", where=None, **more):
    body = {"kind": kind, "filter": where or {}, **more}
    return caller.post("/v1/tenants/acme/fleet/commands", json=body)


def told(depot):
    return sorted(each.device.removeprefix("device:") for each in depot.world.items(Command))


def published(aws_calls):
    return sum(name == "Publish" for name, _ in aws_calls)


@pytest.fixture
def fridges(depot):
    return [depot.fridge(name) for name in "abcd"]


def test_each_device_is_checked_and_its_answer_counted(depot, fridges, aws_calls):
    a, b, c, _ = fridges
    depot.fleet.device("acme", "room")
    pat = member(depot.world, "pat", "acme", [LIST], **{each: [BEACON] for each in (a, b, c)})
    where = {"blueprint": "fridge"}
    forecast = ok(send(pat, where=where, dry_run=True), 200)
    assert forecast == {"selected": 4, "allowed": 3, "refused": 1, "complete": True}
    assert told(depot) == []

    reply = send(pat, where=where, expires_in=60)
    job = job_of(pat, reply)
    assert (job["total"], job["counts"]) == (4, {"sent": 3, "refused": 1})
    assert (told(depot), published(aws_calls)) == ([a, b, c], 3)
    assert ok(pat.get(f"/v1/devices/{a}/commands/{job['id']}"))["created_by"] == pat.ref

    depot.thing(a).acknowledge(job["id"])
    depot.thing(b).acknowledge(job["id"], error="No lamp")
    depot.world.sweep()
    assert job_of(pat, reply)["counts"] == {"sent": 1, "refused": 1, "acknowledged": 1, "failed": 1}
    depot.world.advance(2 * clock.MINUTE)
    job = finished(depot.world, pat, reply)
    assert (job["status"], job["counts"]["expired"], job["counts"]["sent"]) == ("done", 1, 0)
    assert depot.world.items(CommandBatch) == []


def test_a_jobs_figures_are_only_for_those_who_could_count_them(depot, fridges):
    reply = send(depot.admin, where={"alerting": False})
    needed = [LIST, BEACON, EVENTS, DATA]
    for number, missing in enumerate([*needed, None]):
        held = ["audit:read", *(each for each in needed if each != missing)]
        job = job_of(member(depot.world, f"auditor{number}", "acme", held), reply)
        assert (job["total"], job["counts"]) == ((None, {}) if missing else (4, {"sent": 4}))


def test_a_job_stops_sending_when_the_temporary_access_behind_it_ends(depot, fridges):
    pat = member(depot.world, "pat", "acme", [LIST])
    visit = temporary.let_in(depot.admin, pat, "acme", permissions=[BEACON])
    reply = send(pat, at_once=1, expires_in=60)
    ok(temporary.end(depot.admin, visit))
    for _ in range(3):
        depot.wait(180)
    assert (told(depot), job_of(pat, reply)["counts"]["refused"]) == (fridges[:1], 3)


def test_what_could_reach_nothing_is_refused_at_once(depot, fridges):
    lister = member(depot.world, "lee", "acme", [LIST])
    refused(send(lister), 403, permission=BEACON)
    blind = member(depot.world, "bo", "acme", [LIST, BEACON])
    refused(send(blind, where={"status": "never_seen"}), 409, "nothing_selected")
    refused(
        send(depot.admin, "flash", parameters={"file_id": "f"}), 400, field="parameters.file_id"
    )
    refused(send(depot.admin, stop_at_failed_share=10), 400, field="stop_at_failed_share")
    refused(send(depot.admin, where={"stats": "online"}), 400, field="filter.stats")
    assert told(depot) == []


@pytest.mark.parametrize(("share", "status", "sent"), [(0.5, "failed", 2), (0.6, "running", 4)])
def test_it_stops_once_the_given_share_has_failed(depot, fridges, share, status, sent):
    reply = send(depot.admin, at_once=2, stop_at_failed_share=share)
    job_id = ok(reply, 202)["id"]
    depot.world.sweep()
    assert told(depot) == fridges[:2]
    depot.thing(fridges[0]).acknowledge(job_id)
    depot.thing(fridges[1]).acknowledge(job_id, error="Bricked")
    depot.world.sweep()
    job = job_of(depot.admin, reply)
    assert (job["status"], told(depot)) == (status, fridges[:sent])
    assert (job["problem"] or {}).get("code") == ("too_many_failed" if sent == 2 else None)


@pytest.mark.parametrize("meanwhile", ["cancelled", "revoked", "renamed"])
def test_a_change_between_its_steps_holds_for_the_rest(depot, fridges, meanwhile):
    pat = member(depot.world, "pat", "acme", [LIST, BEACON])
    reply = send(pat, at_once=3, expires_in=1)
    if meanwhile == "cancelled":
        ok(pat.post(f"/v1/jobs/{ok(reply)['id']}/cancel"))
    elif meanwhile == "revoked":
        depot.world.grant(pat, "acme", permissions=[LIST])
    else:
        ok(depot.admin.patch(f"/v1/devices/{fridges[0]}", json={"name": "z"}))
    depot.world.advance(2 * clock.MINUTE)
    depot.world.sweep()
    counts, devices = {
        "cancelled": ({"sent": 3}, fridges[:3]),
        "revoked": ({"sent": 0, "unknown": 3, "refused": 1}, fridges[:3]),
        "renamed": ({"sent": 1, "expired": 3}, fridges),
    }[meanwhile]
    assert (job_of(pat, reply)["counts"], told(depot)) == (counts, devices)


@pytest.mark.parametrize("kind", ["beacon", pytest.param("set_server", marks=pytest.mark.deep)])
def test_a_hundred_devices_take_few_calls_in_series(depot, aws_calls, monkeypatch, kind):
    monkeypatch.setattr(commanding, "_BATCHES_OF_A_STEP", 1)
    depot.copies(first := depot.fridge("a"), map(str, range(99)))
    parameters = {"url": "coaps://example.com"} if kind == "set_server" else {}
    with clean_up_held_back():
        reply = send(depot.admin, kind, parameters=parameters, expires_in=60)
    with in_series() as series:
        depot.world.sweep()
    assert published(aws_calls) == len(set(told(depot))) == 100
    assert series.longest <= (70 if kind == "beacon" else 110)
    depot.world.advance(2 * clock.MINUTE)
    assert finished(depot.world, depot.admin, reply)["counts"] == {"sent": 0, "expired": 100}
    assert ok(depot.admin.get(f"/v1/devices/{first}/server"))["url"] == parameters.get("url")

"""The three functions that no caller waits on: the workflow's steps, ingest and the sweeper."""

from unittest.mock import patch

import pytest

import app
from chalicelib import clock
from chalicelib.store import outbox
from tests.faults.trial import Invoked, Trial
from tests.support import approvals
from tests.support.fleet import clean_up_held_back
from tests.support.ingest import reading
from tests.support.specimens import SPECIMENS
from tests.support.world import ok


@pytest.fixture
def fail_each_call(rig, record_property):
    def run(invoke):
        trial = Trial(rig, Invoked(invoke))
        trial.run(record_property)
        return trial

    return run


def send(rig, name):
    return ok(rig.specimens.send(SPECIMENS[name]))


def test_the_step_that_notifies_and_waits(rig, fail_each_call):
    rig.specimens.world.user("second", "platform", "super-admin")
    send(rig, "create_role")
    assert fail_each_call(rig.run_next_step).operations.count("SendEmail") == 2


def test_the_step_that_waits_for_what_is_approved_already(rig, fail_each_call):
    request = send(rig, "create_role")
    ok(approvals.decide(rig.company.callers["root"], request, "approve"))
    assert fail_each_call(rig.run_next_step).entries == ["role.create"]


@pytest.mark.parametrize(
    ("decision", "entries"),
    [
        ("approve_request", ["role.update"]),
        ("approve_request[grant]", ["grant.set"]),
        ("reject_request", []),
    ],
)
def test_the_step_after_a_decision(rig, fail_each_call, decision, entries):
    send(rig, decision)
    assert fail_each_call(rig.run_next_step).entries == entries


def test_the_step_that_expires(rig, fail_each_call):
    rig.around.now += 8 * clock.DAY
    rig.around.waiting.clear()
    rig.around.steps = [{"step": "expire", "request_id": rig.company["role_request"]}]
    the_sweepers = ["request.expire"] * 2 + ["temporary_access.end"]
    assert fail_each_call(rig.run_next_step).entries == ["request.expire", *the_sweepers]


def test_ingest(rig, fail_each_call):
    thing, now = rig.company.thing, rig.around.now
    temperatures = (reading({"temperature": value}, now + n) for n, value in enumerate((20, 45)))
    rig.around.queue = [
        *map(thing.envelope, (*temperatures, b"not JSON")),
        thing.envelope({"id": rig.company["command"]}, channel="acks"),
    ]
    assert {"BatchWriteItem", "TransactWriteItems"} <= set(fail_each_call(rig.ingest).operations)


@pytest.mark.parametrize("name", ["move_device", "move_tenant", "add_file"])
def test_the_sweeper_doing_its_work_in_parts(rig, fail_each_call, name):
    rig.come_to_rest()
    with clean_up_held_back():
        send(rig, name)
    rig.around.now += 2 * clock.HOUR
    with patch.object(outbox, "_PARTS_AT_ONCE_SECONDS", 0):
        assert "TransactWriteItems" in fail_each_call(lambda: app.sweeper({}, None)).operations

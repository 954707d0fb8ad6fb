"""Whatever becomes of the workflow, a request ends, and ends once."""

import pytest
from botocore.exceptions import ClientError

from chalicelib import clock
from chalicelib.approvals import workflow
from chalicelib.store.items.approvals import Callback, Request
from chalicelib.store.items.system import Intent
from tests.support.approvals import decide, fetch, mails, propose, step
from tests.support.world import ok, refused


def failing(operation, code, when=lambda parameters: True):
    def interfere(name, parameters, send):
        if name == operation and when(parameters):
            raise ClientError({"Error": {"Code": code}}, name)
        return send()

    return interfere


def owed(world):
    return sorted(intent.kind for intent in world.items(Intent))


@pytest.fixture
def asked(ada):
    return ok(propose(ada, "farmhand", ["device:read"]), 202)


@pytest.mark.parametrize("code", ["TaskTimedOut", "TaskDoesNotExist", "InvalidToken"])
def test_an_approval_is_applied_at_once_when_the_workflow_is_gone(world, asked, aws_calls, code):
    step("wait", asked, task_token="gone")
    aws_calls.interfere = failing("SendTaskSuccess", code)
    ok(decide(world.root, asked, "approve"))

    assert fetch(world.root, asked)["status"] == "approved"
    assert "approvals.wake" not in owed(world)
    assert world.items(Callback) == []


def test_the_sweeper_applies_what_a_silent_workflow_does_not(world, ada, aws_calls):
    aws_calls.interfere = failing("StartExecution", "ServiceUnavailable")
    asked = ok(propose(ada, "farmhand", ["device:read"]), 202)
    ok(decide(world.root, asked, "approve"))
    assert fetch(ada, asked)["status"] == "applying"
    for verb, body in (("approve", {}), ("reject", {"reason": "No"})):
        refused(decide(world.root, asked, verb, **body), 409, request_status="applying")
    refused(decide(ada, asked, "withdraw"), 409, "request_not_pending")

    world.advance(8 * clock.DAY)  # the approval came in time, so it stands
    assert world.sweep()["IntentsFailed"] == 1
    assert fetch(ada, asked)["status"] == "approved"

    aws_calls.interfere = failing("StartExecution", "ExecutionAlreadyExists")
    world.advance(clock.HOUR)
    world.sweep()
    assert owed(world) == []


def test_a_request_expires_on_time_with_no_workflow(world, ada, asked, aws_calls, capsys):
    world.advance(7 * clock.DAY - clock.MINUTE)
    world.sweep()
    assert step("expire", asked) == step("apply", asked) == "pending"
    workflow.report_waiting()
    assert '"WaitingRequests":[1.0]' in capsys.readouterr().out

    world.advance(clock.MINUTE)
    assert fetch(ada, asked)["status"] == "expired"
    assert ada.all("/v1/tenants/acme/requests", status="pending") == []
    refused(decide(world.root, asked, "approve"), 409, request_status="expired")
    assert ok(propose(ada, "farmhand", ["device:read"]), 202)["id"] != asked["id"]
    world.sweep()
    assert sorted(each.status for each in world.items(Request)) == ["expired", "pending"]
    assert [to for to, text in mails(aws_calls) if "expired" in text] == [ada.email]


def test_waiting_twice_keeps_the_newer_token_and_mails_once(world, ada, asked, aws_calls, caplog):
    second = world.user("second", "platform", "super-admin", expires_at=clock.now() + clock.DAY)
    world.suspend(world.user("away", "platform", "super-admin"), "platform")
    world.user("operator", "platform", "company-admin")
    to_root = lambda parameters: parameters["Destination"]["ToAddresses"] == [world.root.email]  # noqa: E731
    aws_calls.interfere = failing("SendEmail", "MessageRejected", to_root)

    step("wait", asked, task_token="older-token")
    step("wait", asked, task_token="newer-token")

    assert sorted(to for to, _ in mails(aws_calls)) == [world.root.email, second.email]
    assert [each.task_token for each in world.items(Callback)] == ["newer-token"]
    assert "newer-token" not in caplog.text + str(fetch(ada, asked))
    # The refused message is tried again, but not for ever.
    assert world.sweep()["IntentsFailed"] == 1
    world.advance(3 * clock.DAY)
    world.sweep()
    assert "mail.send" not in owed(world)

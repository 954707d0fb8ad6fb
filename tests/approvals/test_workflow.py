"""The real state machine, executed by moto, calling the real `approval` function."""

import dataclasses
import json
import threading
from types import SimpleNamespace

import pytest
from moto.awslambda_simple.models import LambdaSimpleBackend

import app
from chalicelib.approvals import opening
from chalicelib.settings import settings
from chalicelib.store.items.approvals import Callback
from fleetward.service import service_root
from tests.support.approvals import decide, mails, propose
from tests.support.ministack import wait_for
from tests.support.stack import WORKFLOW_ROLE
from tests.support.world import ok, refused

FUNCTION = "arn:aws:lambda:us-east-1:123456789012:function:approval"


@pytest.fixture(scope="module")
def state_machine(moto_stack):
    definition = (service_root() / "infra" / "approval.asl.json").read_text()
    return moto_stack.step_functions.create_state_machine(
        name="test-approval",
        definition=definition.replace("${ApprovalFunctionArn}", FUNCTION),
        roleArn=WORKFLOW_ROLE,
    )["stateMachineArn"]


@pytest.fixture
def workflow(world, state_machine, monkeypatch):
    """`steps` are those invoked so far. `around(event, run)` stands in for each invocation."""

    def finished(request):
        arn = f"{state_machine.replace(':stateMachine:', ':execution:')}:{request['id']}"

        def ended():
            execution = world.stack.step_functions.describe_execution(executionArn=arn)
            return execution["status"] != "RUNNING" and execution

        execution = wait_for(ended)
        assert execution["status"] == "SUCCEEDED", execution
        return json.loads(execution["output"])["status"]

    flow = SimpleNamespace(steps=[], around=lambda event, run: run(), finished=finished)

    def invoke(backend, function_name, qualifier, body, headers, response_headers):
        event = json.loads(body)
        try:
            result = flow.around(event, lambda: app.approval(event, None))
        except Exception as error:
            response_headers["x-amz-function-error"] = "Unhandled"
            result = {"errorType": type(error).__name__, "errorMessage": str(error)}
        flow.steps.append(event["step"])
        return json.dumps(result).encode()

    monkeypatch.setattr(LambdaSimpleBackend, "invoke", invoke)
    monkeypatch.setenv("FLEETWARD_STATE_MACHINE_ARN", state_machine)
    return flow


def waiting_request(ada, workflow):
    request = ok(propose(ada, "farmhand", ["device:view"]), 202)
    wait_for(lambda: "wait" in workflow.steps)
    return request


def role_exists(world):
    return world.root.get("/v1/roles/farmhand", params={"tenant_id": "platform"}).is_success


def test_the_workflow_notifies_waits_and_applies(world, ada, workflow, aws_calls):
    request = waiting_request(ada, workflow)
    assert not role_exists(world)

    assert ok(decide(world.root, request, "approve"))["status"] == "applying"

    assert workflow.finished(request) == "approved"
    assert workflow.steps == ["wait", "apply"]
    assert role_exists(world)
    assert world.items(Callback) == []
    (approver, asking), (requester, answer) = mails(aws_calls)
    assert (approver, requester) == (world.root.email, ada.email)
    assert "Adds: device:list, device:read" in asking
    assert "was approved" in answer


@pytest.mark.parametrize(("verb", "end"), [("reject", "rejected"), ("withdraw", "withdrawn")])
def test_the_workflow_ends_with_a_request_that_is_turned_down(world, ada, workflow, verb, end):
    request = waiting_request(ada, workflow)
    ok(decide(ada, request, verb, **({"reason": "Too wide"} if verb == "reject" else {})))

    assert workflow.finished(request) == end
    assert workflow.steps == ["wait", "reject"]
    assert not role_exists(world)
    assert world.items(Callback) == []


def test_the_workflow_expires_a_request_that_nobody_decides(world, ada, workflow, monkeypatch):
    brief = dataclasses.replace(settings(), request_ttl_seconds=1)
    monkeypatch.setattr(opening, "settings", lambda: brief)
    request = ok(propose(ada, "farmhand", ["device:view"]), 202)

    assert workflow.finished(request) == "expired"
    assert workflow.steps == ["wait", "expire"]
    assert world.audit()[-1].action == "request.expire"
    refused(decide(world.root, request, "approve"), 409, "request_not_pending")


def test_an_approval_that_comes_before_the_token_is_stored_is_applied(world, ada, workflow):
    approved = threading.Event()
    workflow.around = lambda event, run: approved.wait(60) and run()
    request = ok(propose(ada, "farmhand", ["device:view"]), 202)
    ok(decide(world.root, request, "approve"))
    assert world.items(Callback) == []
    approved.set()

    assert workflow.finished(request) == "approved"
    assert role_exists(world)


def test_a_step_whose_reply_is_lost_is_retried_and_applies_once(world, ada, workflow):
    def lose_the_first_reply(event, run):
        result = run()
        if workflow.steps == ["wait"]:
            raise TimeoutError
        return result

    request = waiting_request(ada, workflow)
    workflow.around = lose_the_first_reply
    ok(decide(world.root, request, "approve"))

    assert workflow.finished(request) == "approved"
    assert workflow.steps == ["wait", "apply", "apply"]
    assert [entry.action for entry in world.audit()].count("role.create") == 1

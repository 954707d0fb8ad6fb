"""The real state machine, executed by moto, calling the real `approval` function."""

import json
from types import SimpleNamespace

import pytest
from moto.awslambda_simple.models import LambdaSimpleBackend

import app
from chalicelib.store.items.approvals import Callback
from fleetward.service import service_root
from tests.support.approvals import decide, propose
from tests.support.ministack import wait_for
from tests.support.stack import WORKFLOW_ROLE
from tests.support.world import ok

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


@pytest.fixture
def ada(world):
    return world.user("ada", world.tenant("acme"), "company-admin")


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
    sent = [each for name, each in aws_calls if name == "SendEmail"]
    assert [each["Destination"]["ToAddresses"] for each in sent] == [
        [world.root.email],
        [ada.email],
    ]
    assert "device:list, device:read" in sent[0]["Content"]["Simple"]["Body"]["Text"]["Data"]

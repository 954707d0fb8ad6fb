"""Deployment's own logic, with small templates. test_rehearsal.py deploys the real one."""

import zipfile

import boto3
import pytest
from botocore.exceptions import ClientError

from fleetward.deploy.errors import DeployError
from fleetward.deploy.package import Package, read_package
from fleetward.deploy.stack import Stack, stack_name
from fleetward.sandbox.emulator import use_environment
from tests.support.sandbox import run_fleetward

QUEUE = {"Type": "AWS::SQS::Queue", "Properties": {"DelaySeconds": {"Ref": "Delay"}}}
BROKEN = {"Type": "AWS::IoT::Policy", "Properties": {"PolicyName": "taken", "PolicyDocument": {}}}


def table(key):
    properties = {
        "BillingMode": "PAY_PER_REQUEST",
        "AttributeDefinitions": [{"AttributeName": key, "AttributeType": "S"}],
        "KeySchema": [{"AttributeName": key, "KeyType": "HASH"}],
    }
    return {"Type": "AWS::DynamoDB::Table", "Properties": properties}


@pytest.fixture(scope="module")
def session(emulator):
    with use_environment(emulator.environment):
        session = boto3.Session()
        session.client("iot").create_policy(
            policyName="taken",
            policyDocument='{"Version": "2012-10-17", "Statement": '
            '[{"Effect": "Allow", "Action": "iot:Connect", "Resource": "*"}]}',
        )
        yield session


@pytest.fixture
def stack(session, request):
    return Stack(session, request.node.name.replace("_", "-")[:60], poll_seconds=0.02)


@pytest.fixture
def package(tmp_path):
    zipfile.ZipFile(tmp_path / "code.zip", "w").close()

    def make(**resources):
        delay = {"Type": "String", "Default": "0", "AllowedPattern": r"^\d+$"}
        template = {
            "Parameters": {"Delay": delay | {"ConstraintDescription": "must be a number"}},
            "Resources": {"Queue": QUEUE} | resources,
            "Outputs": {"Queue": {"Value": {"Ref": "Queue"}}},
        }
        return Package(template, tmp_path / "code.zip")

    return make


def test_changes_are_shown_first_and_progress_after(stack, package):
    told = []
    assert stack.deploy(
        package(), {}, approve=lambda changes: not told.extend(changes), on_event=told.append
    )
    assert (told[0].action, told[0].resource) == ("Add", "Queue")
    assert ("Queue", "CREATE_COMPLETE") in [(event.resource, event.status) for event in told[1:]]


def test_declined_changes_are_not_made_and_do_not_block_the_next_try(stack, package):
    assert not stack.deploy(package(), {}, approve=lambda changes: False)
    assert not stack.exists()
    assert stack.deploy(package(), {})
    assert stack.exists()


def test_deploying_the_same_again_changes_nothing(stack, package):
    stack.deploy(package(), {})
    assert not stack.deploy(package(), {})


def test_a_setting_is_kept_until_it_is_set_again(stack, package):
    stack.deploy(package(), {"Delay": "7"})
    stack.deploy(package(Other=QUEUE), {})
    assert stack.parameters() == {"Delay": "7"}
    stack.deploy(package(Other=QUEUE), {"Delay": "8"})
    assert stack.parameters() == {"Delay": "8"}


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"Dealy": "1"}, "no setting Dealy. There are: Delay"), ({"Delay": "x"}, "must be a number")],
)
def test_a_bad_setting_is_named(stack, package, settings, message):
    with pytest.raises(DeployError, match=message):
        stack.deploy(package(), settings)


def test_a_failed_creation_is_explained_and_can_be_tried_again(stack, package):
    with pytest.raises(DeployError, match=r"(?s)Broken: .*exists.*another stage.*rolled back"):
        stack.deploy(package(Broken=BROKEN), {})
    assert stack.deploy(package(), {})


def test_a_failed_upgrade_leaves_the_previous_version(stack, package):
    stack.deploy(package(), {})
    before = stack.outputs()
    with pytest.raises(DeployError, match="previous version is running"):
        stack.deploy(package(Broken=BROKEN), {})
    assert stack.outputs() == before
    assert stack.deploy(package(Other=QUEUE), {})


def test_no_upgrade_replaces_or_drops_the_table(stack, package):
    stack.deploy(package(Table=table("pk")), {})
    renamed = table("pk")
    renamed["Properties"]["TableName"] = "another"
    for upgrade in (package(Table=renamed), package()):
        with pytest.raises(DeployError, match="cut the service off from its Table"):
            stack.deploy(upgrade, {})


def test_nor_does_one_that_only_might(stack, package, aws_calls):
    def conditional(operation, parameters, send):
        reply = send()
        for change in reply.get("Changes", ()):
            change["ResourceChange"]["Replacement"] = "Conditional"
        return reply

    stack.deploy(package(Table=table("pk")), {})
    aws_calls.interfere = conditional
    assert stack.deploy(package(Table=table("pk"), Other=QUEUE), {})
    with pytest.raises(DeployError, match="could cut the service off from its Table"):
        stack.deploy(package(Table=table("id"), Other=QUEUE), {})


@pytest.mark.parametrize("may_ask", [True, False])
def test_a_failed_validation_is_explained_before_its_change_set_goes(
    stack, package, aws_calls, may_ask
):
    invalid = {"LogicalResourceId": "Queue", "ValidationPath": "/Resources/Queue/Properties"}
    events = [
        {"EventType": "STACK_EVENT", "OperationStatus": "FAILED"},
        invalid
        | {"ValidationStatusReason": "Unsupported [Dealy]", "ValidationFailureMode": "FAIL"},
        invalid | {"ValidationStatusReason": "Only advice", "ValidationFailureMode": "WARN"},
    ]

    def fail_early(operation, parameters, send):
        if operation == "DescribeChangeSet":
            return {"Status": "FAILED", "StatusReason": "AWS::EarlyValidation::PropertyValidation"}
        if operation == "DescribeEvents" and not may_ask:
            raise ClientError({"Error": {"Code": "AccessDenied"}}, operation)
        return send() | ({"OperationEvents": events} if operation == "DescribeEvents" else {})

    aws_calls.interfere = fail_early
    with pytest.raises(DeployError, match="EarlyValidation") as failure:
        stack.deploy(package(), {})
    cause = "Queue at /Resources/Queue/Properties: Unsupported [Dealy]"
    assert (cause if may_ask else "cloudformation:DescribeEvents") in str(failure.value)
    assert "Only advice" not in str(failure.value)
    assert aws_calls.names[-2:] == ["DescribeEvents", "DeleteChangeSet"]


def test_the_iot_endpoint_is_looked_up_once_unless_it_is_given(stack, package, aws_calls):
    made = package()
    made.template["Parameters"]["IotEndpoint"] = {"Type": "String", "Default": ""}
    made.template["Outputs"]["Host"] = {"Value": {"Ref": "IotEndpoint"}}
    stack.deploy(made, {})
    assert "-ats.iot." in stack.parameters()["IotEndpoint"]
    stack.deploy(made, {"IotEndpoint": "iot.example.com", "Delay": "1"})
    stack.deploy(made, {"Delay": "2"})
    assert stack.parameters()["IotEndpoint"] == "iot.example.com"
    assert aws_calls.names.count("DescribeEndpoint") == 1


@pytest.mark.parametrize("stage", ["", "Prod", "eu-prod", "1st", "a" * 21])
def test_a_stage_that_could_clash_or_overflow_is_refused(stage):
    with pytest.raises(DeployError, match="cannot be a stage"):
        stack_name(stage)


def test_a_folder_that_is_no_package_is_named(tmp_path):
    with pytest.raises(DeployError, match="not the output of `fleetward package`"):
        read_package(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "unset", "message"),
    [
        ([], (), "Name its Super Admin with --admin"),
        (["--admin", "nobody"], (), "Invalid value for '--admin'"),
        (["--set", "CorsOrigins"], (), "is not NAME=VALUE"),
        (["--profile", "absent"], (), "(absent) could not be found"),
        ([], ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"), "No AWS credentials"),
        ([], ("AWS_REGION", "AWS_DEFAULT_REGION"), "Name one with --region"),
    ],
)
def test_the_command_says_what_is_missing(session, monkeypatch, arguments, unset, message):
    for name in unset:
        monkeypatch.delenv(name)
    result = run_fleetward("deploy", *arguments)
    assert result.returncode
    assert message in result.stderr
    assert "Traceback" not in result.stderr

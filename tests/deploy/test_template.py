import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from samtranslator.translator.transform import transform

from chalicelib import aws, process
from chalicelib.endpoints import following, rounds
from chalicelib.store.item import Item
from chalicelib.web.routing import ROUTES
from fleetward.deploy.stack import stack_name
from fleetward.deploy.template import build_template, with_code_at
from fleetward.sandbox.emulator import aws_environment, use_environment
from fleetward.service import service_root


@pytest.fixture(scope="module")
def template():
    return build_template()


def of_type(template, kind):
    resources = template["Resources"].items()
    return {name: each.get("Properties", {}) for name, each in resources if each["Type"] == kind}


def test_cfn_lint_finds_nothing(template, tmp_path):
    file = tmp_path / "template.json"
    file.write_text(json.dumps(template, indent=1))
    result = subprocess.run(
        [
            *(Path(sys.executable).with_name("cfn-lint"), file),
            *("--include-checks", "I3510"),  # each action suits the resource that it is given
            *("--ignore-checks", "W2531"),  # the runtime's age is the packager's choice
        ],
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stdout + result.stderr


def test_it_fits_cloudformation_and_the_gateway(template):
    assert len(json.dumps(template, separators=(",", ":"))) < 1_000_000
    paths = template["Resources"]["RestAPI"]["Properties"]["DefinitionBody"]["paths"]
    assert {route.path for route in ROUTES.values()} <= paths.keys()
    resources = {tuple(path.split("/")[:depth]) for path in paths for depth in range(1, 20)}
    assert len(resources) <= 300
    variables = [resource for resource in resources if resource[-1].startswith("{")]
    assert len({resource[:-1] for resource in variables}) == len(variables), "siblings must agree"


def test_no_policy_grows_with_the_routes_or_passes_its_limit(template):
    # SAM would add a permission for each route that is a function's event, and Lambda takes 20 KB.
    located = with_code_at(template, "s3://bucket/code.zip")
    expanded = transform(located, {}, managed_policy_loader=None)
    assert len(of_type(expanded, "AWS::Lambda::Permission")) == 2  # the gateway and the schedule
    assert len(expanded["Resources"]) <= 500
    assert len(json.dumps(expanded, separators=(",", ":"))) < 1_000_000
    for name, role in of_type(expanded, "AWS::IAM::Role").items():
        # No resolved ARN is twice as long as the reference to it.
        assert 2 * len(json.dumps(role["Policies"], separators=(",", ":"))) < 10_240, name


def test_what_holds_data_is_kept_protected_and_private(template):
    resources = template["Resources"]
    for name in ("Table", "UserPool", "FileBucket"):
        assert resources[name]["DeletionPolicy"].startswith("Retain")
        assert resources[name]["UpdateReplacePolicy"] == "Retain"
    table = resources["Table"]["Properties"]
    assert table["PointInTimeRecoverySpecification"]["PointInTimeRecoveryEnabled"]
    assert table["SSESpecification"]["SSEEnabled"]
    assert table["TimeToLiveSpecification"] == {
        "AttributeName": Item.ttl.attr_name,
        "Enabled": True,
    }
    blocked = resources["FileBucket"]["Properties"]["PublicAccessBlockConfiguration"]
    assert list(blocked.values()) == [True] * 4


def test_the_docs_name_every_setting_and_alarm(template):
    docs = service_root() / "docs"
    deploying, operations = (
        (docs / f"{page}.md").read_text() for page in ("deploying", "operations")
    )
    assert [name for name in template["Parameters"] if f"`{name}`" not in deploying] == []
    alarms = of_type(template, "AWS::CloudWatch::Alarm")
    assert set(re.findall(r"`(\w+Alarm)`", operations)) == alarms.keys()


def test_each_function_has_its_own_role_and_a_log_that_expires(template):
    functions = of_type(template, "AWS::Serverless::Function")
    assert functions.keys() == {"APIHandler", "Ingest", "Deliverer", "Approval", "Sweeper"}
    roles = {function["Role"]["Fn::GetAtt"][0] for function in functions.values()}
    assert len(roles) == len(functions)
    logs = of_type(template, "AWS::Logs::LogGroup")
    for function in functions.values():
        log = function["LoggingConfig"]["LogGroup"]["Ref"]
        assert "RetentionInDays" in logs[log]
        assert f'"{log}"' in json.dumps(template["Resources"][function["Role"]["Fn::GetAtt"][0]])


def test_timeouts_agree_with_what_waits_on_them(template):
    functions = of_type(template, "AWS::Serverless::Function")
    assert functions["APIHandler"]["Timeout"] < 29
    queue = of_type(template, "AWS::SQS::Queue")["IngestQueue"]
    assert queue["VisibilityTimeout"] >= 6 * functions["Ingest"]["Timeout"]
    queue, running = of_type(template, "AWS::SQS::Queue")["DeliveryQueue"], functions["Deliverer"]
    assert running["Timeout"] < rounds._LEASE / 1000 < queue["VisibilityTimeout"]
    assert max(each["Timeout"] for each in functions.values()) < following._SETTLED_AFTER / 1000


def test_the_service_is_given_every_setting_that_it_reads(template):
    source = (service_root() / "chalicelib" / "settings.py").read_text()
    given = template["Globals"]["Function"]["Environment"]["Variables"]
    by_the_sandbox = {"FLEETWARD_MQTT_PORT", "FLEETWARD_MQTT_CA_FILE"}
    assert given.keys() == set(re.findall(r"FLEETWARD_[A-Z_]+", source)) - by_the_sandbox


def test_each_metric_on_an_alarm_or_the_dashboard_is_one_that_the_service_writes(template):
    body = of_type(template, "AWS::CloudWatch::Dashboard")["Dashboard"]["DashboardBody"]
    widgets = json.loads(body["Fn::Sub"])["widgets"]
    metrics = [metric[:2] for widget in widgets for metric in widget["properties"]["metrics"]]
    alarms = of_type(template, "AWS::CloudWatch::Alarm").values()
    metrics += [[alarm["Namespace"], alarm["MetricName"]] for alarm in alarms]
    source = "".join(file.read_text() for file in (service_root() / "chalicelib").rglob("*.py"))
    written = set(re.findall(r'(\w+)(?:=|":)', source))
    assert {name for namespace, name in metrics if namespace == "Fleetward"} - written == set()


def test_stages_in_one_account_share_no_name_or_topic(template):
    for name, resource in template["Resources"].items():
        for key, value in resource.get("Properties", {}).items():
            if key.endswith("Name") and key not in ("MetricName", "StageName", "FunctionName"):
                assert "AWS::StackName" in json.dumps(value), f"{name}.{key}"
    assert set(re.findall(r"fleetward/([^/]+)/", json.dumps(template))) == {"${AWS::StackName}"}


def test_mail_may_pass_through_the_senders_default_configuration_set(template):
    for name in ("ApiRole", "SweeperRole", "ApprovalRole", "DelivererRole"):
        [policy] = template["Resources"][name]["Properties"]["Policies"]
        [sending] = [s for s in policy["PolicyDocument"]["Statement"] if s["Sid"] == "SendMail"]
        kinds = {resource["Fn::Sub"].rpartition(":")[2] for resource in sending["Resource"]}
        assert kinds == {"identity/*", "configuration-set/*"}


def test_the_device_policy_fits_iots_limit_with_the_longest_names(template):
    [policy] = of_type(template, "AWS::IoT::Policy").values()
    text = json.dumps(policy["PolicyDocument"], separators=(",", ":"))
    assert len(text.replace("${AWS::StackName}", stack_name("a" * 20))) <= 2048


def test_a_signed_url_names_the_regional_host():
    environment = aws_environment("") | {"AWS_REGION": "eu-north-1", "FLEETWARD_STACK": "s"}
    del environment["AWS_ENDPOINT_URL"]
    with use_environment(environment | {"FLEETWARD_TABLE": "t"}):
        process.forget()
        url = aws.s3().generate_presigned_url("get_object", {"Bucket": "files", "Key": "k"})
        process.forget()
    assert url.startswith("https://files.s3.eu-north-1.amazonaws.com/k?")

import json
import os
import signal
import socket
import ssl
import time

import httpx
import pytest

from fleetward.sandbox.emulator import run_emulator, use_environment
from fleetward.sandbox.errors import SandboxError
from tests.support.ministack import aws_client, wait_for


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    with run_emulator(tmp_path_factory.mktemp("strict"), enforce_policies=True) as running:
        yield running


def start_waiting_execution(emulator, seconds):
    queue = aws_client(emulator, "sqs").create_queue(QueueName="tokens")["QueueUrl"]
    wait = {
        "Type": "Task",
        "Resource": "arn:aws:states:::sqs:sendMessage.waitForTaskToken",
        "Parameters": {"QueueUrl": queue, "MessageBody.$": "$$.Task.Token"},
        "TimeoutSecondsPath": "$.seconds",
        "End": True,
    }
    workflows = aws_client(emulator, "stepfunctions")
    machine = workflows.create_state_machine(
        name="waits",
        definition=json.dumps({"StartAt": "Wait", "States": {"Wait": wait}}),
        roleArn="arn:aws:iam::000000000000:role/workflow",
    )
    return workflows.start_execution(
        stateMachineArn=machine["stateMachineArn"], input=json.dumps({"seconds": seconds})
    )["executionArn"]


def take_token(emulator):
    queues = aws_client(emulator, "sqs")
    url = queues.get_queue_url(QueueName="tokens")["QueueUrl"]
    (message,) = wait_for(lambda: queues.receive_message(QueueUrl=url).get("Messages"))
    queues.delete_message(QueueUrl=url, ReceiptHandle=message["ReceiptHandle"])
    return message["Body"]


def outcome(emulator, arn):
    workflows = aws_client(emulator, "stepfunctions")
    wait_for(lambda: workflows.describe_execution(executionArn=arn)["status"] != "RUNNING")
    return workflows.describe_execution(executionArn=arn)


def test_the_users_own_aws_settings_are_set_aside_and_put_back(monkeypatch):
    monkeypatch.setenv("AWS_PROFILE", "production")
    with use_environment({"AWS_REGION": "us-east-1"}):
        assert "AWS_PROFILE" not in os.environ
    assert os.environ["AWS_PROFILE"] == "production"


def test_no_request_can_reset_the_emulator(strict):
    queues = aws_client(strict, "sqs")
    queues.create_queue(QueueName="kept")
    assert httpx.post(f"{strict.url}/_ministack/reset").status_code == 403
    assert queues.get_queue_url(QueueName="kept")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost:8000"}, 200),
        ({"Origin": "https://localhost.example.com"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "rebound.example.com"}, 403),
    ],
)
def test_only_pages_from_this_machine_reach_the_emulator(strict, headers, status):
    assert httpx.get(f"{strict.url}/_ministack/health", headers=headers).status_code == status


def test_mqtt_refuses_a_client_without_a_certificate(strict):
    authority = httpx.get(f"{strict.url}/_ministack/iot/ca.pem").text
    connect_packet = b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x3c\x00\x01x"
    connection = socket.create_connection(("127.0.0.1", strict.mqtt_port), timeout=30)
    context = ssl.create_default_context(cadata=authority)
    with context.wrap_socket(connection, server_hostname="127.0.0.1") as secure:
        try:
            secure.sendall(connect_packet)
            reply = secure.recv(4)
        except (ssl.SSLError, ConnectionError):
            reply = b""
    assert reply == b""


def test_a_workflow_times_out_by_its_input(tmp_path):
    with run_emulator(tmp_path) as emulator:
        assert outcome(emulator, start_waiting_execution(emulator, 1))["error"] == "States.Timeout"


def test_a_waiting_workflow_carries_on_after_a_restart(tmp_path):
    with run_emulator(tmp_path, persist=True) as emulator:
        arn = start_waiting_execution(emulator, 600)
        take_token(emulator)
    with run_emulator(tmp_path, persist=True) as emulator:
        workflows = aws_client(emulator, "stepfunctions")
        workflows.send_task_success(taskToken=take_token(emulator), output="{}")
        assert outcome(emulator, arn)["status"] == "SUCCEEDED"


@pytest.mark.deep
def test_a_killed_emulator_keeps_what_was_five_seconds_old_and_redelivers_it(tmp_path):
    with run_emulator(tmp_path, persist=True) as emulator:
        queues = aws_client(emulator, "sqs")
        url = queues.create_queue(QueueName="tokens")["QueueUrl"]
        queues.send_message(QueueUrl=url, MessageBody="taken, never finished")
        assert queues.receive_message(QueueUrl=url, VisibilityTimeout=3600)["Messages"]
        time.sleep(5)
        emulator.process.send_signal(signal.SIGKILL)
    with run_emulator(tmp_path, persist=True) as emulator:
        assert take_token(emulator) == "taken, never finished"


def test_a_damaged_snapshot_is_reported_and_left_alone(tmp_path):
    snapshot = tmp_path / "state" / "snapshot.json"
    snapshot.parent.mkdir()
    snapshot.write_text('{"format": 1, "serv')
    with (
        pytest.raises(SandboxError, match=r"Cannot read .*snapshot\.json"),
        run_emulator(tmp_path, persist=True),
    ):
        pass
    assert snapshot.read_text() == '{"format": 1, "serv'

"""An embedded ministack, for what moto cannot do: races, large tables, real MQTT.

from tests.support.ministack import aws_client, emulator  # noqa: F401

def test_race(emulator):
    aws_client(emulator, "dynamodb").create_table(...)
    with use_environment(emulator.environment):  # clients made in here reach the emulator
        ...

moto intercepts only AWS's own host names, so this works while `mock_aws` is active.
"""

import time

import boto3
import pytest

from fleetward.sandbox.emulator import run_emulator, use_environment


@pytest.fixture(scope="module")
def emulator(tmp_path_factory):
    with run_emulator(tmp_path_factory.mktemp("emulator")) as running:
        yield running


def aws_client(emulator, service):
    """A client for an emulator or a sandbox: anything with an `environment`."""
    with use_environment(emulator.environment):
        return boto3.Session().client(service)


def wait_for(condition, seconds=60):
    """Poll until `condition()` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Still waiting after {seconds} seconds"
        time.sleep(0.1)
    return result

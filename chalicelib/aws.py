"""Clients for AWS services other than the table, with timeouts that fit inside the gateway's."""

from __future__ import annotations

from typing import TYPE_CHECKING

import boto3
from botocore.config import Config
from botocore.exceptions import ClientError

from chalicelib import parallel
from chalicelib.process import kept
from chalicelib.settings import settings

if TYPE_CHECKING:
    from mypy_boto3_cognito_idp import CognitoIdentityProviderClient
    from mypy_boto3_events import EventBridgeClient
    from mypy_boto3_iot import IoTClient
    from mypy_boto3_iot_data import IoTDataPlaneClient
    from mypy_boto3_s3 import S3Client
    from mypy_boto3_sesv2 import SESV2Client
    from mypy_boto3_sqs import SQSClient
    from mypy_boto3_stepfunctions import SFNClient

_CONFIG = Config(
    connect_timeout=2,
    read_timeout=4,
    retries={"mode": "standard", "total_max_attempts": 2},
    max_pool_connections=parallel.WIDTH,
)


def error_code(error: ClientError) -> str:
    return error.response.get("Error", {}).get("Code", "")


@kept
def _session() -> boto3.Session:
    return boto3.Session(region_name=settings().region)


@kept
def cognito() -> CognitoIdentityProviderClient:
    return _session().client("cognito-idp", config=_CONFIG)


@kept
def event_bridge() -> EventBridgeClient:
    return _session().client("events", config=_CONFIG)


@kept
def iot() -> IoTClient:
    return _session().client("iot", config=_CONFIG)


@kept
def iot_data_host() -> str:
    """The account's own host, which devices connect to. The SDK's default is a generic one."""
    if host := settings().iot_host:
        return host
    return iot().describe_endpoint(endpointType="iot:Data-ATS")["endpointAddress"]


@kept
def iot_data() -> IoTDataPlaneClient:
    endpoint = settings().iot_endpoint or f"https://{iot_data_host()}"
    return _session().client("iot-data", endpoint_url=endpoint, config=_CONFIG)


@kept
def s3() -> S3Client:
    # Otherwise a signed URL names the global host, which fails for new buckets and new regions.
    signing = Config(signature_version="s3v4", s3={"addressing_style": "virtual"})
    return _session().client("s3", config=_CONFIG.merge(signing))


@kept
def ses() -> SESV2Client:
    return _session().client("sesv2", config=_CONFIG)


@kept
def sqs() -> SQSClient:
    return _session().client("sqs", config=_CONFIG)


@kept
def step_functions() -> SFNClient:
    return _session().client("stepfunctions", config=_CONFIG)

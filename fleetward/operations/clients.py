"""AWS clients for bulk work. Unlike the service's own, they wait out throttling."""

from __future__ import annotations

from typing import TYPE_CHECKING

import boto3
from botocore.config import Config

from chalicelib import parallel
from chalicelib.process import kept

if TYPE_CHECKING:
    from mypy_boto3_cognito_idp import CognitoIdentityProviderClient
    from mypy_boto3_iot import IoTClient
    from mypy_boto3_s3 import S3Client

_PATIENT = Config(
    retries={"mode": "adaptive", "total_max_attempts": 10}, max_pool_connections=parallel.WIDTH
)


@kept
def cognito() -> CognitoIdentityProviderClient:
    return boto3.Session().client("cognito-idp", config=_PATIENT)


@kept
def iot() -> IoTClient:
    return boto3.Session().client("iot", config=_PATIENT)


@kept
def s3() -> S3Client:
    return boto3.Session().client("s3", config=_PATIENT)

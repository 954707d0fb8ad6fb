"""Puts a package in S3, where CloudFormation reads it."""

import hashlib
import json

import boto3
from botocore.exceptions import ClientError

from fleetward.deploy.errors import DeployError
from fleetward.deploy.package import Package
from fleetward.deploy.template import with_code_at


def upload(session: boto3.Session, package: Package, stack: str, bucket: str | None) -> str:
    """Returns the template's URL. Objects are named by content, so a rollback finds its code."""
    s3 = session.client("s3")
    account = session.client("sts").get_caller_identity()["Account"]
    if bucket is None:
        bucket = f"fleetward-deploy-{account}-{session.region_name}"
        _ensure_bucket(session, bucket, account)

    def put(content: bytes, suffix: str) -> str:
        key = f"{stack}/{hashlib.sha256(content).hexdigest()}{suffix}"
        s3.put_object(Bucket=bucket, Key=key, Body=content, ExpectedBucketOwner=account)
        return key

    code = put(package.zip_file.read_bytes(), ".zip")
    template = with_code_at(package.template, f"s3://{bucket}/{code}")
    key = put(json.dumps(template, separators=(",", ":")).encode(), ".json")
    return f"{s3.meta.endpoint_url}/{bucket}/{key}"


def _ensure_bucket(session: boto3.Session, bucket: str, account: str) -> None:
    s3 = session.client("s3")
    try:
        s3.head_bucket(Bucket=bucket, ExpectedBucketOwner=account)
        return
    except ClientError as error:
        if error.response["Error"]["Code"] != "404":
            raise DeployError(
                f"The bucket {bucket} is another account's, or closed to you. "
                "Name one of your own with --bucket."
            ) from error
    # A new bucket is private and encrypted by default.
    if session.region_name == "us-east-1":
        s3.create_bucket(Bucket=bucket)
    else:
        s3.create_bucket(
            Bucket=bucket,
            CreateBucketConfiguration={"LocationConstraint": session.region_name},  # type: ignore[typeddict-item]
        )

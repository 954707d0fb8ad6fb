"""The AWS resources that the service expects, made by API calls: moto cannot run our template."""

import contextlib
import json
from unittest.mock import patch

import boto3
from moto import mock_aws
from moto.cognitoidp.models import CognitoIdpBackend
from moto.cognitoidp.responses import CognitoIdpResponse
from moto.iotdata.responses import IoTDataPlaneResponse

from fleetward.scenarios.seeding import create_table
from tests.support.quick_moto import shortcuts
from tests.support.series import without_threads
from tests.support.tokens import public_key_set

STACK = "test"
WORKFLOW_ROLE = "arn:aws:iam::123456789012:role/workflow"
_KINDS = ("RequireLowercase", "RequireUppercase", "RequireNumbers", "RequireSymbols")
MOTO_CONFIG = {"stepfunctions": {"execute_state_machine": True}, "lambda": {"use_docker": False}}


class Stack:
    """Made in whichever AWS the environment points at. `environment` then reaches it."""

    def __init__(self, aws_environment, folder):
        session = boto3.Session()
        self.dynamodb = session.client("dynamodb")
        self.cognito = session.client("cognito-idp")
        create_table(self.dynamodb, STACK)
        self.pool = self.cognito.create_user_pool(
            PoolName=STACK,
            UsernameAttributes=["email"],
            UsernameConfiguration={"CaseSensitive": False},
            Policies={"PasswordPolicy": {"MinimumLength": 12} | dict.fromkeys(_KINDS, False)},
        )["UserPool"]["Id"]
        app_client = self.cognito.create_user_pool_client(
            UserPoolId=self.pool,
            ClientName=STACK,
            ExplicitAuthFlows=["ALLOW_USER_PASSWORD_AUTH", "ALLOW_REFRESH_TOKEN_AUTH"],
        )["UserPoolClient"]["ClientId"]
        session.client("s3").create_bucket(Bucket="test-files")
        session.client("sesv2").create_email_identity(EmailIdentity="fleetward@example.com")
        statement = {"Effect": "Allow", "Action": "iot:Connect", "Resource": "*"}
        session.client("iot").create_policy(
            policyName=STACK,
            policyDocument=json.dumps({"Version": "2012-10-17", "Statement": [statement]}),
        )
        # Ends at once, so that no thread runs beside a test. tests/approvals runs the real one.
        self.step_functions = session.client("stepfunctions")
        idle = {"StartAt": "Idle", "States": {"Idle": {"Type": "Succeed"}}}
        state_machine = self.step_functions.create_state_machine(
            name=f"{STACK}-idle", definition=json.dumps(idle), roleArn=WORKFLOW_ROLE
        )["stateMachineArn"]
        keys = folder / "jwks.json"
        keys.write_text(json.dumps(public_key_set()))
        self.environment = aws_environment | {
            "FLEETWARD_STACK": STACK,
            "FLEETWARD_TABLE": STACK,
            "FLEETWARD_USER_POOL_ID": self.pool,
            "FLEETWARD_APP_CLIENT_ID": app_client,
            "FLEETWARD_JWKS_URL": keys.as_uri(),
            "FLEETWARD_INGEST_QUEUE_URL": session.client("sqs").create_queue(QueueName=STACK)[
                "QueueUrl"
            ],
            "FLEETWARD_FAIR_QUEUE_URL": session.client("sqs").create_queue(QueueName="fair")[
                "QueueUrl"
            ],
            "FLEETWARD_DELIVERY_QUEUE_URL": session.client("sqs").create_queue(
                QueueName="delivery"
            )["QueueUrl"],
            "FLEETWARD_STATE_MACHINE_ARN": state_machine,
            "FLEETWARD_FILE_BUCKET": "test-files",
            "FLEETWARD_READINGS_RULE": "readings",
            "FLEETWARD_IOT_POLICY": STACK,
            "FLEETWARD_IOT_ENDPOINT": aws_environment.get(
                "AWS_ENDPOINT_URL", "https://data.iot.us-east-1.amazonaws.com"
            ),
            "FLEETWARD_MAIL_FROM": "fleetward@example.com",
            "FLEETWARD_PUBLIC_URL": "https://fleetward.example.com",
            "FLEETWARD_CORS_ORIGINS": "https://app.example.com",
        }

    def empty(self):
        self.dynamodb.delete_table(TableName=STACK)
        create_table(self.dynamodb, STACK)
        while users := self.cognito.list_users(UserPoolId=self.pool)["Users"]:
            for user in users:
                self.cognito.admin_delete_user(UserPoolId=self.pool, Username=user["Username"])


@contextlib.contextmanager
def moto():
    create_user = CognitoIdpBackend.admin_create_user

    def create_or_resend(backend, pool, username, action, *more):
        # Asked to resend, moto makes a second user with the same address.
        if action == "RESEND":
            return backend.admin_get_user(pool, username)
        return create_user(backend, pool, username, action, *more)

    with (
        patch.object(CognitoIdpBackend, "admin_create_user", create_or_resend),
        patch.object(
            CognitoIdpResponse, "admin_delete_software_token", lambda _: "{}", create=True
        ),
        # moto lacks this call, and has no broker to be connected to.
        patch.object(IoTDataPlaneResponse, "delete_connection", lambda _: "{}", create=True),
        mock_aws(config=MOTO_CONFIG),
        shortcuts(),
        without_threads(),
    ):
        yield

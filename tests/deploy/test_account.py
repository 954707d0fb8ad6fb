from unittest.mock import patch

import boto3
import pytest
from botocore.client import BaseClient
from botocore.exceptions import ClientError

from fleetward.deploy.account import restrictions


@pytest.fixture(scope="module")
def session():
    return boto3.Session()


def answering(concurrency, in_production):
    replies = {
        "GetAccountSettings": {"AccountLimit": {"UnreservedConcurrentExecutions": concurrency}},
        "GetAccount": {"ProductionAccessEnabled": in_production},
    }
    return patch.object(BaseClient, "_make_api_call", lambda _, name, parameters: replies[name])


def test_a_new_accounts_limits_are_named_and_an_established_one_hears_nothing(session):
    with answering(10, in_production=False):
        quota, mail = restrictions(session, sends_mail=True)
        assert list(restrictions(session, sends_mail=False)) == [quota]
    assert "only 10 functions" in quota
    assert "SES is in its sandbox" in mail
    with answering(1000, in_production=True):
        assert list(restrictions(session, sends_mail=True)) == []


def test_credentials_that_may_not_ask_can_still_deploy(session):
    denied = ClientError({"Error": {"Code": "AccessDeniedException"}}, "GetAccount")
    with patch.object(BaseClient, "_make_api_call", side_effect=denied):
        assert list(restrictions(session, sends_mail=True)) == []

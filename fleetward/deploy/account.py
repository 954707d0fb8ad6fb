"""What a new AWS account is held to, where that would spoil a stack that deploys without error."""

import contextlib
from collections.abc import Iterator

import boto3
from botocore.exceptions import BotoCoreError, ClientError

# One console page makes several calls at once, and ingest takes its own share.
_ENOUGH_CONCURRENCY = 100


def restrictions(session: boto3.Session, *, sends_mail: bool) -> Iterator[str]:
    """Advice only, so a question that the operator's credentials cannot ask is passed over."""
    with contextlib.suppress(BotoCoreError, ClientError):
        quotas = session.client("lambda").get_account_settings()["AccountLimit"]
        if (most := quotas["UnreservedConcurrentExecutions"]) < _ENOUGH_CONCURRENCY:
            yield (
                f"Lambda runs only {most} functions at once in this account and region, so "
                "busy moments will get errors. In Service Quotas, "
                f"raise Lambda's concurrent executions to {_ENOUGH_CONCURRENCY} or more."
            )
    with contextlib.suppress(BotoCoreError, ClientError):
        if sends_mail and not session.client("sesv2").get_account()["ProductionAccessEnabled"]:
            yield (
                "SES is in its sandbox in this region, so passwords and invitations reach only "
                "addresses that are verified in SES. Verify the Super Admin's, and ask SES for "
                "production access. A password that could not be mailed is tried again."
            )

"""How a command reaches a deployed stack with the operator's AWS credentials."""

import contextlib
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import click

from fleetward.cli._sandbox import plain_errors
from fleetward.deploy.runtimes import GLIBC_MINOR

if TYPE_CHECKING:
    from fleetward.deploy.stack import Stack

_Command = TypeVar("_Command", bound=Callable[..., Any])


def account_options(command: _Command) -> _Command:
    command = click.option("--region", help="[default: the profile's]")(command)
    return click.option("--profile", help="An AWS profile.")(command)


runtime_option = click.option(
    "--runtime",
    type=click.Choice(list(GLIBC_MINOR)),
    help="The functions' Python.  [default: yours if it is one of these, else the newest]",
)


def warn(words: str) -> None:
    click.secho(words, fg="yellow", err=True)


@contextlib.contextmanager
def open_stack(stage: str, profile: str | None, region: str | None) -> Iterator["Stack"]:
    """The choice of account goes into the environment, so that `chalicelib` follows it too."""
    import boto3
    from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError

    from fleetward.deploy.stack import Stack, stack_name

    try:
        with plain_errors():
            name = stack_name(stage)
            if profile:
                os.environ["AWS_PROFILE"] = profile
                # boto3 would prefer these to the profile, and reach another account.
                for key in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"):
                    os.environ.pop(key, None)
            region = region or os.environ.get("AWS_REGION") or boto3.Session().region_name
            if not region:
                raise click.UsageError("No AWS region is configured. Name one with --region.")
            os.environ.update(AWS_REGION=region, AWS_DEFAULT_REGION=region)
            yield Stack(boto3.Session(), name)
    except NoCredentialsError as error:
        raise click.ClickException(
            "No AWS credentials were found. Sign in with the AWS CLI, or name a --profile."
        ) from error
    except (BotoCoreError, ClientError) as error:
        raise click.ClickException(f"AWS: {error}") from error

"""What the commands that use a sandbox or a stack share."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import click

from fleetward.deploy.errors import DeployError
from fleetward.operations.errors import OperationError
from fleetward.sandbox.errors import SandboxError

folder_option = click.option(
    "--dir",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default=".sandbox",
    show_default=True,
    help="The sandbox's folder.",
)


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> object:
    for pair in given:
        if "=" not in pair:
            raise click.BadParameter(f"{pair!r} is not NAME=VALUE.")
    return dict(pair.split("=", 1) for pair in given)


settings_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_pairs,
    help="A setting of the stack, such as CorsOrigins. It is kept until it is set again.",
)


@contextlib.contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (SandboxError, DeployError, OperationError) as error:
        raise click.ClickException(str(error)) from error

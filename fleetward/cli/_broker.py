"""How a command reaches a deployed stack as a device would."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlsplit

import click

if TYPE_CHECKING:
    from fleetward.deploy.stack import Stack
    from fleetward.sandbox.mqtt import Broker

_Command = TypeVar("_Command", bound=Callable[..., Any])


def broker_options(command: _Command) -> _Command:
    command = click.option(
        "--ca-file",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="What to trust at the MQTT broker.  [default: what your system trusts]",
    )(command)
    return click.option(
        "--mqtt", metavar="HOST[:PORT]", help="The MQTT broker.  [default: the stack's IotEndpoint]"
    )(command)


def _is_local(url: str) -> bool:
    return urlsplit(url).hostname in ("127.0.0.1", "localhost", "::1")


def public_url(stack: "Stack") -> str:
    parameters = stack.parameters()
    url = parameters["PublicUrl"]
    if not url or (parameters["EmulatorUrl"] and not _is_local(url)):
        raise click.ClickException(
            f"{stack.name} has no PublicUrl that leads to it. Run `fleetward deploy` again, "
            "or on an emulator --set one."
        )
    return url


def broker_for(url: str, mqtt: str | None, ca_file: Path | None) -> "Broker":
    from fleetward.sandbox.mqtt import Broker

    if mqtt is None:
        if _is_local(url):
            raise click.UsageError(
                "That is an emulator. Name its broker with --mqtt and --ca-file."
            )
        return Broker(ca_file=ca_file)
    found = re.fullmatch(r"([A-Za-z0-9.-]+)(?::(\d{1,5}))?", mqtt)
    if not found or int(found[2] or 1) > 65535:
        raise click.BadParameter("expected HOST or HOST:PORT.", param_hint="--mqtt")
    return Broker(found[1], int(found[2] or Broker.port), ca_file)

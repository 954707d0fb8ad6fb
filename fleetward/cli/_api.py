"""How a command reaches the API, and as whom."""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fleetward.cli._logins import read_logins, resume
from fleetward.cli._names import Names
from fleetward.cli._output import done, json_option
from fleetward.cli._sandbox import folder_option, plain_errors
from fleetward.client import Client, ClientCredentials, Credentials, Request, SignInFailed
from fleetward.client.connection import base_url
from fleetward.client.generated.models import PendingRequest

Verb = Callable[..., None]

url_option = click.option(
    "--url", envvar="FLEETWARD_URL", help="The API's address.  [default: the last login's]"
)
tenant_option = click.option(
    "-t",
    "--tenant",
    envvar="FLEETWARD_TENANT",
    help="A name, Company/Site or an id.  [default: your highest]",
)
_as_option = click.option("--as", "user", metavar="EMAIL", help="Act as a user of the sandbox.")


def with_api(verb: Verb) -> Verb:
    """Adds the options that every verb has, and passes it a `Client` and its `Names` first."""

    @functools.wraps(verb)
    def connected(url: str | None, user: str | None, folder: Path, **options: Any) -> None:
        with _as_sandbox_user(user, folder) if user else as_configured(url) as client:
            try:
                verb(client, Names(client), **options)
            except SignInFailed as error:
                raise SignInFailed(
                    f"Your session has ended ({error}). Run `fleetward login`."
                ) from error

    # Options are listed in the reverse of this order, and the verb's own belong first.
    own = connected.__dict__.pop("__click_params__", [])
    decorated: Any = json_option(url_option(_as_option(folder_option(connected))))
    decorated.__click_params__ += own
    return decorated  # type: ignore[no-any-return]


def _as_sandbox_user(email: str, folder: Path) -> Client:
    from fleetward.sandbox.running import read_sandbox

    if (
        click.get_current_context().get_parameter_source("url")
        is click.core.ParameterSource.COMMANDLINE
    ):
        raise click.UsageError("--as is for the sandbox, so it cannot go with --url.")
    with plain_errors():
        return read_sandbox(folder).client(email)


def as_configured(url: str | None, *, exact_numbers: bool = False) -> Client:
    if credentials := _from_environment():
        if url is None:
            raise click.UsageError("Set FLEETWARD_URL too, to say where those credentials go.")
        return Client(url, credentials, exact_numbers=exact_numbers)
    logins = read_logins()
    url = base_url(url) if url else logins.current
    if url is None or url not in logins.by_url:
        raise click.ClickException(
            f"You are not signed in{f' at {url}' if url else ''}. Run `fleetward login`, "
            "or act as a sandbox user with --as EMAIL."
        )
    return Client(url, resume(url, logins.by_url[url]), exact_numbers=exact_numbers)


def _from_environment() -> Credentials | str | None:
    client_id, secret = (os.environ.get(f"FLEETWARD_CLIENT_{part}") for part in ("ID", "SECRET"))
    if client_id and secret:
        return ClientCredentials(client_id, secret)
    if client_id or secret:
        raise click.UsageError("Set both FLEETWARD_CLIENT_ID and FLEETWARD_CLIENT_SECRET.")
    return os.environ.get("FLEETWARD_TOKEN", "").strip() or None


def done_or_requested(result: object, words: str) -> None:
    if isinstance(result, Request | PendingRequest):
        words = f"This waits for a Super Admin's approval, as request {result.id}."
    done(result, words)

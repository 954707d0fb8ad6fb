import sys
from pathlib import Path

import click

from fleetward.cli._api import url_option
from fleetward.cli._logins import Login, read_logins, write_logins
from fleetward.cli._output import say
from fleetward.cli._sandbox import folder_option
from fleetward.client import Client, sign_in
from fleetward.client.connection import base_url, checked_address
from fleetward.sandbox.errors import SandboxError


@click.command()
@click.argument("email", required=False)
@url_option
@folder_option
@click.option("--password-stdin", is_flag=True, help="Read the password from standard input.")
def command(email: str | None, url: str | None, folder: Path, password_stdin: bool) -> None:
    """Sign in, and stay signed in for the other commands.

    With no --url and no earlier login, or with --dir, this signs in to the sandbox.
    """
    chose_folder = click.get_current_context().get_parameter_source("folder")
    last = read_logins().current if chose_folder is click.core.ParameterSource.DEFAULT else None
    url = base_url(url or last or _sandbox_url(folder))
    checked_address(url)  # before anyone types a password for it
    say(f"Signing in at {url}", err=True)
    email = email or click.prompt("E-mail", err=True)
    if password_stdin:
        password = sys.stdin.readline().rstrip("\r\n")
    else:
        password = click.prompt("Password", hide_input=True, err=True)
    session = sign_in(url, email, password, new_password=_new_password, mfa_code=_mfa_code)
    with Client(url, session) as client:
        me = client.me()
        invitations = list(client.invitations.mine())

    assert session.held is not None
    logins = read_logins()
    logins.current = url
    logins.by_url[url] = Login(email=email, refresh_token=session.refresh_token, token=session.held)
    write_logins(logins)
    say(f"Signed in as {me.email}.")
    for invitation in invitations:
        say(f"{invitation.tenant_name} invites you: fleetward members accept {invitation.id}")


def _sandbox_url(folder: Path) -> str:
    try:
        from fleetward.sandbox.running import read_sandbox

        return read_sandbox(folder).api_url
    except (SandboxError, ImportError):  # Windows has no sandbox
        raise click.UsageError(
            f"Name the API's address with --url. No sandbox is running in {folder}."
        ) from None


def _new_password() -> str:
    words = "That password was temporary. Choose your own"
    return str(click.prompt(words, hide_input=True, confirmation_prompt=True, err=True))


def _mfa_code() -> str:
    return str(click.prompt("Code from your authenticator", err=True)).replace(" ", "")

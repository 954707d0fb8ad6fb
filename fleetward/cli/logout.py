from contextlib import closing

import click

from fleetward.cli._api import url_option
from fleetward.cli._logins import read_logins, write_logins
from fleetward.cli._output import say
from fleetward.client import FleetwardError, UserSession
from fleetward.client.connection import Connection, base_url


@click.command()
@url_option
def command(url: str | None) -> None:
    """End the session, and remove it from this machine."""
    logins = read_logins()
    url = base_url(url or logins.current or "")
    login = logins.by_url.pop(url, None)
    if login is None:
        say("You were not signed in.")
        return
    write_logins(logins)
    try:
        with closing(Connection(url)) as api:
            UserSession(login.refresh_token).revoke(api)
    except FleetwardError as error:
        raise FleetwardError(
            f"The session is off this machine, but Cognito has not ended it. {error}"
        ) from error
    say(f"Signed {login.email} out.")

"""The sessions that `fleetward login` keeps, in a file that only its owner can read."""

import os
import tempfile
from pathlib import Path

import click
from pydantic import BaseModel, ValidationError

from fleetward.client import Token, UserSession
from fleetward.files.text import read_bytes


class Login(BaseModel):
    email: str
    refresh_token: str
    token: Token


class Logins(BaseModel):
    """Kept by the API's address, so that a token goes only to the service that it is for."""

    current: str | None = None
    by_url: dict[str, Login] = {}


def logins_file() -> Path:
    folder = os.environ.get("FLEETWARD_CONFIG_DIR") or click.get_app_dir("fleetward")
    return Path(folder) / "logins.json"


def read_logins() -> Logins:
    try:
        return Logins.model_validate_json(read_bytes(logins_file()))
    except (FileNotFoundError, ValidationError):
        return Logins()
    except OSError as error:
        raise click.ClickException(f"{logins_file()} cannot be read: {error.strerror}.") from error


def write_logins(logins: Logins) -> None:
    file = logins_file()
    try:
        file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        # A temporary file is private from its first byte.
        with tempfile.NamedTemporaryFile(dir=file.parent, delete=False) as partial:
            partial.write(logins.model_dump_json(indent=2).encode())
        Path(partial.name).replace(file)
    except OSError as error:
        raise click.ClickException(f"{file} cannot be written: {error.strerror}.") from error


def resume(url: str, login: Login) -> UserSession:
    def keep(session: UserSession, token: Token) -> None:
        logins = read_logins()
        if logins.by_url.get(url) == login:  # else they signed out, or in again, meanwhile
            login.refresh_token, login.token = session.refresh_token, token
            logins.by_url[url] = login
            write_logins(logins)

    return UserSession(login.refresh_token, login.token, on_renewal=keep)

"""Where a client's bearer token comes from."""

import threading
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from fleetward.client.connection import Connection
from fleetward.client.models.base import Model, parse

_MARGIN = 30.0  # seconds before its expiry that a token is replaced


@dataclass(frozen=True)
class Token:
    value: str = field(repr=False)
    expires_at: float

    @classmethod
    def lasting(cls, value: str, seconds: float) -> "Token":
        return cls(value, time.time() + seconds)


class Credentials(ABC):
    """Fetches a token when one is needed and keeps it. Threads may share it."""

    def __init__(self, token: Token | None = None) -> None:
        self.held = token
        self._lock = threading.Lock()

    @abstractmethod
    def fetch(self, api: Connection) -> Token: ...

    def token(self, api: Connection, *, instead_of: str | None = None) -> str:
        with self._lock:
            held = self.held
            if held is None or held.value == instead_of or held.expires_at - _MARGIN < time.time():
                held = self.held = self.fetch(api)
            return held.value


class AccessToken(Model):
    access_token: str
    expires_in: int


class ClientCredentials(Credentials):
    """An API client's id and secret."""

    def __init__(self, client_id: str, client_secret: str) -> None:
        super().__init__()
        self._form = {
            "grant_type": "client_credentials",
            "client_id": client_id.removeprefix("client:"),
            "client_secret": client_secret,
        }

    def fetch(self, api: Connection) -> Token:
        response = api.send("POST", "/v1/oauth/token", repeatable=True, data=self._form)
        issued = parse(AccessToken, response)
        return Token.lasting(issued.access_token, issued.expires_in)

from collections.abc import Callable
from contextlib import closing
from typing import Self

import httpx

from fleetward.client.api import Api
from fleetward.client.connection import Connection
from fleetward.client.credentials import Credentials
from fleetward.client.generated.routes import Routes
from fleetward.client.models.people import Me
from fleetward.client.resources.access import Access
from fleetward.client.resources.audit import Audit
from fleetward.client.resources.devices import Blueprints, Devices, Networks
from fleetward.client.resources.grants import Grants
from fleetward.client.resources.members import Invitations, Members
from fleetward.client.resources.roles import Requests, Roles
from fleetward.client.resources.telemetry import Telemetry
from fleetward.client.resources.tenants import Tenants
from fleetward.client.sessions import UserSession, start_session


class Client:
    """Fleetward's API, as one principal. Threads may share it.

    `credentials` is `ClientCredentials`, what `sign_in` returned, or a bearer token. With
    `exact_numbers`, a reply has a `Decimal` wherever it would have a float.
    """

    def __init__(
        self,
        url: str,
        credentials: Credentials | str | None = None,
        *,
        timeout: float = 35.0,
        retries: int = 3,
        exact_numbers: bool = False,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        connection = Connection(url, timeout=timeout, retries=retries, transport=transport)
        self.api = api = Api(connection, credentials, exact_numbers=exact_numbers)
        self.routes = Routes(api)
        self.access = Access(api)
        self.audit = Audit(api)
        self.blueprints = Blueprints(api)
        self.devices = Devices(api)
        self.grants = Grants(api)
        self.invitations = Invitations(api)
        self.members = Members(api)
        self.networks = Networks(api)
        self.requests = Requests(api)
        self.roles = Roles(api)
        self.telemetry = Telemetry(api)
        self.tenants = Tenants(api)

    def me(self) -> Me:
        return self.api.get(Me, "/v1/me")

    def close(self) -> None:
        self.api.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def sign_in(
    url: str,
    email: str,
    password: str,
    *,
    new_password: Callable[[], str] | None = None,
    mfa_code: Callable[[], str] | None = None,
    transport: httpx.BaseTransport | None = None,
) -> UserSession:
    """The functions are called only if Cognito asks: at a first sign-in, or for a second factor."""
    with closing(Connection(url, transport=transport)) as api:
        return start_session(api, email, password, new_password=new_password, mfa_code=mfa_code)

"""For another service: let a request through only when Fleetward says that its sender may."""

import logging

import httpx

from fleetward.client.api import Api
from fleetward.client.connection import Connection
from fleetward.client.errors import FleetwardError, Invalid, Unauthenticated
from fleetward.client.models.access import Answer
from fleetward.client.resources.access import Access

logger = logging.getLogger(__name__)


class Refused(FleetwardError):
    """Reply with `status` (401, 403 or 503) and `detail`, which is safe to show the caller."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(status, detail)
        self.status = status
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


class Guard:
    """Asks with the caller's own token, so the service needs no secret. Threads may share it."""

    def __init__(
        self,
        url: str,
        *,
        timeout: float = 5.0,
        retries: int = 1,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self._connection = Connection(url, timeout=timeout, retries=retries, transport=transport)

    def close(self) -> None:
        self._connection.close()

    def require(
        self,
        authorization: str | None,
        permission: str,
        resource: str,
        *,
        blueprint: str | None = None,
        owner: str | None = None,
    ) -> Answer:
        """Takes the request's Authorization header. Anything but a clear yes raises `Refused`."""
        scheme, _, token = (authorization or "").partition(" ")
        if scheme.lower() != "bearer":
            raise Refused(401, "Send a bearer token.")
        access = Access(Api(self._connection, token.strip()))
        forbidden = Refused(403, f"This takes {permission}.")
        try:
            answer = access.check(permission, resource, blueprint=blueprint, owner=owner)
        except Unauthenticated as error:
            raise Refused(401, "The token is not valid.") from error
        except FleetwardError as error:
            if isinstance(error, Invalid) and error.field in ("resource", "owner"):
                raise forbidden from error  # a malformed id in the caller's request
            logger.error("Could not check %s: %s", permission, error)
            raise Refused(503, "Access could not be checked. Try again.") from error
        if not answer.allowed:
            raise forbidden
        return answer

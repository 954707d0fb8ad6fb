"""A typed client of Fleetward's API. It needs only httpx and pydantic."""

from fleetward.client.client import Client, sign_in
from fleetward.client.credentials import ClientCredentials, Credentials, Token
from fleetward.client.errors import (
    ApiError,
    Conflict,
    FleetwardError,
    Forbidden,
    Invalid,
    NotFound,
    RateLimited,
    SignInFailed,
    Unauthenticated,
    Unavailable,
    UnexpectedReply,
    Unreachable,
    VersionMismatch,
)
from fleetward.client.guard import Guard, Refused
from fleetward.client.models.roles import Request
from fleetward.client.sessions import UserSession

__all__ = [
    "ApiError",
    "Client",
    "ClientCredentials",
    "Conflict",
    "Credentials",
    "FleetwardError",
    "Forbidden",
    "Guard",
    "Invalid",
    "NotFound",
    "RateLimited",
    "Refused",
    "Request",
    "SignInFailed",
    "Token",
    "Unauthenticated",
    "Unavailable",
    "UnexpectedReply",
    "Unreachable",
    "UserSession",
    "VersionMismatch",
    "sign_in",
]

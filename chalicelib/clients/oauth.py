"""The OAuth2 token endpoint: the client credentials grant of RFC 6749."""

import base64
import re
from typing import Literal
from urllib.parse import unquote_plus

from pydantic import ConfigDict, Field

from chalicelib import clock, limits
from chalicelib.authz.refs import client_ref
from chalicelib.clients import credentials
from chalicelib.errors import Invalid, Problem, Unauthenticated
from chalicelib.ids import digest
from chalicelib.store.items.clients import Client
from chalicelib.web.call import Call
from chalicelib.web.guards import public
from chalicelib.web.routing import Router
from chalicelib.web.schemas import ID, Query, Reply

api = Router("API clients")

_RFC_6749_CODES = ("invalid_client", "invalid_scope", "unsupported_grant_type")


class TokenForm(Query):
    model_config = ConfigDict(extra="ignore")  # as the RFC requires

    grant_type: str = Field(description="`client_credentials`.")
    client_id: str | None = Field(None, description="Unless HTTP Basic authentication gives it.")
    client_secret: str | None = Field(None, repr=False)
    scope: str | None = Field(None, description="Refused: a token carries no permissions.")


class Token(Reply):
    access_token: str
    token_type: Literal["Bearer"]
    expires_in: int


class InvalidClient(Unauthenticated):
    default_code = "invalid_client"
    challenge = 'Basic realm="Fleetward"'

    def __init__(self) -> None:
        super().__init__("The client id or secret is missing or wrong.")


def _with_oauth_members(problem: Problem) -> Problem:
    """One body serves both: it stays a problem, and gains what OAuth2 libraries look for."""
    if problem.code in _RFC_6749_CODES:
        error = problem.code
    elif problem.status == 429 or problem.status >= 500:
        error = "temporarily_unavailable"
    else:
        error, problem = "invalid_request", Invalid(problem.detail, **problem.members)
    printable = re.sub(r'[^ -~]|["\\]', "?", problem.detail)  # all that the RFC allows there
    problem.members |= {"error": error, "error_description": printable}
    return problem


def _presented(authorization: str | None, form: TokenForm) -> tuple[str, str]:
    if authorization is None:
        return form.client_id or "", form.client_secret or ""
    scheme, _, encoded = authorization.strip().partition(" ")
    try:
        pair = base64.b64decode(encoded.strip(), validate=True).decode()
    except ValueError:
        raise InvalidClient from None
    if scheme.lower() != "basic":
        raise InvalidClient
    client_id, _, secret = map(unquote_plus, pair.partition(":"))
    if form.client_secret is not None or form.client_id not in (None, client_id):
        raise Invalid("Authenticate by the Authorization header or by the form, not both.")
    return client_id, secret


@api.post(
    "/v1/oauth/token",
    public("An API client, with its id and secret."),
    shows_secret=True,
    restate=_with_oauth_members,
)
def create_token(call: Call, form: TokenForm) -> Token:
    """Exchange an API client's id and secret for a short-lived access token.

    Send them by HTTP Basic authentication, or in the form. Errors carry the `error` and
    `error_description` of RFC 6749.
    """
    if form.grant_type != "client_credentials":
        raise Invalid("The only grant_type is client_credentials.", code="unsupported_grant_type")
    client_id, secret = _presented(call.request.headers.get("authorization"), form)
    well_formed = re.fullmatch(ID, client_id) and secret.isascii()
    client = call.read.get(Client, Client.key_of(client_ref(client_id))) if well_formed else None
    if client is None or not credentials.accepts(client, digest(secret), call.now):
        raise InvalidClient
    if form.scope is not None:
        raise Invalid(
            "Tokens have no scopes: the client's grants decide what it may do.",
            code="invalid_scope",
        )
    # Only now, and for each secret apart: whoever lacks this one can neither use up its
    # allowance nor cause a write. Guessing needs no limit, with secrets this long.
    call.limit_rate("tokens_per_minute", digest(secret), limits.TOKENS_PER_MINUTE, clock.MINUTE)
    token = credentials.issue_token(client, digest(secret), call.now)
    return Token(access_token=token, token_type="Bearer", expires_in=limits.TOKEN_SECONDS)

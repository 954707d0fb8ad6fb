"""Secrets and access tokens. Each is 256 random bits, so a plain digest is safe to keep."""

import hmac
import re
import secrets

from chalicelib import clock, limits
from chalicelib.authz.refs import client_ref
from chalicelib.errors import Unauthenticated
from chalicelib.ids import digest
from chalicelib.store import table
from chalicelib.store.items.clients import AccessToken, Client
from chalicelib.web.authentication import accept_tokens
from chalicelib.web.schemas import ID

# The prefixes let a secret scanner know them.
SECRET_PREFIX = "fws_"
TOKEN_PREFIX = "fwt_"
# A token names its client, so that both are read in one round trip.
_TOKEN = re.compile(rf"{TOKEN_PREFIX}({ID})\.[0-9a-f]{{64}}")


def new_secret() -> str:
    return SECRET_PREFIX + secrets.token_hex(32)


def accepts(client: Client, secret_digest: str, now: int) -> bool:
    valid = [client.secret_digest]
    if client.old_secret_digest and now < (client.old_secret_expires_at or 0):
        valid.append(client.old_secret_digest)
    return any(hmac.compare_digest(secret_digest, each) for each in valid)


def issue_token(client: Client, secret_digest: str, now: int) -> str:
    token = f"{TOKEN_PREFIX}{client.id}.{secrets.token_hex(32)}"
    expires_at = now + limits.TOKEN_SECONDS * clock.SECOND
    table.put(
        AccessToken(
            digest=digest(token),
            secret_digest=secret_digest,
            expires_at=expires_at,
            ttl=expires_at // clock.SECOND + 1,
        )
    )
    return token


def verify_token(token: str) -> str:
    """The client that a token stands for. Read afresh each time, so revocation is immediate."""
    if match := _TOKEN.fullmatch(token):
        keys = AccessToken.key_of(digest(token)), Client.key_of(client_ref(match[1]))
        stored, client = map(table.get_many(keys).get, keys)
        if isinstance(stored, AccessToken) and isinstance(client, Client):
            now = clock.now()
            if now >= stored.expires_at:
                raise Unauthenticated("The token has expired.", code="token_expired")
            if accepts(client, stored.secret_digest, now):
                return client.ref
    raise Unauthenticated("This access token is not valid, or was revoked.")


accept_tokens(TOKEN_PREFIX, verify_token)

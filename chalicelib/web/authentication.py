"""Who is calling. One path on AWS and locally, with no switch to turn it off."""

import json
import threading
import time
import urllib.request
from collections.abc import Callable
from typing import Any

import jwt

from chalicelib import clock, declarations
from chalicelib.authz.refs import is_client, user_ref
from chalicelib.errors import Unauthenticated, Unavailable
from chalicelib.process import kept
from chalicelib.settings import settings
from chalicelib.store.items.access import Principal
from chalicelib.store.items.people import Profile
from chalicelib.web.call import Call, Identity

_KEYS_LAST_SECONDS = 3600
# Made-up key ids must not be able to make every request fetch the keys.
_FETCH_AT_MOST_EVERY_SECONDS = 10
_CLAIMS = ["exp", "iat", "iss", "sub", "token_use"]

_verifiers: dict[str, Callable[[str], str]] = {}


def accept_tokens(prefix: str, verify: Callable[[str], str]) -> None:
    """Declare another kind of token. `verify` returns the principal or raises 401."""
    _verifiers[prefix] = verify
    declarations.note("tokens", prefix, verify.__module__)


class SigningKeys:
    """The user pool's public keys, fetched again hourly and when a token names a new one."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._keys: dict[str, jwt.PyJWK] = {}
        self._fetched_at = float("-inf")
        self._lock = threading.Lock()

    def get(self, key_id: str) -> jwt.PyJWK | None:
        if self._due(key_id):
            with self._lock:
                if self._due(key_id):
                    self._keys = self._fetch()
                    self._fetched_at = time.monotonic()
        return self._keys.get(key_id)

    def _due(self, key_id: str) -> bool:
        age = time.monotonic() - self._fetched_at
        return age > (_KEYS_LAST_SECONDS if key_id in self._keys else _FETCH_AT_MOST_EVERY_SECONDS)

    def _fetch(self) -> dict[str, jwt.PyJWK]:
        try:
            with urllib.request.urlopen(self._url, timeout=4) as reply:
                key_set = jwt.PyJWKSet.from_dict(json.load(reply))
        except (OSError, ValueError, jwt.PyJWTError) as error:
            raise Unavailable("The sign-in keys cannot be fetched.", retry_after=1) from error
        return {key.key_id: key for key in key_set.keys if key.key_id}


@kept
def signing_keys() -> SigningKeys:
    return SigningKeys(settings().jwks_url or f"{settings().issuer}/.well-known/jwks.json")


def authenticate(authorization: str | None) -> Identity:
    scheme, _, token = (authorization or "").strip().partition(" ")
    token = token.strip()
    if scheme.lower() != "bearer" or not token or not token.isascii():
        raise Unauthenticated("Send a token in the header 'Authorization: Bearer TOKEN'.")
    for prefix in declarations.names("tokens"):
        if token.startswith(prefix):
            declarations.load("tokens", prefix)
            return Identity(_verifiers[prefix](token))
    return _cognito_identity(token)


def confirm_account(call: Call) -> None:
    """The second half of authentication: the token's account is still the one it was issued to.

    A decision reads the account too, so after one this costs nothing.
    """
    account = call.read.get(Principal, Principal.key_of(call.actor))
    if account is None or account.deleted_at is not None:
        raise Unauthenticated("This token's account does not exist, or was deleted.")
    if is_client(call.actor):
        return
    tokens_from = account.tokens_from
    if tokens_from is None:
        profile = call.read.get(Profile, Profile.key_of(call.actor))
        tokens_from = profile.reopened_at if profile else None
    # A token is dated to the second, so one from the reopening's own may be the last holder's.
    if tokens_from and call.request.identity.issued_at <= tokens_from // clock.SECOND:
        raise Unauthenticated(
            "This token dates from before the account was deleted. Sign in again.",
            code="token_expired",
        )


def _cognito_identity(token: str) -> Identity:
    try:
        # Given the whole token, PyJWT would decode all of it here, and again to verify it.
        header = jwt.get_unverified_header(token.partition(".")[0] + "..")
        key = signing_keys().get(header.get("kid", ""))
        if key is None:
            raise Unauthenticated("The token was not signed by this service's user pool.")
        claims = jwt.decode(
            token,
            key.key,
            algorithms=["RS256"],
            issuer=settings().issuers,
            # Cognito's clock may run a moment ahead of ours; expiry gets no such leeway.
            options={"require": _CLAIMS, "verify_iat": False, "verify_aud": False},
        )
    except jwt.ExpiredSignatureError:
        raise Unauthenticated("The token has expired.", code="token_expired") from None
    except jwt.PyJWTError:
        raise Unauthenticated("This is not a valid token for this service.") from None
    _require_meant_for_us(claims)
    if claims["token_use"] == "access":
        return Identity(user_ref(claims["sub"]), issued_at=claims["iat"], tells_address=False)
    verified = claims.get("email_verified") in (True, "true")
    email = claims.get("email")
    address = email.lower() if verified and email else None
    return Identity(user_ref(claims["sub"]), address, claims["iat"])


def _require_meant_for_us(claims: dict[str, Any]) -> None:
    stack = settings()
    if claims["token_use"] == "id":
        app_client = claims.get("aud")
    elif not stack.accepts_access_tokens:
        raise Unauthenticated("Send the ID token. This service has AcceptAccessTokens off.")
    elif claims["token_use"] != "access" or "username" not in claims:
        raise Unauthenticated("This token is not from a person's sign-in.")
    elif claims.get("aud", stack.public_url) != stack.public_url:
        raise Unauthenticated("This access token is bound to another API.")
    else:
        app_client = claims.get("client_id")
    if app_client not in (stack.app_client_id, *stack.extra_app_clients):
        raise Unauthenticated("This token is for an app client that this service does not accept.")

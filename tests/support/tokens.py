"""ID tokens as Cognito makes them, under the key that ships with moto. Only tests trust it."""

import gzip
import json
import time
from functools import cache
from importlib.resources import files

import jwt

from chalicelib import clock
from chalicelib.settings import settings


def _moto_key(name):
    return json.loads(gzip.decompress(files("moto.cognitoidp").joinpath(name).read_bytes()))


def public_key_set():
    return _moto_key("resources/jwks-public.json.gz")


@cache
def _private_key():
    return jwt.PyJWK(_moto_key("resources/jwks-private.json.gz"), "RS256").key


def id_token(sub, email, *, key=None, algorithm="RS256", kid="dummy", **changes):
    now = int(time.time())
    claims = {
        "sub": sub,
        "email": email,
        "email_verified": True,
        "iss": settings().issuer,
        "aud": settings().app_client_id,
        "token_use": "id",
        # Tests sign in sooner after a reopening than anyone could read its mail.
        "iat": clock.now() // clock.SECOND + 1,
        "exp": now + 3600,
    } | changes
    claims = {name: value for name, value in claims.items() if value is not None}
    key = None if algorithm == "none" else key or _private_key()
    return jwt.encode(claims, key, algorithm, headers={"kid": kid})

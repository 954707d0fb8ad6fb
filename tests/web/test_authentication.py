import json
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from chalicelib import aws
from chalicelib.people import accounts
from chalicelib.settings import settings
from chalicelib.web import authentication
from chalicelib.web.routing import ROUTES
from tests.support.tokens import id_token, public_key_set
from tests.support.world import Caller, ok, refused

OTHER_KEY = rsa.generate_private_key(65537, 2048)

BAD_TOKENS = {
    "missing": None,
    "expired": {"exp": int(time.time()) - 1},
    "never expiring": {"exp": None},
    "unsigned": {"algorithm": "none"},
    "wrongly signed": {"key": OTHER_KEY},
    "signed with a shared secret": {"algorithm": "HS256", "key": "k" * 32},
    "of an unknown key": {"kid": "other"},
    "for another client": {"aud": "other"},
    "from another pool": {"iss": "https://cognito-idp.us-east-1.amazonaws.com/other"},
    "an access token": {"token_use": "access"},
}


def test_only_these_routes_are_public():
    public = {path for (_, path), route in ROUTES.items() if route.guard.kind == "public"}
    assert {path for path in public if not path.startswith("/console")} <= {
        "/.well-known/authzen-configuration",
        "/v1/health",
        "/v1/openapi.json",
        "/v1/oauth/token",
        "/v1/sign-in-settings",
        "/v1/temporary-password",
    }


@pytest.mark.parametrize("fault", BAD_TOKENS)
def test_every_other_route_answers_401_to_a_bad_token(world, fault):
    changes = BAD_TOKENS[fault]
    caller = Caller(changes and id_token(world.root.id, world.root.email, **changes))
    for (method, path), route in ROUTES.items():
        if route.guard.kind != "public":
            reply = caller.request(method, re.sub(r"{\w+}", "platform", path))
            refused(reply, 401)
            assert reply.headers["WWW-Authenticate"] == "Bearer"


@pytest.mark.parametrize("token", ["x", "a.b.c", "e30.e30.", "eyJraWQiOltdfQ.e30.", "W10.W10."])
def test_what_is_no_token_at_all_gets_401(world, token):
    refused(Caller(token).get("/v1/me"), 401)


def test_a_token_from_a_real_sign_in_works(world):
    accounts.set_password(world.root.email, "Correct-horse-1")
    result = aws.cognito().initiate_auth(
        ClientId=settings().app_client_id,
        AuthFlow="USER_PASSWORD_AUTH",
        AuthParameters={"USERNAME": world.root.email, "PASSWORD": "Correct-horse-1"},
    )["AuthenticationResult"]
    assert ok(Caller(result["IdToken"]).get("/v1/me"))["principal"] == world.root.ref
    refused(Caller(result["AccessToken"]).get("/v1/me"), 401)


def test_the_pool_may_sign_under_its_updated_issuer_but_no_other_pool_may(world):
    def signed_for(pool):
        issuer = f"https://issuer-cognito-idp.us-east-1.amazonaws.com/{pool}"
        return Caller(id_token(world.root.id, world.root.email, iss=issuer))

    ok(signed_for(world.stack.pool).get("/v1/me"))
    refused(signed_for("other").get("/v1/me"), 401)


def test_a_valid_token_without_an_account_gets_401(world):
    stranger = Caller(id_token("unknown", "unknown@example.com"))
    refused(stranger.get("/v1/me"), 401)
    refused(stranger.get("/v1/tenants/platform/grants"), 401)


def test_a_rotated_key_is_fetched_but_not_on_every_request(world, tmp_path, monkeypatch):
    published = tmp_path / "keys.json"
    published.write_text(json.dumps(public_key_set()))
    keys = authentication.SigningKeys(published.as_uri())
    monkeypatch.setattr(authentication, "signing_keys", lambda: keys)
    ok(world.root.get("/v1/me"))
    new = jwt.algorithms.RSAAlgorithm.to_jwk(OTHER_KEY.public_key(), as_dict=True) | {"kid": "new"}
    published.write_text(json.dumps({"keys": [new]}))
    rotated = Caller(id_token(world.root.id, world.root.email, key=OTHER_KEY, kid="new"))
    refused(rotated.get("/v1/me"), 401)
    monkeypatch.setattr(authentication, "_FETCH_AT_MOST_EVERY_SECONDS", 0)
    ok(rotated.get("/v1/me"))
    refused(world.root.get("/v1/me"), 401)


def test_concurrent_requests_never_see_each_others_identity(world):
    callers = [world.user(f"user{n}") for n in range(8)] * 25
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(8) as pool:
            seen = list(pool.map(lambda caller: ok(caller.get("/v1/me"))["principal"], callers))
    finally:
        sys.setswitchinterval(interval)
    assert seen == [caller.ref for caller in callers]

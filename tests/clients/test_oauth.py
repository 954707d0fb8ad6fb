"""The token endpoint, as RFC 6749 and a stock OAuth2 library expect it."""

import base64

import pytest
from authlib.integrations.httpx_client import OAuth2Client, OAuthError

from chalicelib import clock, limits
from tests.support import gateway
from tests.support.clients import ask_for_token, create_client, signed_in
from tests.support.world import Caller, ok, refused

URL = f"{gateway.BASE_URL}/v1/oauth/token"
GRANT = {"grant_type": "client_credentials"}


@pytest.fixture
def shown(world):
    return ok(create_client(world.root, world.tenant("acme"), permissions=["user:list"]), 201)


@pytest.mark.parametrize("method", ["client_secret_basic", "client_secret_post"])
def test_authlib_gets_a_token_and_calls_the_api(shown, method):
    def library(secret):
        options = {"token_endpoint_auth_method": method, "transport": gateway.transport}
        return OAuth2Client(shown["id"], secret, **options)

    client = library(shown["client_secret"])
    assert client.fetch_token(URL, **GRANT)["expires_in"] == limits.TOKEN_SECONDS
    assert ok(client.get(f"{gateway.BASE_URL}/v1/me"))["principal"] == shown["principal"]
    ok(client.get(f"{gateway.BASE_URL}/v1/tenants/acme/grants"))
    refused(client.get(f"{gateway.BASE_URL}/v1/tenants/acme/clients"), 403)
    with pytest.raises(OAuthError, match="invalid_client"):
        library("wrong").fetch_token(URL, **GRANT)


def test_errors_follow_the_rfc_and_write_nothing(world, shown):
    right = (shown["id"], shown["client_secret"])
    in_form = GRANT | {"client_id": right[0], "client_secret": right[1]}
    form_type = {"Content-Type": "application/x-www-form-urlencoded"}
    header = lambda value: {"data": GRANT, "headers": {"Authorization": value}}  # noqa: E731
    not_text = base64.b64encode(b"\xff:\xff").decode()
    cases = {
        "invalid_client": [
            {"data": GRANT},
            {"data": GRANT, "auth": (right[0], "")},
            {"data": GRANT, "auth": ("nobody", right[1])},
            {"data": in_form | {"client_id": "#" * 3000}},
            {"data": in_form | {"client_secret": "é"}},
            *map(header, ("Basic !", f"Basic {not_text}", "Bearer YTpi")),
        ],
        "invalid_request": [
            {"data": {"client_id": right[0]}, "auth": right},
            {"data": in_form, "auth": right},
            {"json": in_form},
            {"content": "grant_type=a&grant_type=b", "headers": form_type},
        ],
        "unsupported_grant_type": [{"data": in_form | {"grant_type": "password"}}],
        "invalid_scope": [{"data": in_form | {"scope": "read"}}],
    }
    stored = len(world.items())
    for error, requests in cases.items():
        for request in requests:
            reply = world.anonymous.post(URL, **request)
            problem = refused(reply, 401 if error == "invalid_client" else 400, error=error)
            assert problem["error_description"]
            assert reply.headers.get("www-authenticate", "Basic ").startswith("Basic ")
    assert len(world.items()) == stored

    reply = world.anonymous.post(URL, data=in_form | {"audience": "ignored"})
    assert (ok(reply)["token_type"], reply.headers["cache-control"]) == ("Bearer", "no-store")


def test_only_whoever_has_the_secret_can_use_up_its_allowance(world, shown, monkeypatch):
    monkeypatch.setattr(limits, "TOKENS_PER_MINUTE", 2)
    world.advance(clock.MINUTE - clock.now() % clock.MINUTE)
    for _ in range(3):
        refused(ask_for_token(shown["id"], "wrong"), 401)
    signed_in(shown), signed_in(shown)
    reply = ask_for_token(shown["id"], shown["client_secret"])
    refused(reply, 429, limit="tokens_per_minute", error="temporarily_unavailable")
    world.advance(int(reply.headers["retry-after"]) * clock.SECOND)
    signed_in(shown)


def test_a_token_is_short_lived_and_good_for_its_own_client_only(world, shown):
    robot, other = signed_in(shown), ok(create_client(world.root, role="company-admin"))
    altered = robot.token[:-1] + ("0" if robot.token[-1] != "0" else "1")
    for token in (altered, robot.token.replace(robot.id, other["id"]), "fwt_", robot.secret):
        refused(Caller(token).get("/v1/me"), 401)
    world.advance((limits.TOKEN_SECONDS - 10) * clock.SECOND)
    ok(robot.get("/v1/me"))
    world.advance(10 * clock.SECOND)
    refused(robot.get("/v1/me"), 401, "token_expired")

"""API clients, made and signed in through the routes."""

from chalicelib import clock, timestamps
from tests.support.world import Caller, ok


def in_an_hour():
    return timestamps.rfc3339(clock.now() + clock.HOUR)


def create_client(maker, tenant="acme", **terms):
    return maker.post(f"/v1/tenants/{tenant}/clients", json={"name": "Robot", **terms})


def ask_for_token(client_id, secret):
    form = {"grant_type": "client_credentials"}
    return Caller().post("/v1/oauth/token", data=form, auth=(client_id, secret))


def signed_in(shown):
    """A caller with a token for the secret in this reply, which it keeps as `secret`."""
    token = ok(ask_for_token(shown["id"], shown["client_secret"]))["access_token"]
    caller = Caller(token, shown["principal"])
    caller.secret = shown["client_secret"]
    return caller


def new_client(maker, tenant="acme", **terms):
    return signed_in(ok(create_client(maker, tenant, **terms), 201))

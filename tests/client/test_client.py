import subprocess
import sys
from datetime import datetime

import httpx
import pytest

from fleetward.client import (
    Client,
    ClientCredentials,
    FleetwardError,
    Forbidden,
    Invalid,
    NotFound,
    RateLimited,
    Unauthenticated,
    Unavailable,
    UnexpectedReply,
    Unreachable,
    VersionMismatch,
    connection,
)
from fleetward.client.models.people import Tenant
from tests.support import gateway
from tests.support.world import ok


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(connection, "pause", taken.append)
    return taken


class Wire(httpx.BaseTransport):
    """Plays the mishaps in turn, and then carries requests to the service."""

    def __init__(self, *mishaps):
        self.mishaps, self.paths = list(mishaps), []

    def handle_request(self, request):
        self.paths.append(request.url.path)
        mishap = self.mishaps.pop(0) if self.mishaps else None
        if isinstance(mishap, httpx.Response):
            return mishap
        if mishap == "refused":
            raise httpx.ConnectError("refused")
        response = gateway.transport.handle_request(request)
        if mishap == "reply lost":
            raise httpx.ReadTimeout("timed out")
        return response


def client_for(credentials, wire=None):
    return Client(gateway.BASE_URL, credentials, transport=wire or Wire())


def test_a_create_whose_reply_is_lost_happens_once(world):
    wire = Wire("reply lost", httpx.Response(503), "refused")
    client = client_for(world.root.token, wire)
    made = client.tenants.create("platform", "Acme")
    assert len(wire.paths) == 4
    assert [tenant.id for tenant in client.tenants.list()] == ["platform", made.id]


def test_a_deletion_whose_reply_is_lost_does_not_undo_a_restore_in_between(world, monkeypatch):
    acme, wire = world.tenant("acme"), Wire("reply lost")
    restore = f"/v1/tenants/{acme}/restore"
    monkeypatch.setattr(connection, "pause", lambda seconds: ok(world.root.post(restore)))
    client_for(world.root.token, wire).tenants.delete(acme)
    assert len(wire.paths) == 2
    assert [entry.action for entry in world.audit()] == ["tenant.delete", "tenant.restore"]


def test_what_cannot_be_repeated_is_sent_again_only_if_it_never_arrived(world):
    wire = Wire("refused", "reply lost")
    with pytest.raises(Unreachable):
        connection.Connection(gateway.BASE_URL, transport=wire).send("POST", "/", repeatable=False)
    assert len(wire.paths) == 2


def test_retries_are_bounded_and_heed_retry_after(pauses):
    busy = [httpx.Response(503, headers={"Retry-After": "7"}) for _ in range(9)]
    with pytest.raises(Unavailable):
        client_for("token", Wire(*busy)).me()
    assert pauses == [7, 7, 7]
    with pytest.raises(RateLimited):
        client_for("token", Wire(httpx.Response(429, headers={"Retry-After": "3600"}))).me()
    assert len(pauses) == 3


def test_listings_and_batches_are_complete_and_errors_are_typed(world):
    acme = world.tenant("acme")
    sites = [world.tenant(f"site{number}", acme) for number in range(3)]
    wire = Wire()
    ada = client_for(world.user("ada", acme, "owner").token, wire)
    children = ada.api.each(Tenant, "/v1/tenants/acme/children", limit=2)
    assert [tenant.id for tenant in children] == sites
    assert len(wire.paths) == 2

    questions = [{"permission": "tenant:read", "resource": "tenant:acme"}] * 100
    questions.append({"permission": "tenant:delete", "resource": "tenant:acme"})
    assert list(map(bool, ada.access.check_many(questions))) == [True] * 100 + [False]

    with pytest.raises(Forbidden) as refusal:
        ada.tenants.delete(acme)
    assert refusal.value.permission == "tenant:delete"
    assert refusal.value.request_id
    with pytest.raises(NotFound):
        ada.tenants.get("platform")
    root = client_for(world.root.token)
    with pytest.raises(VersionMismatch):
        root.tenants.update(acme, name="Other", version=41)
    with pytest.raises(Invalid) as fault:
        root.tenants.create(acme, "")
    assert fault.value.field == "name"


def test_an_api_client_keeps_its_token_until_the_service_refuses_it(world):
    path = f"/v1/tenants/{world.tenant('acme')}/clients"
    made = ok(world.root.post(path, json={"name": "billing", "role": "end-user"}))
    wire = Wire()
    client = client_for(ClientCredentials(made["id"], made["client_secret"]), wire)
    assert client.me().principal == client.me().principal == made["principal"]
    assert wire.paths.count("/v1/oauth/token") == 1
    world.advance(3_600_000)
    assert client.me().kind == "client"
    assert wire.paths.count("/v1/oauth/token") == 2
    with pytest.raises(Unauthenticated):
        client_for(ClientCredentials(made["id"], "wrong")).me()


@pytest.mark.parametrize(
    "reply",
    [
        httpx.Response(403, json={"message": "Missing Authentication Token"}),
        httpx.Response(200, text="<html>"),
        httpx.Response(302, headers={"Location": "/elsewhere"}),
    ],
)
def test_a_stranger_s_reply_is_not_taken_for_the_service_s(reply):
    with pytest.raises(UnexpectedReply):
        client_for("token", Wire(reply)).me()


def test_what_could_go_astray_is_never_sent():
    wire = Wire()
    client = client_for("token", wire)
    for device_id in ("..", "a/purge", "a?b", ""):
        with pytest.raises(Invalid):
            client.devices.get(device_id)
    with pytest.raises(ValueError, match="time zone"):
        client.grants.set("tenant:a", "user:b", expires_at=datetime.fromisoformat("2030-01-01"))
    with pytest.raises(FleetwardError, match="in the clear"):
        Client("http://fleet.example.com", "token", transport=wire)
    assert wire.paths == []


def test_importing_the_client_brings_in_no_service_and_no_aws():
    program = "import sys, fleetward.client; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "fleetward.client" in loaded
    assert not {"chalicelib", "app", "boto3", "chalice"} & set(loaded)

"""The two example services, as the manual shows them."""

import runpy
from pathlib import Path

import httpx
import pytest
from chalice.test import Client as ChaliceClient
from fastapi.testclient import TestClient

from fleetward.client import Guard, Refused, connection
from tests.support import gateway
from tests.support.cli import in_process  # noqa: F401

ROOT = Path(__file__).parents[2]
EXAMPLES = {
    "chalice": ROOT / "examples/chalice_service/app.py",
    "fastapi": ROOT / "examples/fastapi_service/main.py",
}
REASON = dict.fromkeys(("scope", "role", "permission", "blocked_at"))
REASON |= {"code": "granted", "message": "", "path": []}


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(connection, "pause", lambda seconds: None)


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("framework", EXAMPLES)
def test_a_service_opens_only_for_those_who_may(framework, world, monkeypatch):
    monkeypatch.setenv("FLEETWARD_URL", gateway.BASE_URL)
    app = runpy.run_path(str(EXAMPLES[framework]))["app"]
    http = TestClient(app) if framework == "fastapi" else ChaliceClient(app).http

    def status(token, gate="gate"):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return http.post(f"/gates/{gate}/open", headers=headers).status_code

    acme = world.tenant("acme")
    world.bare_device("gate", acme)
    driver, visitor = world.user("driver", acme, "end-user"), world.user("visitor", acme, "member")
    assert status(driver.token) == 200
    assert [status(visitor.token), status(driver.token, "other"), status(driver.token, "a!b")] == [
        403
    ] * 3
    assert [status(None), status("nonsense"), status("two words")] == [401] * 3

    def down(transport, request):
        raise httpx.ConnectError("refused")

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", down)
    assert status(driver.token) == 503


def require(reply):
    guard = Guard(gateway.BASE_URL, transport=httpx.MockTransport(lambda request: reply))
    return guard.require("Bearer token", "device:control", "device:gate")


def test_a_plain_yes_passes():
    assert require(httpx.Response(200, json={"allowed": True, "reason": REASON})).allowed


@pytest.mark.parametrize(
    "reply",
    [
        httpx.Response(200),
        httpx.Response(200, text="OK"),
        httpx.Response(200, json={"allowed": "true", "reason": REASON}),
        httpx.Response(200, json={"allowed": 1, "reason": REASON}),
        httpx.Response(500, json={"allowed": True, "reason": REASON}),
        httpx.Response(400, json={"code": "invalid_input", "field": "permission"}),
    ],
)
def test_anything_else_fails_closed(reply):
    with pytest.raises(Refused) as refusal:
        require(reply)
    assert refusal.value.status == 503


@pytest.mark.parametrize("example", EXAMPLES.values())
def test_the_manual_shows_the_example_as_it_is(example):
    code = example.read_text().partition('"""\n\n')[2]
    assert f"```python\n{code}```" in (ROOT / "docs/client.md").read_text()

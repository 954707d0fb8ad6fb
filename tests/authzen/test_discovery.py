import httpx
import pytest

from fleetward.client import errors
from fleetward.sandbox.running import SUPER_ADMIN
from tests.authzen.messages import message


def test_a_gateway_finds_and_calls_every_endpoint_from_the_metadata(sandbox):
    metadata = httpx.get(f"{sandbox.api_url}/.well-known/authzen-configuration").json()
    assert metadata.pop("policy_decision_point") == sandbox.api_url

    root = sandbox.client(SUPER_ADMIN).me().principal
    body = message(root, "tenant:read", "tenant:platform")
    headers = {"Authorization": f"Bearer {sandbox.token(SUPER_ADMIN)}", "X-Request-ID": "pep-1"}
    replies = {name: httpx.post(url, json=body, headers=headers) for name, url in metadata.items()}
    assert {reply.headers["X-Request-ID"] for reply in replies.values()} == {"pep-1"}
    for name in ("access_evaluation_endpoint", "access_evaluations_endpoint"):
        assert replies[name].json()["decision"] is True
    for part in ("subject", "resource", "action"):
        assert body[part] in replies[f"search_{part}_endpoint"].json()["results"]


def test_the_python_client_asks_too_and_is_told_why_not(sandbox):
    client = sandbox.client(SUPER_ADMIN)
    asked = message(client.me().principal, "tenant:read", "tenant:platform")
    assert client.routes.evaluate_access(**asked).decision is True
    with pytest.raises(errors.ApiError, match=r"resource\.id: "):
        client.routes.evaluate_access(**asked | message(resource="tenant"))

import re
from collections import defaultdict

import pytest
from openapi_spec_validator import validate

from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.routing import ROUTES, Router
from tests.support.world import ok, refused

QUESTION = {"permission": "tenant:read", "resource": "tenant:platform"}
JSON = {"Content-Type": "application/json"}


def test_a_route_without_a_permission_fails_at_import():
    with pytest.raises(TypeError, match="what it asks of its caller"):
        Router("Test").get("/v1/open", None)


def test_a_route_without_a_declared_reply_fails_at_import():
    def untyped(call: Call):
        """Says nothing of what it returns."""

    with pytest.raises(TypeError, match="its reply"):
        Router("Test").get("/v1/untyped", decided(how=""))(untyped)


def test_a_route_that_forgets_to_ask_the_core_gives_nothing_away(world, monkeypatch):
    from chalicelib.checks import routes

    monkeypatch.setattr(routes, "answer", lambda call, body: None)
    refused(world.root.post("/v1/check", json=QUESTION), 500, "internal_error")


def test_the_description_is_valid_openapi_and_names_every_route(world):
    description = ok(world.anonymous.get("/v1/openapi.json"))
    validate(description)
    described = {(m.upper(), path) for path, here in description["paths"].items() for m in here}
    assert described == set(ROUTES)


def test_paths_fit_api_gateway():
    variables = defaultdict(set)
    resources = set()
    for _, path in ROUTES:
        for segment in re.finditer(r"/[^/]+", path):
            resources.add(path[: segment.end()])
            if "{" in segment[0]:
                variables[path[: segment.start()]].add(segment[0])
    assert {parent: names for parent, names in variables.items() if len(names) > 1} == {}
    assert len(resources) < 300


@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        (b"{", "invalid_json", "line 1"),
        (b"[]", "invalid_input", "object"),
        (b'{"a": NaN}', "invalid_json", "NaN"),
        (b'{"a": 1, "a": 2}', "invalid_json", "repeats"),
        (b'{"a": "\\ud800"}', "invalid_json", "UTF-8"),
        (b'{"a": "\xff"}', "invalid_json", "UTF-8"),
        (b'{"a": 1e99999999999999999999}', "invalid_json", "too large"),
        (b"[" * 100_000, "limit_exceeded", "16"),
        (b'{"permission": "device:raed"}', "invalid_input", "Did you mean device:read?"),
        (b'{"permission": "user:manage"}', "invalid_input", "shorthand"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_body_is_refused_by_its_cause(world, body, code, words):
    assert (
        words
        in refused(world.root.post("/v1/check", content=body, headers=JSON), 400, code)["detail"]
    )


def test_text_of_the_wrong_shape_is_told_the_right_one_in_words(world):
    problem = world.root.post("/v1/check", json={"permission": "device:read", "resource": "Daisy"})
    assert problem.json()["detail"] == "resource: must be tenant:ID or device:ID"


def test_unknown_and_repeated_inputs_are_errors(world):
    refused(world.root.post("/v1/check", json=QUESTION | {"as": "x"}), 400, field="as")
    refused(world.root.get("/v1/me?verbose=1"), 400, field="verbose")
    refused(world.root.get("/v1/tenants/platform/grants?limit=1&limit=2"), 400, field="limit")
    refused(world.root.post("/v1/check", data=QUESTION), 415)


def test_only_named_origins_may_read_replies_and_errors(world):
    for origin, allowed in [("https://app.example.com", True), ("https://app.example.org", False)]:
        for method in ("OPTIONS", "GET"):
            reply = world.anonymous.request(method, "/v1/me", headers={"Origin": origin})
            assert reply.headers.get("Access-Control-Allow-Origin") == (origin if allowed else None)


@pytest.mark.parametrize(("method", "path"), [("GET", "/v1/no/such"), ("DELETE", "/v1/health")])
def test_an_unknown_route_is_a_404_that_an_allowed_origin_can_read(world, method, path):
    reply = world.root.request(method, path, headers={"Origin": "https://app.example.com"})
    refused(reply, 404, "unknown_route")
    assert reply.headers["Access-Control-Allow-Origin"] == "https://app.example.com"

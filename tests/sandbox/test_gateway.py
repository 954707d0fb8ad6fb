import base64
import contextlib
from http.client import HTTPConnection

import httpx
import pytest
from chalice.app import Chalice, Response

from fleetward.sandbox.gateway import Routes, serve_api
from fleetward.sandbox.ports import listen, port_of


@pytest.fixture(scope="module")
def api():
    app = Chalice("echo")

    @app.route("/echo/{name}", methods=["GET", "POST", "OPTIONS"], content_types=["*/*"])
    def echo(name):
        return app.current_request.to_original_event()

    @app.route("/empty", methods=["DELETE"])
    def empty():
        return Response("", status_code=204)

    @app.route("/picture")
    def picture():
        return Response(b"\x89PNG\xff", headers={"Content-Type": "image/png"})

    listener = listen()
    url = f"http://127.0.0.1:{port_of(listener)}"
    with serve_api(app, listener), httpx.Client(base_url=url) as client:
        yield client


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("/users/me", ("/users/me", {})),
        ("/users/me/", ("/users/me", {})),
        ("/users/you", ("/users/{id}", {"id": "you"})),
        ("/users/me/grants", ("/users/{id}/grants", {"id": "me"})),
        ("/files/a/b.js", ("/files/{path+}", {"path": "a/b.js"})),
        ("/files/index", ("/files/index", {})),
        ("/", ("/", {})),
        ("/files", None),
        ("/users//grants", None),
        ("/users/you/other", None),
    ],
)
def test_a_fixed_segment_wins_whatever_the_order_of_declaration(path, expected):
    routes = ["/files/{path+}", "/files/index", "/users/{id}", "/users/{id}/grants", "/users/me"]
    assert Routes([*routes, "/"]).match(path) == expected


def test_a_path_stays_encoded_and_a_query_is_decoded(api):
    event = api.get("/echo/a%2Fb+c%20%C3%A9;v=1?x=%C3%A9&x=2&blank=").json()
    assert event["pathParameters"] == {"name": "a%2Fb+c%20%C3%A9;v=1"}
    assert event["multiValueQueryStringParameters"] == {"x": ["é", "2"], "blank": [""]}
    assert event["queryStringParameters"] == {"x": "2", "blank": ""}


def test_what_is_absent_is_null(api):
    event = api.get("/echo/a").json()
    assert event["body"] is event["multiValueQueryStringParameters"] is None


def test_a_body_arrives_as_text_unless_its_type_is_binary(api):
    assert api.post("/echo/a", content="é".encode() + b"\xff").json()["body"] == "é\ufffd"
    binary = api.post("/echo/a", content=b"\xff", headers={"Content-Type": "image/png"}).json()
    assert binary["isBase64Encoded"]
    assert base64.b64decode(binary["body"]) == b"\xff"


def test_a_chunked_body_arrives_whole(api):
    assert api.post("/echo/a", content=iter([b"one ", b"two"])).json()["body"] == "one two"


def test_binary_and_empty_replies_leave_the_connection_usable(api):
    assert api.delete("/empty").status_code == 204
    assert api.get("/picture", headers={"Accept": "image/png"}).content == b"\x89PNG\xff"


def test_a_preflight_reaches_the_service(api):
    assert api.options("/echo/a").json()["httpMethod"] == "OPTIONS"


@pytest.mark.parametrize(("method", "path"), [("GET", "/nowhere"), ("BREW", "/empty")])
def test_an_unknown_route_is_a_404_problem(api, method, path):
    response = api.request(method, path, content=b"unread")
    assert (response.status_code, response.json()["code"]) == (404, "unknown_route")
    assert response.headers["Content-Type"] == "application/problem+json"


def test_a_body_that_lambda_would_not_take_is_a_413_problem(api):
    assert api.post("/echo/a", content=b"x" * (6 * 1024 * 1024 + 1)).json()["status"] == 413


@pytest.mark.parametrize("length", ["-1", "many"])
def test_a_bad_length_is_a_400_problem(api, length):
    with contextlib.closing(HTTPConnection("127.0.0.1", api.base_url.port)) as connection:
        connection.request("POST", "/echo/a", headers={"Content-Length": length})
        assert connection.getresponse().status == 400

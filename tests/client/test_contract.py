"""Holds every hand-written method, and every model that it parses, to the OpenAPI description."""

import inspect
import json
import types
from datetime import UTC, datetime
from typing import Any, Union, get_args, get_origin

import httpx
import pytest
from pydantic import BaseModel

import fleetward.client.api
from chalicelib import limits
from chalicelib.web.openapi import describe
from fleetward.client import Client, Request
from fleetward.client.api import Resource
from fleetward.client.credentials import AccessToken
from fleetward.client.models.people import Me
from fleetward.client.resources import access
from fleetward.client.sessions import SignInSettings
from tests.support import gateway

API = describe()
NOON = datetime(2030, 1, 1, 12, tzinfo=UTC)
SAMPLES = {
    "scope": "device:x",
    "questions": [{"permission": "device:read", "resource": "device:x"}],
    "permissions": ["device:read"],
    "terms": {"role": "x", "permissions": ["x"], "starts_at": NOON, "expires_at": NOON},
}
SAMPLES_BY_TYPE = {str: "x", bool: True, int: 1, float: 0.0, datetime: NOON}
JSON_TYPES = {
    str: {"string"},
    datetime: {"string"},
    bool: {"boolean"},
    int: {"integer"},
    float: {"number", "integer"},
    types.NoneType: {"null"},
}
METHODS = [
    (group, name)
    for group, resource in vars(Client(gateway.BASE_URL)).items()
    if isinstance(resource, Resource)
    for name in vars(type(resource))
    if not name.startswith("_")
]


def resolved(schema):
    name = schema.get("$ref", "").rpartition("/")[2]
    return API["components"]["schemas"][name] if name else schema


def choices(kind):
    return get_args(kind) if get_origin(kind) in (Union, types.UnionType) else (kind,)


def misfits(kind, schema, where="reply"):
    """Each way in which the API may send something that this type would not take."""
    schema = resolved(schema)
    if kind is Any:
        return []
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return [fault for option in options for fault in misfits(kind, option, where)]
    if len(choices(kind)) > 1:
        return min((misfits(choice, schema, where) for choice in choices(kind)), key=len)
    if get_origin(kind) is list and schema.get("type") == "array":
        return misfits(get_args(kind)[0], schema["items"], f"{where}[]")
    if get_origin(kind) is dict and schema.get("type") == "object":
        values = schema.get("additionalProperties")
        return misfits(get_args(kind)[1], values if isinstance(values, dict) else {}, where)
    if inspect.isclass(kind) and issubclass(kind, BaseModel) and "properties" in schema:
        faults = []
        for name, field in kind.model_fields.items():
            if name not in schema["required" if field.is_required() else "properties"]:
                faults.append(f"{where}.{name} is not always sent")
            else:
                faults += misfits(field.annotation, schema["properties"][name], f"{where}.{name}")
        return faults
    is_time = schema.get("format") == "date-time"
    fits = schema.get("type") in JSON_TYPES.get(kind, ()) and is_time == (kind is datetime)
    return [] if fits else [f"{where} is not a {kind}"]


def reply_schema(operation, status):
    return operation["responses"][status]["content"]["application/json"]["schema"]


class Parsed(Exception):
    pass


def call(group, name, status, monkeypatch):
    """The request that a method sends with every argument given, and the type that it expects."""
    sent = []

    def parse(kind, response):
        raise Parsed(kind)

    monkeypatch.setattr(fleetward.client.api, "parse", parse)
    transport = httpx.MockTransport(lambda request: sent.append(request) or httpx.Response(status))
    method = getattr(getattr(Client(gateway.BASE_URL, transport=transport), group), name)
    arguments = {
        each.name: SAMPLES.get(each.name) or SAMPLES_BY_TYPE.get(choices(each.annotation)[0], {})
        for each in inspect.signature(method).parameters.values()
    }
    terms = arguments.pop("terms", {})
    try:
        list(method(**arguments, **terms) or ())
    except Parsed as parsed:
        return sent[0], parsed.args[0]
    return sent[0], None


@pytest.mark.parametrize(("group", "name"), METHODS)
def test_a_method_sends_and_expects_what_the_api_describes(group, name, monkeypatch):
    request, _ = call(group, name, 200, monkeypatch)
    operation = API["paths"][gateway.match(request.url.path)[0]][request.method.lower()]

    query = [each for each in operation["parameters"] if each["in"] == "query"]
    required = {each["name"] for each in query if each["required"]}
    assert required <= set(request.url.params) <= {each["name"] for each in query}
    content = operation.get("requestBody", {}).get("content", {})
    body = resolved(content.get("application/json", {}).get("schema", {}))
    fields = set(json.loads(request.content or "{}"))
    assert set(body.get("required", ())) <= fields <= set(body.get("properties", ()))

    for status in (each for each in operation["responses"] if each.startswith("2")):
        _, kind = call(group, name, int(status), monkeypatch)
        if status == "204":
            assert kind is None
        else:
            assert misfits(kind, reply_schema(operation, status)) == []


def test_the_replies_that_no_resource_parses():
    for kind, method, path in [
        (Me, "get", "/v1/me"),
        (SignInSettings, "get", "/v1/sign-in-settings"),
        (AccessToken, "post", "/v1/oauth/token"),
    ]:
        assert misfits(kind, reply_schema(API["paths"][path][method], "200")) == []


def test_a_model_that_has_drifted_is_caught():
    class Drifted(Request):
        reason: str
        created_at: str
        urgency: int

    assert len(misfits(Drifted, {"$ref": "#/components/schemas/RequestRecord"})) == 3


def test_the_client_keeps_within_the_limits():
    assert fleetward.client.api.PAGE_ITEMS <= limits.PAGE_ITEMS
    assert access._CHECKS_PER_BATCH <= limits.CHECKS_PER_BATCH

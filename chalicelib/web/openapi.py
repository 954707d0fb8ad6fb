"""The OpenAPI description, made from the route declarations."""

import inspect
from http import HTTPStatus
from typing import Any

from pydantic.json_schema import JsonSchemaMode, models_json_schema

from chalicelib import limits
from chalicelib.web import plain
from chalicelib.web.call import RESPOND_ASYNC, Raw
from chalicelib.web.inputs import FORM, PATH_VALUE
from chalicelib.web.jobs import DeferredIfAsked
from chalicelib.web.responses import JSON, PROBLEM_JSON, ProblemDetails
from chalicelib.web.routing import Route, declared, find
from chalicelib.web.schemas import Reply

API_VERSION = "1"

Json = dict[str, Any]
Model = tuple[Any, JsonSchemaMode]

_PROBLEMS = {
    400: "The input is not valid, or passes a limit.",
    401: "There is no valid token.",
    403: "Refused. The problem names the missing permission or the rule.",
    404: "It is absent, or the caller has no grant on it or above it.",
    409: "It conflicts with the present state.",
    412: "If-Match names another version.",
    413: "The body is too large.",
    415: "The body has the wrong media type.",
    429: "Too many attempts.",
    503: "Try again. With an Idempotency-Key, that is safe for a change too.",
}


def describe() -> Json:
    routes = [find(method, path) for method, path in declared()]
    models: list[Model] = [(ProblemDetails, "serialization")]
    for route in routes:
        models += [
            (model, "validation") for model in (route.body, route.form, route.query) if model
        ]
        models += [(reply, "serialization") for reply in route.replies if issubclass(reply, Reply)]
    refs, definitions = models_json_schema(
        list(dict.fromkeys(models)), ref_template="#/components/schemas/{model}"
    )
    schemas: Json = definitions["$defs"]
    paths: dict[str, Json] = {}
    for route in sorted(routes, key=lambda route: route.path):
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, refs, schemas)
    for route in routes:
        if route.query:  # spelled out as parameters
            schemas.pop(_name(refs[route.query, "validation"]), None)
    problem = {PROBLEM_JSON: {"schema": refs[ProblemDetails, "serialization"]}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Fleetward", "version": API_VERSION},
        "security": [{"bearer": []}],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "responses": {
                f"Problem{status}": {"description": words, "content": problem}
                for status, words in _PROBLEMS.items()
            },
            "securitySchemes": {
                "bearer": {
                    "type": "http",
                    "scheme": "bearer",
                    "description": "A user's Cognito ID token, or an API client's access token.",
                }
            },
        },
    }


def _name(ref: Json) -> str:
    return str(ref["$ref"]).rpartition("/")[2]


def _operation(route: Route, refs: dict[Model, Json], schemas: Json) -> Json:
    summary, _, more = (inspect.getdoc(route.function) or "").partition("\n\n")
    operation: Json = {
        "operationId": route.name,
        "tags": [route.tag],
        "summary": " ".join(summary.split()),
        "description": f"{more}\n\nAccess: {route.guard.words}".strip(),
        "x-permissions": list(route.guard.permissions),
        "parameters": _parameters(route, refs, schemas),
        "responses": _responses(route, refs),
    }
    if route.guard.kind == "public":
        operation["security"] = []
    if model := route.body or route.form:
        schema = refs[model, "validation"]
        operation["requestBody"] = {
            "required": bool(schemas[_name(schema)].get("required")),
            "content": {FORM if route.form else JSON: {"schema": schema}},
        }
    return operation


def _parameters(route: Route, refs: dict[Model, Json], schemas: Json) -> list[Json]:
    in_path = {"type": "string", "pattern": f"^{PATH_VALUE}$"}
    found: list[Json] = [
        {"name": name, "in": "path", "required": True, "schema": in_path}
        for name in route.path_names
    ]
    if route.query:
        query = schemas[_name(refs[route.query, "validation"])]
        for name, schema in query.get("properties", {}).items():
            required = name in query.get("required", ())
            found.append(
                {"name": name, "in": "query", "required": required, "schema": _never_null(schema)}
            )
    if route.takes_idempotency_key:
        key = {"type": "string", "minLength": 1, "maxLength": limits.IDEMPOTENCY_KEY_CHARACTERS}
        found.append({"name": "Idempotency-Key", "in": "header", "schema": key})
    if route.method in ("PUT", "PATCH", "DELETE"):
        found.append({"name": "If-Match", "in": "header", "schema": {"type": "string"}})
    if DeferredIfAsked in route.replies:
        words = f"`{RESPOND_ASYNC}` allows a 202, with a job."
        found.append(
            {"name": "Prefer", "in": "header", "description": words, "schema": {"type": "string"}}
        )
    return found


def _never_null(schema: Json) -> Json:
    """A query string has no null: an optional parameter is simply left out."""
    choices = [choice for choice in schema.get("anyOf", ()) if choice != {"type": "null"}]
    rest = {key: value for key, value in schema.items() if key != "anyOf" and value is not None}
    if not choices:
        return rest
    return rest | (choices[0] if len(choices) == 1 else {"anyOf": choices})


def _responses(route: Route, refs: dict[Model, Json]) -> Json:
    contents: dict[int, dict[str, list[Json]]] = {}
    for reply in route.replies:
        if issubclass(reply, Reply):
            content = contents.setdefault(reply.http_status or route.status, {})
            content.setdefault(JSON, []).append(refs[reply, "serialization"])
        elif reply is Raw:
            raw = {"type": "object" if route.raw_type == JSON else "string"}
            contents.setdefault(route.status, {})[route.raw_type or ""] = [raw]
        else:
            contents[204] = {}
    found: Json = {}
    for status, content in sorted(contents.items()):
        found[str(status)] = {"description": HTTPStatus(status).phrase}
        if content:
            found[str(status)]["content"] = {
                media: {"schema": choices[0] if len(choices) == 1 else {"anyOf": choices}}
                for media, choices in content.items()
            }
    for status in _problem_statuses(route):
        if not route.plain:
            found[str(status)] = {"$ref": f"#/components/responses/Problem{status}"}
        elif status not in plain.AS_BAD_REQUEST:
            text = {"text/plain": {"schema": {"type": "string"}}}
            found[str(status)] = {"description": HTTPStatus(status).phrase, "content": text}
    return found


def _problem_statuses(route: Route) -> list[int]:
    statuses = {400, 413, 415, 429, 503}
    if route.guard.kind != "public" or route.form:
        statuses |= {401, 403, 404, 409}  # a dry run or a read can meet a conflict too
    if route.action:
        statuses |= {412}
    return sorted(statuses)

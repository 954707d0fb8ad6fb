"""Holds a reply to the OpenAPI description, with Schemathesis."""

from datetime import timedelta
from functools import cache

import schemathesis
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from chalicelib import exact_json
from chalicelib.web.openapi import describe

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


@cache
def schema():
    loaded = schemathesis.openapi.from_dict(exact_json.loads(exact_json.dumps(describe())))
    loaded.config.generation.update(with_security_parameters=False)
    return loaded


def operation_of(specimen):
    return schema()[specimen.route.path][specimen.route.method]


def check(case, reply):
    reply.elapsed = timedelta()  # httpx times only what crosses a network
    case.validate_response(reply, checks=CHECKS)


def check_reply(specimen, reply):
    check(operation_of(specimen).Case(path_parameters=specimen.path), reply)

"""Replies and problems, as HTTP."""

from http import HTTPStatus

from chalice.app import Response
from pydantic import ConfigDict, Field

from chalicelib import exact_json
from chalicelib.errors import Problem, Unauthenticated
from chalicelib.settings import settings
from chalicelib.web.call import Raw
from chalicelib.web.schemas import Reply

JSON = "application/json"
PROBLEM_JSON = "application/problem+json"


class FieldFault(Reply):
    field: str
    detail: str


class ProblemDetails(Reply):
    """An RFC 9457 problem."""

    model_config = ConfigDict(extra="allow", json_schema_serialization_defaults_required=False)

    type: str
    title: str
    status: int
    code: str = Field(description="Stable: programs may branch on it.")
    detail: str
    request_id: str
    field: str | None = Field(None, description="The input at fault.")
    errors: list[FieldFault] | None = None
    permission: str | None = Field(None, description="The permission that was missing.")
    reason: str | None = Field(None, description="Why it was missing, as /v1/check would say.")
    rule: str | None = Field(None, description="The rule that refused the change.")
    limit: str | None = Field(None, description="The limit that was passed.")
    retry_after: int | None = None


def from_reply(reply: Reply | Raw | None, status: int) -> Raw:
    if reply is None:
        return Raw("", JSON, 204)
    if isinstance(reply, Raw):
        return reply
    version = getattr(reply, "version", None)
    headers = {} if version is None else {"ETag": f'"{version}"'}
    return Raw(exact_json.dumps(reply.model_dump()), JSON, reply.http_status or status, headers)


def from_problem(problem: Problem, request_id: str) -> Raw:
    body = {
        "type": "about:blank",
        "title": HTTPStatus(problem.status).phrase,
        "status": problem.status,
        "code": problem.code,
        "detail": problem.detail,
        "request_id": request_id,
    }
    headers = (
        {"WWW-Authenticate": problem.challenge} if isinstance(problem, Unauthenticated) else {}
    )
    if "retry_after" in problem.members:
        headers["Retry-After"] = str(problem.members["retry_after"])
    return Raw(exact_json.dumps(body | problem.members), PROBLEM_JSON, problem.status, headers)


def preflight(methods: list[str]) -> Raw:
    headers = {
        "Allow": ", ".join([*methods, "OPTIONS"]),
        "Access-Control-Allow-Methods": ", ".join(methods),
        "Access-Control-Allow-Headers": "Authorization, Content-Type, Idempotency-Key, If-Match",
        "Access-Control-Max-Age": "7200",
    }
    return Raw("", JSON, 204, headers)


def to_chalice(reply: Raw, request_id: str, origin: str | None) -> Response:
    headers = {
        "Content-Type": reply.content_type,
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
        "X-Request-Id": request_id,
        "Vary": "Origin",
    }
    if origin is not None and origin in settings().cors_origins:
        headers["Access-Control-Allow-Origin"] = origin
        headers["Access-Control-Expose-Headers"] = "ETag, Retry-After, X-Next-Cursor, X-Request-Id"
    return Response(reply.body, {**headers, **reply.headers}, reply.status)

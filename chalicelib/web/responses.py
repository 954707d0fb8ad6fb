"""Replies and problems, as HTTP."""

from http import HTTPStatus

from chalice.app import Response
from pydantic import ConfigDict, Field

from chalicelib import exact_json, limits
from chalicelib.errors import OverLimit, Problem, Unauthenticated
from chalicelib.settings import settings
from chalicelib.web.call import Call, Raw
from chalicelib.web.schemas import Reply

JSON = "application/json"
PROBLEM_JSON = "application/problem+json"
JOB_HEADER = "X-Job-Id"
_ALLOWED_HEADERS = "Authorization, Content-Type, Idempotency-Key, If-Match, Prefer"
_EXPOSED_HEADERS = f"ETag, Retry-After, {JOB_HEADER}, X-Next-Cursor, X-Request-Id"
_LONGEST_ESCAPE = 12  # of one character, in JSON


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


def from_reply(call: Call, result: Reply | Raw | None, status: int) -> Raw:
    if result is None:
        return Raw("", JSON, 204)
    if isinstance(result, Reply):
        version = getattr(result, "version", None)
        headers = {} if version is None else {"ETag": f'"{version}"'}
        result = Raw(_as_json(call, result), JSON, result.http_status or status, headers)
    _check_size(result.body)
    return result


def _as_json(call: Call, reply: Reply) -> str:
    items = getattr(reply, "items", None)
    if not items or not all(id(item) in call.written for item in items):
        return exact_json.dumps(reply.model_dump())
    rows = ",".join(call.written[id(item)][1] for item in items)
    around = reply.model_copy(update={"items": []}).model_dump()
    return exact_json.dumps(around | {"items": exact_json.verbatim(f"[{rows}]")})


def _check_size(body: str) -> None:
    """Past Lambda's limit, the caller would get a bare 502."""
    may_be_over = len(body) * _LONGEST_ESCAPE > limits.REPLY_BYTES
    if may_be_over and len(exact_json.dumps(body)) > limits.REPLY_BYTES:
        raise OverLimit(
            f"The reply would be larger than {limits.REPLY_BYTES // 1024:,} KB. "
            "Ask for less at a time.",
            limit="reply_bytes",
        )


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
        "Access-Control-Allow-Headers": _ALLOWED_HEADERS,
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
        headers["Access-Control-Expose-Headers"] = _EXPOSED_HEADERS
    return Response(reply.body, {**headers, **reply.headers}, reply.status)

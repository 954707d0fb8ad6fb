"""Everything that the client raises is a `FleetwardError`."""

from typing import Any

import httpx


class FleetwardError(Exception):
    pass


class Unreachable(FleetwardError):
    """No answer came. A change may or may not have been made."""


class UnexpectedReply(FleetwardError):
    """Something answered, but not as Fleetward does."""


class SignInFailed(FleetwardError):
    """Cognito refused a password, a code or a session that has ended."""


class ApiError(FleetwardError):
    """The API's problem. Branch on the class or on `code`; `detail` is for people."""

    def __init__(self, status: int, problem: dict[str, Any]) -> None:
        super().__init__(status, problem)
        self.status = status
        self.problem = problem
        self.code: str = problem["code"]
        self.detail: str = problem.get("detail") or self.code
        self.field: str | None = problem.get("field")
        self.permission: str | None = problem.get("permission")
        self.rule: str | None = problem.get("rule")
        self.request_id: str | None = problem.get("request_id")

    def __str__(self) -> str:
        return self.detail


class Invalid(ApiError):
    """400, 413 or 415: `field` names the input at fault."""


class Unauthenticated(ApiError):
    """401: there is no valid token."""


class Forbidden(ApiError):
    """403: `permission` was missing, or `rule` refused it."""


class NotFound(ApiError):
    """404: it is absent, or hidden from the caller."""


class Conflict(ApiError):
    """409."""


class VersionMismatch(ApiError):
    """412: someone else changed it since it was read."""


class RateLimited(ApiError):
    """429."""


class Unavailable(ApiError):
    """5xx."""


_BY_STATUS = {
    400: Invalid,
    401: Unauthenticated,
    403: Forbidden,
    404: NotFound,
    409: Conflict,
    412: VersionMismatch,
    413: Invalid,
    415: Invalid,
    429: RateLimited,
}


def error_for(response: httpx.Response) -> FleetwardError:
    status = response.status_code
    try:
        problem = response.json()
    except ValueError:
        problem = None
    kind = Unavailable if status >= 500 else _BY_STATUS.get(status, ApiError)
    if isinstance(problem, dict) and isinstance(problem.get("code"), str):
        return kind(status, problem)
    in_words = response.headers.get("content-type", "").startswith("text/plain")
    if in_words and "/access/v1/" in response.url.path:  # as AuthZEN has its errors
        return kind(status, {"code": "authzen_error", "detail": response.text})
    is_text = response.headers.get("content-type", "").startswith("text/plain")
    if is_text and status >= 400 and "/access/v1/" in response.url.path:
        # AuthZEN's errors are text, by that standard.
        return kind(status, {"code": "authzen_error", "detail": response.text})
    words = f"{response.url.copy_with(query=None)} answered {status} {response.reason_phrase}."
    if kind in (Unavailable, RateLimited):
        return kind(status, {"code": "gateway_error", "detail": words})
    # A proxy's 403 or 404 says nothing about access, so it must not pass for a refusal.
    return UnexpectedReply(f"{words} Is that Fleetward's address?")

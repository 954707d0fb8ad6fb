"""What can go wrong, as RFC 9457 problems. Each `code` is stable: programs branch on it."""

from typing import Any, ClassVar


class Problem(Exception):
    status: ClassVar[int] = 500
    default_code: ClassVar[str] = "internal_error"

    def __init__(self, detail: str, *, code: str | None = None, **members: Any) -> None:
        """`members` join the reply: `field`, `permission`, `rule`, `limit` and the like."""
        super().__init__(detail)
        self.detail = detail
        self.code = code or self.default_code
        self.members = {name: value for name, value in members.items() if value is not None}


class Invalid(Problem):
    status = 400
    default_code = "invalid_input"


class OverLimit(Invalid):
    """Names the limit in `limit`, as `chalicelib.limits` does but in lower case."""

    default_code = "limit_exceeded"


class Unauthenticated(Problem):
    status = 401
    default_code = "unauthenticated"
    challenge: ClassVar[str] = "Bearer"


class Forbidden(Problem):
    status = 403
    default_code = "forbidden"


class NotFound(Problem):
    """Absent or hidden from the caller. The two must look alike, so this takes only a noun."""

    status = 404
    default_code = "not_found"

    def __init__(self, noun: str, *, field: str | None = None) -> None:
        super().__init__(f"No such {noun}, or you have no access to it.", field=field)


class UnknownRoute(Problem):
    status = 404
    default_code = "unknown_route"


class Conflict(Problem):
    status = 409
    default_code = "conflict"


class VersionMismatch(Problem):
    status = 412
    default_code = "version_mismatch"


class TooLarge(OverLimit):
    status = 413


class UnsupportedMediaType(Problem):
    status = 415
    default_code = "unsupported_media_type"


class RateLimited(Problem):
    """Says when to come back in `retry_after` (seconds)."""

    status = 429
    default_code = "rate_limited"


class Unavailable(Problem):
    status = 503
    default_code = "unavailable"

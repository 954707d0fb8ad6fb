from datetime import datetime

from fleetward.client.models.base import Model


class Reason(Model):
    code: str
    message: str
    scope: str | None
    role: str | None
    permission: str | None
    blocked_at: str | None
    path: list[str]


class Answer(Model):
    allowed: bool
    reason: Reason

    def __bool__(self) -> bool:
        """So that `if client.access.check(...)` cannot let a refusal through."""
        return self.allowed


class Fault(Model):
    status: int
    code: str
    detail: str


class Unanswered(Model):
    """A question of a batch that could not be asked. It is never allowed."""

    allowed: bool
    error: Fault

    def __bool__(self) -> bool:
        return False


class Answers(Model):
    results: list[Answer | Unanswered]


class HeldPermissions(Model):
    permissions: list[str]
    narrowed: list[str]
    may_hand_out: list[str]


class ReachedDevice(Model):
    device_id: str
    tenant_id: str
    name: str | None
    blueprint: str | None


class PermissionHolder(Model):
    principal: str
    name: str | None
    email: str | None
    scope: str | None
    role: str | None


class Terms(Model):
    role: str | None
    permissions: list[str]
    starts_at: datetime | None
    expires_at: datetime | None


class Grant(Terms):
    principal: str
    scope: str
    granted_by: str
    version: int


class HeldGrant(Grant):
    name: str | None
    email: str | None
    status: str

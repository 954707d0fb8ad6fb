from datetime import datetime
from typing import Any

from fleetward.client.models.base import Model


class Role(Model):
    name: str
    title: str
    description: str
    permissions: list[str]
    built_in: bool
    deleted_at: datetime | None
    version: int


class Request(Model):
    """A change that waits for a Super Admin, or once did."""

    id: str
    action: str
    status: str
    tenant_id: str
    tenant_name: str
    requester: str
    requester_email: str | None
    role_name: str | None
    scope: str | None
    before: dict[str, Any] | None
    after: dict[str, Any] | None
    added: list[str]
    removed: list[str]
    benefits_requester: bool
    created_at: datetime
    expires_at: datetime
    decided_by: str | None
    reason: str | None

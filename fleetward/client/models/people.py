from datetime import datetime

from fleetward.client.models.access import Terms
from fleetward.client.models.base import Model


class Tenant(Model):
    id: str
    parent_id: str | None
    kind: str
    name: str
    description: str
    created_at: datetime
    deleted_at: datetime | None
    version: int

    @property
    def ref(self) -> str:
        return f"tenant:{self.id}"


class TenantInTree(Tenant):
    depth: int


class Membership(Terms):
    tenant_id: str
    name: str
    kind: str
    status: str


class Me(Model):
    principal: str
    id: str
    kind: str
    email: str | None
    name: str | None
    tenants: list[Membership]


class User(Model):
    id: str
    principal: str
    email: str
    name: str


class Member(Terms):
    """Someone who is still `pending` has an invitation, and no id or principal."""

    id: str | None
    principal: str | None
    invitation_id: str | None
    email: str
    name: str
    status: str


class Invitation(Terms):
    id: str
    tenant_id: str
    tenant_name: str
    email: str
    accept_by: datetime
    status: str


class Suspension(Model):
    principal: str
    tenant_id: str
    reason: str

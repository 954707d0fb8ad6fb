from datetime import datetime
from typing import Any

from fleetward.client.models.base import Model


class AuditEntry(Model):
    id: str
    at: datetime
    actor: str
    actor_name: str | None
    actor_email: str | None
    action: str
    outcome: str
    subject: str
    subject_name: str | None
    subject_email: str | None
    tenant_id: str
    tenant_name: str
    before: Any
    after: Any
    refusal: dict[str, Any] | None
    request_id: str | None

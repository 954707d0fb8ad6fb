from collections.abc import Iterator
from datetime import datetime

from fleetward.client.api import Resource, between, path_of
from fleetward.client.models.audit import AuditEntry


class Audit(Resource):
    def list(
        self,
        tenant_id: str,
        *,
        actor: str | None = None,
        subject: str | None = None,
        action: str | None = None,
        outcome: str | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> Iterator[AuditEntry]:
        """What happened in a tenant and beneath it, newest first."""
        filters = {"actor": actor, "subject": subject, "action": action, "outcome": outcome}
        path = path_of("tenants", tenant_id, "audit")
        return self._api.each(AuditEntry, path, **filters, **between(start, end))

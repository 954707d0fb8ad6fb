from fleetward.client.generated.models import AuditEntry

__all__ = ["AuditEntry"]

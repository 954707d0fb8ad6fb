from fleetward.client.generated.models import Request, Role

__all__ = ["Request", "Role"]

from fleetward.client.generated.models import (
    Invitation,
    Me,
    Member,
    Membership,
    Suspension,
    Tenant,
    TenantInTree,
    User,
)

__all__ = [
    "Invitation",
    "Me",
    "Member",
    "Membership",
    "Suspension",
    "Tenant",
    "TenantInTree",
    "User",
]

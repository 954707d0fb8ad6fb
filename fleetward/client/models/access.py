from fleetward.client.generated.models import (
    Answer,
    Answers,
    Fault,
    Grant,
    HeldGrant,
    HeldPermissions,
    PermissionHolder,
    ReachedDevice,
    Reason,
    Unanswered,
)
from fleetward.client.models.base import Terms

__all__ = [
    "Answer",
    "Answers",
    "Fault",
    "Grant",
    "HeldGrant",
    "HeldPermissions",
    "PermissionHolder",
    "ReachedDevice",
    "Reason",
    "Terms",
    "Unanswered",
]

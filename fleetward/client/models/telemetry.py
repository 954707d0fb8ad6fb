from fleetward.client.generated.models import (
    Command,
    Interval,
    LatestData,
    Point,
    RejectedMessage,
    Value,
)

__all__ = ["Command", "Interval", "LatestData", "Point", "RejectedMessage", "Value"]

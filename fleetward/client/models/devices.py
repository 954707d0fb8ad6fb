from fleetward.client.generated.models import (
    Alias,
    Blueprint,
    Certificate,
    Device,
    MqttSettings,
    Network,
    Relationship,
    Shape,
    Topics,
)

__all__ = [
    "Alias",
    "Blueprint",
    "Certificate",
    "Device",
    "MqttSettings",
    "Network",
    "Relationship",
    "Shape",
    "Topics",
]

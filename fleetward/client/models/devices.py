from datetime import datetime
from typing import Any

from pydantic import Field

from fleetward.client.models.base import Model


class Device(Model):
    id: str
    tenant_id: str
    parent_id: str | None
    relationship: str | None
    blueprint: str
    name: str
    description: str
    created_at: datetime
    deleted_at: datetime | None
    version: int

    @property
    def ref(self) -> str:
        return f"device:{self.id}"


class Relationship(Model):
    blueprint: str
    many: bool = True


class Shape(Model):
    """What a blueprint says of its devices."""

    name: str
    fields: dict[str, dict[str, Any]]
    strict: bool
    relationships: dict[str, Relationship]


class Blueprint(Shape):
    id: str
    version: int


class Network(Model):
    id: str
    tenant_id: str | None
    name: str
    ignore_case: bool
    ignore_separators: bool
    version: int


class Alias(Model):
    network_id: str
    device_id: str
    alias: str


class Topics(Model):
    readings: str
    acks: str
    commands: str


class MqttSettings(Model):
    endpoint: str
    thing_name: str
    topics: Topics


class Certificate(Model):
    id: str
    certificate_pem: str = Field(repr=False)
    private_key: str | None = Field(repr=False)
    connection: MqttSettings

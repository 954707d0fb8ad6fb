"""The objects inside request bodies. Written by scripts/write-clients: do not edit."""

# ruff: noqa: E501, N815, RUF100

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, NotRequired, TypedDict

from fleetward.client.models.base import Number


class Action(TypedDict):
    properties: NotRequired[Mapping[str, Any] | None]
    """Ignored."""
    name: str
    """A permission."""


class CertificateRequest(TypedDict):
    csr: NotRequired[str | None]
    """PEM. Without one, a key is made and shown once."""


class Circumstances(TypedDict):
    """A gateway may fill these with its own data, so what is not a string counts as absent."""

    blueprint: NotRequired[Any]
    """As in a check."""
    owner: NotRequired[Any]
    """As in a check."""


class Details(TypedDict):
    """What the manufacturer says of the hardware. Every owner can read it."""

    manufacturer: NotRequired[str | None]
    model: NotRequired[str | None]
    serial_number: NotRequired[str | None]
    hardware_revision: NotRequired[str | None]


class Entity(TypedDict):
    properties: NotRequired[Mapping[str, Any] | None]
    """Ignored."""
    type: str
    """`user` or `client`; for a resource, `tenant` or `device`."""
    id: str


class EntityType(TypedDict):
    properties: NotRequired[Mapping[str, Any] | None]
    """Ignored."""
    type: str
    """`user` or `client`; for a resource, `tenant` or `device`."""


class EvaluationOptions(TypedDict):
    evaluations_semantic: NotRequired[
        Literal["execute_all", "deny_on_first_deny", "permit_on_first_permit"] | None
    ]


FieldSpec = TypedDict(
    "FieldSpec",
    {
        "type": Literal["number", "integer", "boolean", "string", "location", "json"],
        "writable": NotRequired[bool],
        "description": NotRequired[str],
        "unit": NotRequired[str | None],
        "min": NotRequired[Number | None],
        "max": NotRequired[Number | None],
        "alert_below": NotRequired[Number | None],
        "alert_above": NotRequired[Number | None],
        "choices": NotRequired[Sequence[str] | None],
        "from": NotRequired[str | None],
    },
)


class FleetFilter(TypedDict):
    """As the fleet's listing takes them. With none, it is the whole fleet."""

    status: NotRequired[Literal["online", "offline", "never_seen"] | None]
    alerting: NotRequired[bool | None]
    """Whether it has an open alert."""
    blueprint: NotRequired[str | None]
    parent_id: NotRequired[str | None]
    """Only those directly beneath this device."""
    search: NotRequired[str | None]
    """Part of a name, or a whole id, alias, hardware id or serial number. Exact matches come first."""


class PageWanted(TypedDict):
    properties: NotRequired[Mapping[str, Any] | None]
    """Ignored."""
    limit: NotRequired[int | None]
    """A page has at most 500."""
    token: NotRequired[str | None]
    """A page's `next_token`."""


class Payload(TypedDict):
    format: NotRequired[Literal["fleetward", "flat", "senml"]]
    timestamp: NotRequired[str | None]
    """Where a flat reading has its time."""
    alias: NotRequired[str | None]
    """Where a gateway's names its device."""
    network: NotRequired[str | None]
    """For a gateway on several networks."""
    timezone: NotRequired[str | None]
    """For times that have no offset."""


class Question(TypedDict):
    permission: str
    resource: str
    principal: NotRequired[str | None]
    """The caller, unless named."""
    blueprint: NotRequired[str | None]
    """What would go there, for a permission that is asked of a place. For `tenant:create`, the kind of tenant."""
    owner: NotRequired[str | None]
    """Of the report or app, for a permission such as `report:readOwn`."""


class Relationship(TypedDict):
    blueprint: str
    """The child's."""
    many: NotRequired[bool]


class Settings(TypedDict):
    members_may_leave_last_tenant: NotRequired[bool]
    """Lets a member leave even if this is their only membership."""
    temporary_access_seconds: NotRequired[int | None]
    """The longest temporary access, here and beneath. The smallest that is set on a tenant or above it counts, and with none it is 8 hours. 0 switches it off."""


class Terms(TypedDict):
    """What a grant carries, and when."""

    role: NotRequired[str | None]
    permissions: NotRequired[Sequence[str]]
    starts_at: NotRequired[datetime | None]
    expires_at: NotRequired[datetime | None]


class Definition(TypedDict):
    name: NotRequired[str | None]
    """It cannot change."""
    description: NotRequired[str]
    fields: NotRequired[Mapping[str, FieldSpec]]
    strict: NotRequired[bool]
    """Whether readings may hold only these fields."""
    relationships: NotRequired[Mapping[str, Relationship]]
    payload: NotRequired[Payload]
    """How its devices speak."""
    offline_after_seconds: NotRequired[int | None]
    """After this long with no reading, a device is offline and raises an alert."""

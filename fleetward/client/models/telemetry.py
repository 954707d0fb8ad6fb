from datetime import datetime
from typing import Any

from fleetward.client.models.base import Model


class Value(Model):
    value: Any
    timestamp: datetime
    source: str
    unit: str | None


class LatestData(Model):
    device_id: str
    fields: dict[str, Value]


class Point(Model):
    timestamp: datetime
    data: dict[str, Any]
    source: str
    by: str | None


class Interval(Model):
    start: datetime
    end: datetime
    count: int
    min: float
    max: float
    mean: float
    sum: float


class Command(Model):
    id: str
    kind: str
    status: str
    expires_at: datetime
    error: str | None
    result: Any


class RejectedMessage(Model):
    id: str
    received_at: datetime
    device_id: str | None
    code: str
    detail: str

from collections.abc import Iterator
from datetime import datetime

from fleetward.client.api import Fields, Resource, between, given, path_of
from fleetward.client.models.telemetry import Command, Interval, LatestData, Point, RejectedMessage


class Telemetry(Resource):
    """A range of time includes its `start` and not its `end`."""

    def latest(self, device_id: str) -> LatestData:
        return self._api.get(LatestData, path_of("devices", device_id, "data"))

    def write(self, device_id: str, data: Fields) -> Point:
        return self._api.patch(Point, path_of("devices", device_id, "data"), {"data": data})

    def history(
        self,
        device_id: str,
        *,
        field: str | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
        order: str = "desc",
    ) -> Iterator[Point]:
        path = path_of("devices", device_id, "history")
        return self._api.each(Point, path, field=field, order=order, **between(start, end))

    def summary(
        self,
        device_id: str,
        field: str,
        *,
        interval: str | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
        timezone: str | None = None,
    ) -> Iterator[Interval]:
        """One total, or one for each `interval`, such as 15m, 1d or 1mo, in `timezone`."""
        path = path_of("devices", device_id, "history", "summary")
        return self._api.each(
            Interval, path, field=field, interval=interval, timezone=timezone, **between(start, end)
        )

    def send_command(self, device_id: str, kind: str, parameters: Fields | None = None) -> Command:
        command = given(kind=kind, parameters=parameters)
        return self._api.post(Command, path_of("devices", device_id, "commands"), command)

    def rejected(
        self, tenant_id: str, *, device_id: str | None = None, start: datetime | None = None
    ) -> Iterator[RejectedMessage]:
        path = path_of("tenants", tenant_id, "rejected-messages")
        return self._api.each(RejectedMessage, path, device_id=device_id, **between(start, None))

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema

from chalicelib import limits
from chalicelib.blueprints.fields import FIELD_NAME, FieldName
from chalicelib.errors import Invalid
from chalicelib.store.items.telemetry import Latest, Reading
from chalicelib.telemetry import periods
from chalicelib.telemetry.envelopes import Channel
from chalicelib.telemetry.readings import Source, Specs, time_of
from chalicelib.web.schemas import Body, Id, PageQuery, Reply, TimeIn, TimeOut, ZoneName, matching

Length = Annotated[
    str, matching(periods.PATTERN, "1 to 9999 and a unit, such as 30s, 15m, 1h, 7d, 1w or 1mo")
]
# An int or a Decimal, which is written as a JSON number with all its digits.
Number = Annotated[Any, WithJsonSchema({"type": "number"})]
Order = Literal["asc", "desc"]


class TimeRange(PageQuery):
    start: TimeIn | None = Field(None, alias="from", description="From this time on.")
    end: TimeIn | None = Field(None, alias="to", description="Up to, but without, this time.")

    def model_post_init(self, context: Any, /) -> None:
        super().model_post_init(context)
        if self.start is not None and self.end is not None and self.start > self.end:
            raise Invalid("from must not be later than to.", field="from")

    def bounds(self, prefix_of: Callable[[int], str]) -> tuple[str, str]:
        """As `table.query` takes them, for keys that begin with their time."""
        last = "" if self.end is None else prefix_of(max(self.end - 1, 0))
        return prefix_of(self.start or 0), last


class HistoryRange(TimeRange):
    source: Source | None = Field(None, description="Only readings from this source.")


class HistoryQuery(HistoryRange):
    field: (
        Annotated[
            str, matching(f"{FIELD_NAME}(?:,{FIELD_NAME})*", "field names, with commas between")
        ]
        | None
    ) = Field(
        None, description="Only these fields, separated by commas, and the readings that hold one."
    )
    order: Order = "desc"
    format: Literal["json", "csv"] = "json"


class SummaryQuery(HistoryRange):
    field: FieldName
    interval: Length | None = Field(
        None, description="Such as 15m, 1h, 1d, 1w or 1mo, counted from 1970. None gives one total."
    )
    timezone: ZoneName | None = Field(
        None, description="Whose clock and calendar the intervals follow. UTC by default."
    )
    order: Order = "asc"


class Value(Reply):
    value: Any
    timestamp: TimeOut
    source: Source
    by: str | None = Field(description="Who wrote or simulated it.")
    unit: str | None
    omitted: bool = Field(description="The value was too large to keep here. History has it.")


def values_of(latest: Latest | None, specs: Specs) -> dict[str, Value]:
    return {
        name: Value(
            value=entry.get("value"),
            timestamp=time_of(entry["position"]),
            source=entry["source"],
            by=entry.get("by"),
            unit=specs[name].unit if name in specs else None,
            omitted="value" not in entry,
        )
        for name, entry in sorted(latest.fields.items() if latest else ())
    }


class LatestData(Reply):
    device_id: str
    fields: dict[str, Value]
    version: int


class DataChange(Body):
    data: dict[str, Any] = Field(description="Fields and their new values. Null empties a field.")


class Point(Reply):
    """A reading in history."""

    timestamp: TimeOut
    data: dict[str, Any]
    source: Source
    by: str | None = Field(description="Who wrote or simulated it.")
    received_at: TimeOut

    @classmethod
    def of(cls, reading: Reading, data: dict[str, Any]) -> "Point":
        stored = {name: getattr(reading, name) for name in ("source", "by", "received_at")}
        return cls(timestamp=time_of(reading.position), data=data, **stored)


class Interval(Reply):
    start: TimeOut
    end: TimeOut
    count: int
    min: Number
    max: Number
    mean: Number
    sum: Number


class Simulation(Body):
    count: int = Field(1, ge=1, le=limits.MESSAGE_READINGS, description="How many readings.")
    interval_seconds: int = Field(
        60, ge=1, le=86400, description="The time between them. The last is taken now."
    )


class Simulated(Reply):
    count: int = Field(description="Fewer than asked, if some would fall before the claim.")
    fields: list[str]
    first_timestamp: TimeOut
    last_timestamp: TimeOut


class RejectedQuery(TimeRange):
    device_id: Id | None = None
    code: Annotated[str, matching("[a-z_]{1,64}", "a code, such as out_of_range")] | None = None


class Rejection(Reply):
    id: str
    received_at: TimeOut
    tenant_id: str
    device_id: str | None = Field(description="Null where the sender is no tenant's device.")
    device_name: str | None = Field(description="Null too while the device is deleted.")
    thing_name: str | None
    channel: Channel
    code: str = Field(description="Why it was refused. Stable: programs may branch on it.")
    detail: str
    readings: int | None = Field(description="How many it holds, if it could be read that far.")
    payload: str | None = Field(description="Null where it may be a former owner's.")
    payload_encoding: Literal["text", "base64"]
    truncated: bool
    replayable: bool


class Replayed(Reply):
    accepted: int = Field(description="The readings that pass now, or 1 for an acknowledgement.")
    rejected: int = Field(description="Those that still fail. They are kept again.")

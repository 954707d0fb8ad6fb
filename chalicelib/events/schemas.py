from typing import Any, Literal

from pydantic import Field

from chalicelib.errors import Invalid
from chalicelib.events import sight
from chalicelib.store.items.telemetry import Event
from chalicelib.telemetry.crossings import Side
from chalicelib.telemetry.readings import Source
from chalicelib.telemetry.schemas import Number, Order, TimeRange
from chalicelib.web.schemas import Body, Name, Prose, Reply, TimeIn, TimeOut

Severity = Literal["info", "warning", "critical"]
Status = Literal["open", "acknowledged", "cleared"]


class NewEvent(Body):
    title: Name
    severity: Severity = "info"
    note: Prose = ""
    raised_at: TimeIn | None = Field(None, description="When it happened, if not just now.")


class EventChange(Body):
    title: Name | None = None
    severity: Severity | None = None
    note: Prose | None = None
    acknowledged: bool | None = None
    cleared: Literal[True] | None = Field(None, description="A cleared event cannot be reopened.")

    def model_post_init(self, context: Any, /) -> None:
        if not self.model_dump(exclude_none=True):
            raise Invalid(f"Give at least one of {', '.join(type(self).model_fields)}.")


class EventQuery(TimeRange):
    status: Status | None = None
    severity: Severity | None = None
    order: Order = "desc"


class Crossing(Reply):
    field: str
    side: Side
    threshold: Number
    value: Number | None = Field(description="Null without `device:readHistory`.")


class Match(Reply):
    field: str
    value: Any = Field(description="Null without `device:readHistory`.")


class EventRecord(Reply):
    id: str
    status: Status
    title: str
    severity: Severity
    note: str
    source: Source
    crossing: Crossing | None = Field(description="Set where a threshold raised it.")
    silence: bool = Field(description="Whether it says that the device went offline.")
    match: Match | None = Field(description="Set where a rule with `equals` raised it.")
    rule_id: str | None = Field(description="The alert rule that raised it, if one did.")
    raised_at: TimeOut
    raised_by: str | None
    acknowledged_at: TimeOut | None
    acknowledged_by: str | None
    cleared_at: TimeOut | None
    cleared_by: str | None
    version: int

    @classmethod
    def of(cls, event: Event, allows: sight.Allows) -> "EventRecord":
        assert not sight.is_hidden(allows, event), "Ask sight.may_read first"
        stored = {name: getattr(event, name) for name in cls.model_fields if name != "status"}
        for cause in ("crossing", "match"):
            if stored[cause] and not allows(sight.READ_HISTORY, event.device):
                stored[cause] = stored[cause] | {"value": None}
        return cls(status=status_of(event), **stored)


def status_of(event: Event) -> Status:
    if event.cleared_at is not None:
        return "cleared"
    return "open" if event.acknowledged_at is None else "acknowledged"

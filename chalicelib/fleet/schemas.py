from typing import Annotated, Literal

from pydantic import BaseModel, Field, StringConstraints

from chalicelib import limits
from chalicelib.devices.schemas import Header
from chalicelib.telemetry.schemas import Value
from chalicelib.web.schemas import BlueprintName, Id, PageQuery, Query, Reply, TimeOut

DeviceStatus = Literal["online", "offline", "never_seen"]
Search = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=limits.ALIAS_CHARACTERS)
]


class Filter(BaseModel):
    """A device on which the caller may not read what a filter asks about never passes it."""

    status: DeviceStatus | None = None
    alerting: bool | None = Field(None, description="Whether it has an open alert.")
    blueprint: BlueprintName | None = None
    parent_id: Id | None = Field(None, description="Only those directly beneath this device.")
    search: Search | None = Field(
        None,
        description="Part of a name, or a whole id, alias, hardware id or serial number. Exact "
        "matches come first.",
    )


class SummaryFilter(Query, Filter):
    pass


class FleetSearch(PageQuery, Filter):
    tenant_id: Id | None = Field(None, description="Only those in this tenant or beneath it.")


class FleetQuery(PageQuery, Filter):
    format: Literal["json", "csv"] = "json"


class Condition(Reply):
    tenant_name: str | None = Field(description="Null without a grant on or above the tenant.")
    parent_name: str | None = Field(
        description="Null too without `device:read` or `device:list` on the parent."
    )
    status: DeviceStatus | None = Field(
        description="Null without `device:readData` or `device:readInformation`."
    )
    last_seen_at: TimeOut | None = Field(description="Null if never, or where `status` is.")
    fields: dict[str, Value] | None = Field(description="Null without `device:readData`.")
    open_alerts: int | None = Field(
        description="How many of its events are not cleared. Null without `device:readEvents`."
    )


class FleetRow(Condition, Header):
    pass


class FoundDevice(Condition):
    """As a fleet's row. Of the header, only the ids of the device and its tenant are shown without
    `device:list` or `device:read`."""

    id: str
    tenant_id: str
    parent_id: str | None = None
    relationship: str | None = None
    blueprint: str | None = None
    name: str | None = None
    description: str | None = None
    created_at: TimeOut | None = None
    deleted_at: TimeOut | None = None
    version: int | None = None


class FleetSummary(Reply):
    """A count is null if there are devices, and the caller may read that of none of them."""

    total: int
    online: int | None
    offline: int | None
    never_seen: int | None
    unknown: int = Field(description="Those whose status the caller may not read.")
    alerting: int | None = Field(description="Devices with an open alert.")
    complete: bool = Field(description="False if time ran out: each count is then a lower bound.")

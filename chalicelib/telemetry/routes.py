from collections.abc import Iterator
from typing import Any

from chalicelib.authz.refs import device_ref
from chalicelib.blueprints import records as blueprints
from chalicelib.blueprints.fields import fields_of
from chalicelib.errors import Forbidden
from chalicelib.store.announcing import announce_reading
from chalicelib.telemetry import export, history, latest, readings
from chalicelib.telemetry.moments import Moment
from chalicelib.telemetry.readings import Specs
from chalicelib.telemetry.rules import Books
from chalicelib.telemetry.schemas import (
    DataChange,
    HistoryQuery,
    Interval,
    LatestData,
    Point,
    SummaryQuery,
    values_of,
)
from chalicelib.telemetry.summary import Summary
from chalicelib.web.call import Call, Raw
from chalicelib.web.csv_replies import CSV
from chalicelib.web.guards import DEVICE, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Data")

_READ_HISTORY = needs("device:readHistory", on=DEVICE)
_WRITE_ANY = "device:updateAnyData"


def _specs(call: Call, device: str) -> Specs:
    return fields_of(blueprints.of_device(call.read, call.access.device(device)))


@api.get("/v1/devices/{device_id}/data", needs("device:readData", on=DEVICE))
def get_data(call: Call, device_id: str) -> LatestData:
    """Each field's latest value: the one with the newest timestamp."""
    device = device_ref(device_id)
    stored, specs = latest.of(device), _specs(call, device)
    fields = values_of(stored, specs)
    return LatestData(device_id=device_id, fields=fields, version=stored.version if stored else 0)


@api.patch(
    "/v1/devices/{device_id}/data",
    needs(
        "device:updateData",
        _WRITE_ANY,
        on=DEVICE,
        also="The first writes only what the blueprint opens to users, and is held to its types.",
    ),
    action="device.update_data",
)
def update_data(call: Call, device_id: str, body: DataChange) -> Point:
    """Write some fields now. This makes a reading that names its writer, and gives that back."""
    device = device_ref(device_id)
    specs = _specs(call, device)
    readings.check_limits(body.data)
    if not call.access.allows(_WRITE_ANY, device):
        _require_open_to_users(body.data, specs)
        readings.check_fields(body.data, specs, strict=True)
    old = latest.of(device)
    call.check_version(old.version if old else 0)

    reading = readings.new(device, Moment(call.now), body.data, call.now, "person", call.actor)
    call.write.create(reading)
    announce_reading(call.write, reading)
    latest.stage(call.write, device, old, [reading], specs, Books(call.read).over(device))
    # The values are in history. Reading the log takes no permission to see them.
    call.audit("device.update_data", device, device, after={"fields": sorted(body.data)})
    return Point.of(reading, body.data)


def _require_open_to_users(data: dict[str, Any], specs: Specs) -> None:
    for name in data:
        if name not in specs or not specs[name].writable:
            raise Forbidden(
                f"The blueprint does not open {name} to users. Writing it takes {_WRITE_ANY}.",
                permission=_WRITE_ANY,
                field=f"data.{name}",
            )


@api.get("/v1/devices/{device_id}/history", _READ_HISTORY, raw_type=CSV)
def list_history(call: Call, device_id: str, query: HistoryQuery) -> Page[Point] | Raw:
    """A device's readings by their timestamps, newest first unless `order` is `asc`.

    With `format=csv` the reply is the whole range, or an error if that does not fit. Given a
    `limit` or a `cursor` it is one page, and the header `X-Next-Cursor` says if more follow.
    """
    paged = export.rows_wanted(query)
    wanted = set(query.field.split(",")) if query.field else None

    def rows(after: str | None) -> Iterator[tuple[str, Point | None]]:
        # Readings may be passed over: a few for their age, and most for a filter.
        size = max(paged.limit + 1, 200 if wanted or query.source else 20)
        for page in history.pages(
            device_ref(device_id), query, call.now, after=after, order=query.order, size=size
        ):
            for key, reading in page:
                data = reading.data if reading else {}
                shown = {name: data[name] for name in data if wanted is None or name in wanted}
                yield key, Point.of(reading, shown) if reading and shown else None

    page: Page[Point] = call.page(paged, rows)
    return export.reply(device_id, query, page) if query.format == "csv" else page


@api.get("/v1/devices/{device_id}/history/summary", _READ_HISTORY)
def summarize_history(call: Call, device_id: str, query: SummaryQuery) -> Page[Interval]:
    """The count, min, max, mean and sum of one field's numbers in each interval that has any.

    Each interval comes once and whole. Over a long range a page may be empty before the end.
    """
    summary = Summary(device_ref(device_id), query, call.now)
    page: Page[Interval] = call.page(query, summary.rows)
    summary.mend()
    return page

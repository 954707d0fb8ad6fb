"""Selected devices as rows, with their latest data."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from chalicelib.authz.refs import id_of
from chalicelib.blueprints import records as blueprints
from chalicelib.blueprints.fields import fields_of
from chalicelib.devices import headers
from chalicelib.fleet.selection import READ_DATA, Position, Selected, Selection
from chalicelib.store import table
from chalicelib.store.items.blueprints import Blueprint
from chalicelib.store.items.telemetry import Latest
from chalicelib.store.work import Work
from chalicelib.telemetry.readings import Specs
from chalicelib.telemetry.schemas import values_of

T = TypeVar("T")

_AT_ONCE = 128  # bounds the memory for latest data, and still takes a usual page in one round


def rows(
    selection: Selection, make: Callable[..., T], after: Position | None
) -> Iterator[tuple[Position, T | None]]:
    """For `Call.page`. `make` takes a row's members."""
    work = selection.work
    specs: dict[str | None, Specs] = {}
    for batch in selection.batches(after):
        unread = [each for _, each in batch if each is not None]
        data: dict[str, Latest | None] = {}
        for position, selected in batch:
            if selected is None:
                yield position, None
                continue
            device = selected.device
            if device.ref not in data:
                data, unread = _latest_of(work, unread[:_AT_ONCE]), unread[_AT_ONCE:]
            stored, fields = data[device.ref], None
            if work.access.allows(READ_DATA, device.ref):
                if stored and device.blueprint_id not in specs:
                    specs[device.blueprint_id] = fields_of(blueprints.of_device(work.read, device))
                fields = values_of(stored, specs.get(device.blueprint_id, {}))
            row = make(
                **_header(work, selected),
                status=selected.status,
                last_seen_at=stored.last_seen_at if stored else None,
                fields=fields,
                open_alerts=selected.open_alerts,
            )
            yield position, row


def _header(work: Work, selected: Selected) -> dict[str, Any]:
    device = selected.device
    parent = headers.parent_of(work, device) if selected.shows_header else None
    sees_tenant = work.access.sees(device.tenant)
    place = {
        "tenant_name": work.access.tenant(device.tenant).name if sees_tenant else None,
        "parent_name": headers.name_shown(work, parent.ref) if parent else None,
    }
    if selected.shows_header:
        return dict(headers.header(work, device)) | place
    return {"id": device.id, "tenant_id": id_of(device.tenant)} | place


def _latest_of(work: Work, selected: list[Selected]) -> dict[str, Latest | None]:
    """None for those whose status is hidden. Their blueprints are read in the same round."""
    devices = [each.device for each in selected if each.status is not None]
    kinds = {Blueprint.key_of(each.blueprint_id) for each in devices if each.blueprint_id}
    kinds -= {item.key() for item in work.read.in_hand(kinds)}
    found = table.get_many([*kinds, *(Latest.key_of(each.ref) for each in devices)]).values()
    work.read.adopt(item for item in found if isinstance(item, Blueprint))
    stored = {item.device: item for item in found if isinstance(item, Latest)}
    return {each.device.ref: stored.get(each.device.ref) for each in selected}

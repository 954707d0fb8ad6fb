from collections.abc import Iterator

from chalicelib.alerts.schemas import Alert, AlertQuery
from chalicelib.authz.refs import device_ref, id_of, tenant_ref
from chalicelib.events import sight
from chalicelib.events.schemas import EventRecord, status_of
from chalicelib.ids import dated_prefix
from chalicelib.store import alert_lists, table
from chalicelib.store.items.alerts import EVERY, UNCLEARED
from chalicelib.store.items.telemetry import EVENT, Event, data_partition
from chalicelib.telemetry import retention
from chalicelib.web.call import Call
from chalicelib.web.guards import TENANT, needs
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Page

api = Router("Alerts")

# By whether the alert is cleared.
_TO_LIST = {False: "alert:list", True: "alertHistory:list"}
_FEWEST_PER_READ = 25


def _may_read(call: Call, tenant: str, device: str) -> bool:
    return tenant in call.access.path(device) and call.access.allows("device:readEvents", device)


def _alert(call: Call, event: Event) -> Alert:
    device, allows = event.device, call.access.allows
    named = allows("device:read", device) or allows("device:list", device)
    return Alert(
        **dict(EventRecord.of(event, allows)),
        device_id=id_of(device),
        device_name=call.access.device(device).name if named else None,
        tenant_id=id_of(alert_lists.tenants_over(call.access.facts, device)[0]),
    )


@api.get(
    "/v1/tenants/{tenant_id}/alerts",
    needs(
        *_TO_LIST.values(),
        on=TENANT,
        also="The first lists those that are not cleared, and the second those that are. "
        "Each takes `device:readEvents` on its device.",
    ),
)
def list_alerts(call: Call, tenant_id: str, query: AlertQuery) -> Page[Alert]:
    """The events of the devices that are in this tenant or beneath it, newest first."""
    tenant = tenant_ref(tenant_id)
    if query.wants_cleared is None:
        kinds = {cleared for cleared, name in _TO_LIST.items() if call.access.allows(name, tenant)}
    else:
        call.access.require(_TO_LIST[query.wants_cleared], tenant)
        kinds = {query.wants_cleared}

    def wanted(event: Event) -> bool:
        return (
            (event.cleared_at is not None) in kinds
            and query.status in (None, status_of(event))
            and query.severity in (None, event.severity)
            and query.rule_id in (None, event.rule_id)
            and retention.is_kept(event, event.changed_at, call.now)
        )

    def readable(event: Event) -> bool:
        return _may_read(call, tenant, event.device) and sight.may_read(call.access.allows, event)

    def pages(after: str | None) -> Iterator[list[tuple[str, Event | None]]]:
        """A position leaves out its listing, which a change of grants between pages may change."""
        prefix = EVENT if query.device_id else EVERY if True in kinds else UNCLEARED
        options = {
            "between": query.bounds(dated_prefix),
            "after": after and prefix + after,
            "descending": True,
            "page_size": max(query.limit + 1, _FEWEST_PER_READ),
        }
        if query.device_id is None:
            yield from alert_lists.pages(tenant, prefix, **options)
        elif _may_read(call, tenant, device := device_ref(query.device_id)):
            for page in table.merged_pages([data_partition(device)], prefix, **options):
                yield [(item.sk, table.expect(Event, item)) for item in page]

    def rows(after: str | None) -> Iterator[tuple[str, Alert | None]]:
        for page in pages(after):
            found = {key: event for key, event in page if event and wanted(event)}
            call.access.load(tenant, *(event.device for event in found.values()))
            shown = {key: event for key, event in found.items() if readable(event)}
            for key, _ in page:
                yield key.partition("#")[2], _alert(call, shown[key]) if key in shown else None

    return call.page(query, rows)

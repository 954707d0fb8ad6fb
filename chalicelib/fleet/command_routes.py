from decimal import Decimal
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from chalicelib import clock, limits
from chalicelib.authz.refs import tenant_ref
from chalicelib.commands import kinds
from chalicelib.commands.schemas import NewCommand
from chalicelib.errors import Conflict, Invalid
from chalicelib.fleet import commanding, counting
from chalicelib.fleet.labels import INFORMATION
from chalicelib.fleet.reach import LIST
from chalicelib.fleet.schemas import Filter
from chalicelib.fleet.selection import READ_ALERTS, READ_DATA
from chalicelib.store import jobs
from chalicelib.web.call import Call
from chalicelib.web.guards import decided
from chalicelib.web.jobs import Deferred
from chalicelib.web.routing import Router
from chalicelib.web.schemas import Body, Reply

api = Router("Fleet")

_SENDS = decided(
    LIST,
    *kinds.PERMISSIONS,
    how="It selects as the fleet's listing does. Each device then takes the permission of the "
    "command's kind, when its turn comes.",
)
_TO_FILTER_BY = {
    "status": (READ_DATA,),
    "alerting": (READ_ALERTS, READ_DATA),
    "search": (INFORMATION,),
}
_READ_AT_ONCE = 800
_COUNTED_BEFORE_SENDING = 2000
_TIME_BEFORE_SENDING = 5 * clock.SECOND
_CAUTIOUS_AT_ONCE = 100


def _share(value: Any) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, int | Decimal) or not 0 < value <= 1:
        raise ValueError("must be a number above 0 and at most 1, such as 0.1 for a tenth")
    return Decimal(value)


Share = Annotated[
    Any,
    BeforeValidator(_share),
    WithJsonSchema({"type": "number", "exclusiveMinimum": 0, "maximum": 1}),
]


class FleetFilter(Body, Filter):
    """As the fleet's listing takes them. With none, it is the whole fleet."""


class FleetCommand(NewCommand):
    filter: FleetFilter
    dry_run: bool = Field(False, description="Count the devices, and send nothing.")
    stop_at_failed_share: Share | None = Field(
        None, description="Send no more once this share of those sent has failed or expired."
    )
    at_once: int | None = Field(
        None,
        ge=1,
        le=1_000_000,
        description="How many may be unanswered at a time. With `stop_at_failed_share` the "
        f"default is {_CAUTIOUS_AT_ONCE}, and otherwise there is no limit.",
    )


class CommandForecast(Reply):
    selected: int
    allowed: int
    refused: int = Field(description="Without the permission, or without hardware.")
    complete: bool = Field(description="False if there are more than a request can count.")


@api.post("/v1/tenants/{tenant_id}/fleet/commands", _SENDS, action=commanding.KIND)
def send_fleet_command(
    call: Call, tenant_id: str, body: FleetCommand
) -> CommandForecast | Deferred:
    """Send a command to each device that a filter selects, as a job that can be cancelled.

    The job counts the devices as `refused` or `sent`. Each that was sent goes on to be
    `acknowledged`, `failed` or `expired`, and then the job is done. Each device's command has the
    job's id.
    """
    tenant = tenant_ref(tenant_id)
    call.access.require_sight(tenant)
    parameters = kinds.checked(body.kind, body.parameters)
    if kinds.file_id(body.kind, parameters):
        raise Invalid(
            "A file belongs to one device. To flash many, give a url.", field="parameters.file_id"
        )
    forecast, example = _forecast(call, tenant, body)
    if body.dry_run:
        return forecast
    if example and (forecast.allowed or forecast.complete):
        call.access.require(kinds.KINDS[body.kind].permission, example)
    if forecast.complete and not forecast.allowed:
        raise Conflict(
            "The filter selects no device that could take the command.",
            code="nothing_selected",
            field="filter",
        )
    call.access.rely_on(call.actor, tenant)
    wanted = body.filter.model_dump(exclude_none=True)
    state = body.model_dump(exclude={"dry_run"}) | {"parameters": parameters, "filter": wanted}
    if body.stop_at_failed_share is not None:
        state["at_once"] = body.at_once or _CAUTIOUS_AT_ONCE
    total = forecast.selected if forecast.complete else None
    needed = {LIST, kinds.KINDS[body.kind].permission}
    needed.update(*(_TO_FILTER_BY.get(name, ()) for name in wanted))
    job = jobs.start(
        call,
        commanding.KIND,
        tenant,
        state,
        tenant=tenant,
        total=total,
        cancellable=True,
        figures_take=sorted(needed),
    )
    # The filter's values, beside the job's counts, would tell the log's readers about the devices.
    after = {"job_id": job.id, "kind": body.kind, "filtered_by": sorted(wanted)}
    call.audit(commanding.KIND, tenant, tenant, after=after)
    return Deferred.of(job)


def _forecast(call: Call, tenant: str, body: FleetCommand) -> tuple[CommandForecast, str | None]:
    """With one of the devices: if any may get the command, one of those."""
    most, time = _COUNTED_BEFORE_SENDING, _TIME_BEFORE_SENDING
    if body.dry_run:
        most, time = limits.FLEET_COUNTED, counting.TIME_TO_COUNT
    viewer, rows = commanding.selected(call, tenant, body.filter, None, _READ_AT_ONCE)
    allowed, refused, complete = list[str](), list[str](), True
    for seen, (_, each) in enumerate(rows):
        if seen == most or clock.now() > call.now + time:
            complete = False
            break
        if each is not None:
            may = commanding.may_get(viewer, body.kind, each.device)
            (allowed if may else refused).append(each.device.ref)
    forecast = CommandForecast(
        selected=len(allowed) + len(refused),
        allowed=len(allowed),
        refused=len(refused),
        complete=complete,
    )
    return forecast, next(iter(allowed or refused), None)

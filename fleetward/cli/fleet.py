import json
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import click

from fleetward.cli._api import Verb, tenant_option, with_api
from fleetward.cli._names import Names
from fleetward.cli._output import (
    count,
    csv_option,
    done,
    free_heading,
    printed_json,
    say,
    show_fields,
    show_list,
)
from fleetward.client import Client
from fleetward.client.api import PAGE_ITEMS
from fleetward.client.generated.models import CommandForecast, FleetRow, FoundDevice, JobRecord
from fleetward.client.models.base import Page

_KINDS = ("message", "control", "reset", "beacon", "flash", "set_server")


@click.group()
def command() -> None:
    """What is offline, what is wrong, and commands for many devices."""


def _filter_options(verb: Verb) -> Verb:
    for option in (
        tenant_option,
        click.option("--search", metavar="TEXT", help="A part of the name, an alias or a serial."),
        click.option("--parent", metavar="DEVICE", help="Only those directly beneath it."),
        click.option("--blueprint"),
        click.option("--alerting/--not-alerting", default=None, help="With an open alert."),
        click.option("--status", type=click.Choice(["online", "offline", "never_seen"])),
    ):
        verb = option(verb)
    return verb


def _filter(names: Names, tenant: str | None, parent: str | None, **given: Any) -> dict[str, Any]:
    given["parent_id"] = parent and names.device_id(parent, tenant)
    return {name: value for name, value in given.items() if value is not None}


def _value(name: str, row: FleetRow | FoundDevice) -> object:
    return row.fields[name].value if row.fields and name in row.fields else None


def _is_simulated(name: str, row: FleetRow | FoundDevice) -> bool:
    return bool(row.fields and name in row.fields and row.fields[name].source == "simulation")


def _show(names: Names, rows: list[FleetRow] | list[FoundDevice], fields: tuple[str, ...]) -> None:
    columns: dict[str, Callable[[Any], object]] = {
        "name": lambda row: row.name,
        "blueprint": lambda row: row.blueprint,
        "status": lambda row: row.status,
        "last seen": lambda row: row.last_seen_at,
        "alerts": lambda row: row.open_alerts,
        "tenant": lambda row: names.path_to(row.tenant_id),
        "id": lambda row: row.id,
    }
    if fields:
        columns["simulated"] = lambda row: (
            [name for name in fields if _is_simulated(name, row)] or None
        )
    for name in fields:
        columns[free_heading(name, columns)] = partial(_value, name)
    show_list(rows, columns, none="There are none that you may see.")


_field_option = click.option(
    "--field", "fields", multiple=True, help="Show this field's latest value. It can be repeated."
)


@command.command("list")
@with_api
@_filter_options
@_field_option
@csv_option
def list_(
    client: Client, names: Names, tenant: str | None, fields: tuple[str, ...], **given: Any
) -> None:
    """The devices in a tenant and beneath it, with their status and open alerts."""
    rows = client.routes.list_fleet(names.tenant(tenant), **_filter(names, tenant, **given))
    _show(names, list(rows), fields)


@command.command()
@with_api
@click.argument("text")
@click.option("--all", "whole", is_flag=True, help="Go on through the names after an exact match.")
@_field_option
@csv_option
def find(client: Client, names: Names, text: str, whole: bool, fields: tuple[str, ...]) -> None:
    """Search all your tenants by name, id, alias, hardware id or serial number."""
    ask = partial(client.api.get, Page[FoundDevice], "/v1/fleet", search=text, limit=PAGE_ITEMS)
    page = ask()
    rows = list(page.items)
    while page.next_cursor and (whole or not rows or _is_partial_match(text, rows[-1])):
        page = ask(cursor=page.next_cursor)
        rows += page.items
    _show(names, rows, fields)
    if page.next_cursor:
        say("Other names may contain it too. --all looks for those.", err=True)


def _is_partial_match(text: str, row: FoundDevice) -> bool:
    wanted, name = text.strip().casefold(), (row.name or "").casefold()
    return wanted != name and wanted in name


@command.command()
@with_api
@_filter_options
def summary(client: Client, names: Names, tenant: str | None, **given: Any) -> None:
    """How many devices are online, offline and alerting."""
    found = client.routes.summarize_fleet(names.tenant(tenant), **_filter(names, tenant, **given))
    if not printed_json(found):
        show_fields(
            {
                "Devices": found.total,
                "Online": found.online,
                "Offline": found.offline,
                "Never seen": found.never_seen,
                "Status hidden from you": found.unknown or None,
                "Alerting": found.alerting,
            }
        )
        if not found.complete:
            say("There were too many to count: each figure is a lower bound.", err=True)


def _object(context: click.Context, option: click.Parameter, text: str) -> dict[str, Any]:
    try:
        value = json.loads(text, parse_float=Decimal)
    except ValueError as error:
        raise click.BadParameter(f"It is not JSON: {error}") from None
    if not isinstance(value, dict):
        raise click.BadParameter("""It must be a JSON object, such as '{"on": true}'.""")
    return value


@command.command()
@with_api
@click.argument("kind", type=click.Choice(_KINDS))
@click.option("--parameters", metavar="JSON", default="{}", callback=_object)
@click.option("--expires-in", metavar="SECONDS", type=int, default=900, show_default=True)
@click.option(
    "--stop-at",
    metavar="PERCENT",
    type=click.IntRange(1, 100),
    help="Send no more once this share has failed or expired.",
)
@click.option("--at-once", type=click.IntRange(1), help="How many may be unanswered at a time.")
@_filter_options
@click.option("--dry-run", is_flag=True, help="Only count the devices.")
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
def send(
    client: Client,
    names: Names,
    kind: str,
    parameters: dict[str, Any],
    expires_in: int,
    stop_at: int | None,
    at_once: int | None,
    tenant: str | None,
    dry_run: bool,
    yes: bool,
    **given: Any,
) -> None:
    """Send a command to every device that the filters select."""
    body: dict[str, Any] = {
        "kind": kind,
        "parameters": parameters,
        "expires_in": expires_in,
        "filter": _filter(names, tenant, **given),
        "stop_at_failed_share": stop_at and stop_at / 100,
        "at_once": at_once,
    }
    ask = partial(client.routes.send_fleet_command, names.tenant(tenant), **body)
    if dry_run or not yes:
        forecast = ask(dry_run=True)
        assert isinstance(forecast, CommandForecast)
        reach = f"{'' if forecast.complete else 'at least '}{count(forecast.allowed, 'device')}"
        words = f"This sends {kind} to {reach}. {forecast.refused:,} would be refused."
        if dry_run:
            done(forecast, words)
            return
        click.confirm(f"{words} Go on?", abort=True, err=True)
    started = ask()
    assert not isinstance(started, CommandForecast)
    done(started, f"Started. To follow it: fleetward fleet job {started.id}")


def _show_job(job: JobRecord | None) -> None:
    if not printed_json(job) and job is not None:
        counts = {name.capitalize(): number for name, number in job.counts.items() if number}
        reason = job.problem and job.problem["detail"]
        show_fields({"Status": job.status, "Devices": job.total, **counts, "Reason": reason})


@command.command()
@with_api
@click.argument("job_id")
def job(client: Client, names: Names, job_id: str) -> None:
    """How far a command to many has come."""
    _show_job(client.routes.get_job(job_id))


@command.command()
@with_api
@click.argument("job_id")
def cancel(client: Client, names: Names, job_id: str) -> None:
    """Send a command to no more devices. What was sent stays sent."""
    _show_job(client.routes.cancel_job(job_id))

from collections import Counter
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import islice
from pathlib import Path

import click

from fleetward.cli._api import tenant_option, with_api
from fleetward.cli._files import file_argument, spelling_options
from fleetward.cli._importing import import_options, run_import
from fleetward.cli._names import Names
from fleetward.cli._output import (
    csv_option,
    done,
    free_heading,
    printed_json,
    say,
    show_fields,
    show_list,
)
from fleetward.cli._terms import moment
from fleetward.client import Client
from fleetward.client.models.devices import Device
from fleetward.client.models.telemetry import Point
from fleetward.files.spelling import Spelling


@click.group()
def command() -> None:
    """Devices and their data. DEVICE is a name or an id."""


@command.command("list")
@with_api
@click.option("--blueprint")
@click.option("--search", metavar="TEXT", help="A part of the name.")
@click.option("--network", help="Show their aliases in this network.")
@click.option("--deleted", is_flag=True, help="Those that you could restore.")
@tenant_option
@csv_option
def list_(
    client: Client,
    names: Names,
    blueprint: str | None,
    search: str | None,
    network: str | None,
    deleted: bool,
    tenant: str | None,
) -> None:
    """The devices of one tenant, or with no --tenant, of all that you can see."""
    found = names.devices_in(tenant, blueprint=blueprint, search=search, deleted=deleted)
    mapped = (
        client.networks.aliases(names.network(network, names.tenant(tenant)).id) if network else ()
    )
    aliases = {each.device_id: each.alias for each in mapped}
    uses = Counter(device.name.casefold() for device in found)
    labels = {device.id: device.name for device in found if uses[device.name.casefold()] == 1}
    show_list(
        found,
        {
            "name": lambda device: device.name,
            "blueprint": lambda device: device.blueprint,
            "parent": lambda device: labels.get(device.parent_id or "", device.parent_id),
            "relationship": lambda device: device.relationship,
            "alias": lambda device: aliases.get(device.id),
            "description": lambda device: device.description,
            "tenant": lambda device: names.path_to(device.tenant_id),
            "id": lambda device: device.id,
        },
        none="There are none that you may list.",
    )


def _show(names: Names, device: Device) -> None:
    if not printed_json(device):
        show_fields(
            {
                "Name": device.name,
                "Blueprint": device.blueprint,
                "Id": device.id,
                "Tenant": names.path_to(device.tenant_id),
                "Parent": device.parent_id and names.label(f"device:{device.parent_id}"),
                "Relationship": device.relationship,
                "Description": device.description,
                "Created": device.created_at,
                "Deleted": device.deleted_at,
            }
        )


@command.command()
@with_api
@click.argument("device")
@tenant_option
def show(client: Client, names: Names, device: str, tenant: str | None) -> None:
    """One device."""
    _show(names, names.device(device, tenant))


@command.command()
@with_api
@click.argument("network")
@click.argument("alias")
@tenant_option
def lookup(client: Client, names: Names, network: str, alias: str, tenant: str | None) -> None:
    """Find a device by its serial, IMEI or other alias."""
    _show(names, client.networks.lookup(names.network_id(network, names.tenant(tenant)), alias))


@command.command()
@with_api
@click.argument("name")
@click.option("--blueprint", required=True)
@click.option("--parent", metavar="DEVICE")
@click.option("--relationship", help="If several of the parent's would take it.")
@click.option("--description")
@tenant_option
def create(
    client: Client,
    names: Names,
    name: str,
    blueprint: str,
    parent: str | None,
    tenant: str | None,
    **details: str | None,
) -> None:
    """Create a device in a tenant, or beneath a parent."""
    if parent:
        details["parent_id"] = names.device_id(parent, tenant)
    else:
        details["tenant_id"] = names.tenant(tenant)
    made = client.devices.create(name, blueprint, **details)
    done(made, f"Created {made.name} ({made.id}).")


@command.command()
@with_api
@click.argument("device")
@tenant_option
def delete(client: Client, names: Names, device: str, tenant: str | None) -> None:
    """Switch a device off. It can be restored."""
    device_id = names.device_id(device, tenant)
    client.devices.delete(device_id)
    done(None, f"Deleted. To undo it: fleetward devices restore {device_id}")


@command.command()
@with_api
@click.argument("device")
@tenant_option
def restore(client: Client, names: Names, device: str, tenant: str | None) -> None:
    """Bring back a deleted device."""
    restored = client.devices.restore(names.device_id(device, tenant, deleted=True))
    done(restored, f"Restored {restored.name if restored else device}.")


@command.command()
@with_api
@click.argument("device")
@tenant_option
def data(client: Client, names: Names, device: str, tenant: str | None) -> None:
    """The latest value of each field."""
    latest = client.telemetry.latest(names.device_id(device, tenant))
    if not printed_json(latest):
        show_list(
            sorted(latest.fields),
            {
                "field": str,
                "value": lambda name: latest.fields[name].value,
                "unit": lambda name: latest.fields[name].unit,
                "timestamp": lambda name: latest.fields[name].timestamp,
                "source": lambda name: latest.fields[name].source,
            },
            none="It has reported nothing yet.",
        )


@command.command()
@with_api
@click.argument("device")
@click.option("--field", help="One, or several with commas between.")
@click.option("--since", metavar="TIME", callback=moment)
@click.option("--until", metavar="TIME", callback=moment)
@click.option(
    "-n", "--limit", type=click.IntRange(0), default=50, show_default=True, help="0 is all."
)
@tenant_option
@csv_option
def history(
    client: Client,
    names: Names,
    device: str,
    field: str | None,
    since: datetime | None,
    until: datetime | None,
    limit: int,
    tenant: str | None,
) -> None:
    """A device's readings, newest first."""
    every = client.telemetry.history(
        names.device_id(device, tenant), field=field, start=since, end=until
    )
    points = list(islice(every, limit or None))
    columns: dict[str, Callable[[Point], object]] = {"timestamp": lambda point: point.timestamp}
    for name in sorted({name for point in points for name in point.data}):
        columns[free_heading(name, columns)] = partial(_value, name)
    show_list(points, columns, none="There are no readings.")
    if next(every, None):
        say(f"Those are the newest {limit}. --limit 0 gives all.", err=True)


def _value(name: str, point: Point) -> object:
    return point.data.get(name)


@command.command("import")
@with_api
@file_argument
@click.option("--blueprint", help="For rows that name none.")
@click.option("--network", help="The one that the alias column belongs to.")
@tenant_option
@import_options
@spelling_options("encoding")
def import_(
    client: Client,
    names: Names,
    file: Path,
    blueprint: str | None,
    network: str | None,
    tenant: str | None,
    spelling: Spelling,
    **how: bool,
) -> None:
    """Create the devices in a CSV file. It is safe to run again.

    Columns: name, and any of blueprint, parent, relationship, alias and description.
    """
    from fleetward.importing.devices import plan_devices

    tenant_id = names.tenant(tenant)
    chosen = names.network(network, tenant_id) if network else None
    plan = plan_devices(client, tenant_id, file, spelling, blueprint=blueprint, network=chosen)
    run_import(plan, names.path_to(tenant_id), **how)

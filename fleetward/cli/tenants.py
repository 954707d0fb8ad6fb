import click

from fleetward.cli._api import with_api
from fleetward.cli._names import Names
from fleetward.cli._output import (
    chosen_format,
    csv_option,
    done,
    printed_json,
    show_fields,
    show_list,
)
from fleetward.client import Client


@click.group()
def command() -> None:
    """Companies, portals, sites and systems. TENANT is a name, Company/Site or an id."""


@command.command("list")
@with_api
@click.option("--deleted", is_flag=True, help="Those that you could restore.")
@csv_option
def list_(client: Client, names: Names, deleted: bool) -> None:
    """Your tenants and all beneath them."""
    indent = "  " if chosen_format() == "table" and not deleted else ""
    show_list(
        client.tenants.list(deleted=deleted),
        {
            "name": lambda tenant: indent * tenant.depth + tenant.name,
            "kind": lambda tenant: tenant.kind,
            "id": lambda tenant: tenant.id,
            "parent_id": lambda tenant: None if indent else tenant.parent_id,
        },
        none="There are none.",
    )


@command.command()
@with_api
@click.argument("tenant")
def show(client: Client, names: Names, tenant: str) -> None:
    """One tenant."""
    found = client.tenants.get(names.tenant(tenant))
    if not printed_json(found):
        show_fields(
            {
                "Name": names.path_to(found.id),
                "Kind": found.kind,
                "Id": found.id,
                "Description": found.description,
                "Created": found.created_at,
                "Deleted": found.deleted_at,
            }
        )


@command.command()
@with_api
@click.argument("name")
@click.option("--parent", metavar="TENANT", help="[default: your highest]")
@click.option(
    "--kind", type=click.Choice(["company", "portal", "site", "system"]), default="company"
)
@click.option("--description")
@click.option("--standalone", is_flag=True, help="A company of its own, beneath the platform.")
@click.option("--keeper", metavar="USER", help="Its first Company Admin or Owner.  [default: you]")
def create(
    client: Client,
    names: Names,
    name: str,
    parent: str | None,
    kind: str,
    description: str | None,
    standalone: bool,
    keeper: str | None,
) -> None:
    """Create a tenant."""
    parent_id = names.tenant(parent)
    keeper_id = keeper and names.principal(keeper, parent_id).removeprefix("user:")
    made = client.tenants.create(
        parent_id,
        name,
        kind=kind,
        description=description,
        standalone=standalone,
        keeper_id=keeper_id,
    )
    done(made, f"Created the {made.kind} {made.name} ({made.id}).")


@command.command()
@with_api
@click.argument("tenant")
@click.argument("name")
def rename(client: Client, names: Names, tenant: str, name: str) -> None:
    """Rename a tenant."""
    renamed = client.tenants.update(names.tenant(tenant), name=name)
    done(renamed, f"It is now {renamed.name}.")


@command.command()
@with_api
@click.argument("tenant")
@click.argument("parent")
def move(client: Client, names: Names, tenant: str, parent: str) -> None:
    """Move a tenant, with all beneath it."""
    parent_id = names.tenant(parent)
    moved = client.tenants.move(names.tenant(tenant), parent_id)
    done(moved, f"{moved.name} is now beneath {names.path_to(parent_id)}.")


@command.command()
@with_api
@click.argument("tenant")
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
def delete(client: Client, names: Names, tenant: str, yes: bool) -> None:
    """Switch off a tenant and all beneath it. An admin above can restore it."""
    tenant_id = names.tenant(tenant)
    if not yes:
        words = f"Switch off {names.path_to(tenant_id)!r} and everything beneath it?"
        click.confirm(words, abort=True, err=True)
    client.tenants.delete(tenant_id)
    done(None, f"Deleted. To undo it: fleetward tenants restore {tenant_id}")


@command.command()
@with_api
@click.argument("tenant")
def restore(client: Client, names: Names, tenant: str) -> None:
    """Bring back a deleted tenant."""
    restored = client.tenants.restore(names.tenant(tenant, deleted=True))
    done(restored, f"Restored {restored.name}.")

import click

from fleetward.cli._api import done_or_requested, tenant_option, with_api
from fleetward.cli._names import Names
from fleetward.cli._output import csv_option, printed_json, say, show_fields, show_list
from fleetward.client import Client


@click.group()
def command() -> None:
    """Named sets of permissions.

    Roles are global. --tenant is where you hold the permission to ask.
    """


@command.command("list")
@with_api
@click.option("--deleted", is_flag=True, help="Those that could be restored.")
@tenant_option
@csv_option
def list_(client: Client, names: Names, deleted: bool, tenant: str | None) -> None:
    """Every role."""
    show_list(
        client.roles.list(names.tenant(tenant), deleted=deleted),
        {
            "name": lambda role: role.name,
            "title": lambda role: role.title,
            "permissions": lambda role: len(role.permissions),
            "version": lambda role: "built in" if role.built_in else role.version,
        },
        none="There are none.",
    )


@command.command()
@with_api
@click.argument("name")
@tenant_option
def show(client: Client, names: Names, name: str, tenant: str | None) -> None:
    """One role, with its permissions."""
    role = client.roles.get(names.tenant(tenant), name)
    if printed_json(role):
        return
    show_fields(
        {
            "Name": role.name,
            "Title": role.title,
            "Description": role.description,
            "Version": "built in" if role.built_in else role.version,
            "Deleted": role.deleted_at,
        }
    )
    say()
    for permission in role.permissions:
        say(f"  {permission}")


@command.command()
@with_api
@click.argument("name")
@click.argument("permissions", nargs=-1, required=True)
@click.option("--title")
@click.option("--description")
@tenant_option
def create(
    client: Client,
    names: Names,
    name: str,
    permissions: tuple[str, ...],
    title: str | None,
    description: str | None,
    tenant: str | None,
) -> None:
    """Create a role, or propose it if you are not a Super Admin."""
    made = client.roles.create(
        names.tenant(tenant), name, permissions, title=title, description=description
    )
    done_or_requested(made, f"Created the role {name}.")


@command.command()
@with_api
@click.argument("name")
@click.option("--add", multiple=True, metavar="PERMISSION")
@click.option("--remove", multiple=True, metavar="PERMISSION")
@click.option("--title")
@click.option("--description")
@tenant_option
def edit(
    client: Client,
    names: Names,
    name: str,
    add: tuple[str, ...],
    remove: tuple[str, ...],
    title: str | None,
    description: str | None,
    tenant: str | None,
) -> None:
    """Change a role, or propose the change."""
    from chalicelib.authz.permissions import BadPermission, grantable

    tenant_id = names.tenant(tenant)
    role = client.roles.get(tenant_id, name)
    try:
        going = set(grantable(remove))
    except BadPermission as error:
        raise click.BadParameter(str(error), param_hint="--remove") from error
    if absent := sorted(going.difference(role.permissions)):
        raise click.ClickException(f"{name} does not carry {', '.join(absent)}.")
    edited = client.roles.replace(
        tenant_id,
        name,
        [*(each for each in role.permissions if each not in going), *add],
        title=role.title if title is None else title,
        description=role.description if description is None else description,
        version=role.version,
    )
    done_or_requested(edited, f"Changed the role {name}.")


@command.command()
@with_api
@click.argument("name")
@tenant_option
def delete(client: Client, names: Names, name: str, tenant: str | None) -> None:
    """Delete a role, or propose that. It carries nothing until it is restored."""
    done_or_requested(client.roles.delete(names.tenant(tenant), name), f"Deleted the role {name}.")


@command.command()
@with_api
@click.argument("name")
@tenant_option
def restore(client: Client, names: Names, name: str, tenant: str | None) -> None:
    """Restore a role, or propose that."""
    restored = client.roles.restore(names.tenant(tenant), name)
    done_or_requested(restored, f"Restored the role {name}.")

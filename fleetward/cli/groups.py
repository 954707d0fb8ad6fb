import click

from fleetward.cli._api import done_or_requested, tenant_option, with_api
from fleetward.cli._names import Names
from fleetward.cli._output import csv_option, done, show_list
from fleetward.cli._terms import TERMS_COLUMNS, in_words, on_option, terms_options
from fleetward.client import Client, Request
from fleetward.client.generated.models import GroupRecord
from fleetward.client.resources.grants import GrantTerms

_group_argument = click.argument("group")


@click.group()
def command() -> None:
    """People who hold grants together. GROUP is an id, or a name in the tenant or above it."""


@command.command("list")
@with_api
@click.option("--of", "member", metavar="MEMBER", help="Those that one person is in.")
@click.option("--deleted", is_flag=True, help="Those that can be restored.")
@tenant_option
@csv_option
def list_(
    client: Client, names: Names, member: str | None, deleted: bool, tenant: str | None
) -> None:
    """A tenant's groups."""
    if member and deleted:
        raise click.UsageError("Choose one of --of and --deleted.")
    if member:
        user = names.principal(member, tenant and names.tenant(tenant))
        groups = client.routes.list_user_groups(user.removeprefix("user:"))
    else:
        groups = client.routes.list_groups(names.tenant(tenant), deleted=deleted)
    show_list(
        groups,
        {
            "name": lambda each: each.name,
            "tenant": lambda each: names.path_to(each.tenant_id),
            "description": lambda each: each.description,
            "id": lambda each: each.id,
        },
        none="They are in no group."
        if member
        else "This tenant has none. For another, use --tenant.",
    )


@command.command()
@with_api
@click.argument("name")
@click.option("--description", default="")
@tenant_option
def create(client: Client, names: Names, name: str, description: str, tenant: str | None) -> None:
    """Create a group, for members of this tenant."""
    tenant_id = names.tenant(tenant)
    made = client.routes.create_group(tenant_id, name=name, description=description)
    done(made, f"Created the group {made.name} in {names.path_to(tenant_id)}.")


@command.command()
@with_api
@_group_argument
@click.argument("name")
@tenant_option
def rename(client: Client, names: Names, group: str, name: str, tenant: str | None) -> None:
    """Give a group another name."""
    found = names.group(group, tenant)
    done(client.routes.update_group(found.id, name=name), f"{found.name} is now called {name}.")


@command.command()
@with_api
@_group_argument
@tenant_option
def delete(client: Client, names: Names, group: str, tenant: str | None) -> None:
    """Switch off all that a group gives. It can be restored."""
    found = names.group(group, tenant)
    client.routes.delete_group(found.id)
    done(None, f"Deleted the group {found.name}.")


@command.command()
@with_api
@_group_argument
@click.option("--name", help="A new one, should its own have been taken.")
@tenant_option
def restore(client: Client, names: Names, group: str, name: str | None, tenant: str | None) -> None:
    """Bring a deleted group back, with its members and grants."""
    restored = client.routes.restore_group(names.group(group, tenant, deleted=True).id, name=name)
    done(restored, f"Restored the group {restored.name}.")


@command.command()
@with_api
@_group_argument
@tenant_option
@csv_option
def members(client: Client, names: Names, group: str, tenant: str | None) -> None:
    """The people in a group."""
    show_list(
        client.routes.list_group_members(names.group(group, tenant).id),
        {
            "email": lambda each: each.email,
            "name": lambda each: each.name,
            "status": lambda each: each.status,
            "principal": lambda each: each.principal,
        },
        none="There is nobody.",
    )


@command.command()
@with_api
@_group_argument
@click.argument("member")
@tenant_option
def add(client: Client, names: Names, group: str, member: str, tenant: str | None) -> None:
    """Put a member of the group's tenant in it. For many, see `members import`."""
    found = names.group(group, tenant)
    result = client.routes.add_group_member(found.id, names.principal(member, found.tenant_id))
    done_or_requested(result, f"{member} is in {found.name}.")


@command.command()
@with_api
@_group_argument
@click.argument("member")
@tenant_option
def remove(client: Client, names: Names, group: str, member: str, tenant: str | None) -> None:
    """Take someone out of a group."""
    found = names.group(group, tenant)
    client.routes.remove_group_member(found.id, names.principal(member, found.tenant_id))
    done(None, f"Removed {member} from {found.name}.")


@command.command()
@with_api
@_group_argument
@tenant_option
@csv_option
def grants(client: Client, names: Names, group: str, tenant: str | None) -> None:
    """All that a group holds."""
    show_list(
        client.routes.list_group_grants(names.group(group, tenant).id),
        {
            "on": lambda each: each.scope_name,
            **TERMS_COLUMNS,
            "status": lambda each: each.status,
            "scope": lambda each: each.scope,
        },
        none="It holds nothing.",
    )


def _group_and_scope(
    names: Names, group: str, tenant: str | None, device: str | None
) -> tuple[GroupRecord, str]:
    """A forgotten --on must not give a group the whole company."""
    if not (tenant or device):
        raise click.UsageError("Name a tenant with --tenant, or a device with --on.")
    scope = names.scope(tenant, device)
    return names.group(group, tenant or names.device(scope).tenant_id), scope


@command.command()
@with_api
@_group_argument
@terms_options
@on_option
@tenant_option
def grant(
    client: Client,
    names: Names,
    group: str,
    terms: GrantTerms,
    device: str | None,
    tenant: str | None,
) -> None:
    """Set a group's grant on a tenant or device. It replaces the whole of the one it had there."""
    if not (terms["role"] or terms["permissions"]):
        raise click.UsageError("Name a --role, a --permission, or both.")
    found, scope = _group_and_scope(names, group, tenant, device)
    result = client.grants.set(scope, found.principal, **terms)
    words = "" if isinstance(result, Request) else in_words(result)
    done_or_requested(result, f"{found.name} now has {words} on {names.label(scope)}.")


@command.command()
@with_api
@_group_argument
@on_option
@tenant_option
def revoke(
    client: Client, names: Names, group: str, device: str | None, tenant: str | None
) -> None:
    """Take away a group's grant on a tenant or device."""
    found, scope = _group_and_scope(names, group, tenant, device)
    place = names.label(scope)
    client.grants.remove(scope, found.principal)
    done(None, f"{found.name} has no grant on {place} any more.")

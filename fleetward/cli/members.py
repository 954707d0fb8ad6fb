from collections.abc import Callable
from pathlib import Path

import click

from fleetward.cli._api import done_or_requested, tenant_option, with_api
from fleetward.cli._files import file_argument, spelling_options
from fleetward.cli._importing import import_options, run_import
from fleetward.cli._names import Names
from fleetward.cli._output import csv_option, done, show_list
from fleetward.cli._terms import TERMS_COLUMNS, in_words, on_option, terms_options
from fleetward.client import Client, Forbidden, NotFound, Request
from fleetward.client.models.access import HeldGrant
from fleetward.client.models.people import Member
from fleetward.client.resources.grants import GrantTerms
from fleetward.files.spelling import Spelling


@click.group()
def command() -> None:
    """A tenant's people and their grants. MEMBER is an address, a name, user:ID or client:ID."""


@command.command("list")
@with_api
@tenant_option
@on_option
@click.option("--beneath", is_flag=True, help="Include the tenants beneath, each person once.")
@csv_option
def list_(
    client: Client, names: Names, tenant: str | None, device: str | None, beneath: bool
) -> None:
    """The members and the invited, or those with a grant on a device."""
    people: list[HeldGrant | Member]
    if device and beneath:
        raise click.UsageError("--beneath is for a tenant, not a device.")
    if device:
        people = [*client.grants.list(names.scope(tenant, device))]
    elif beneath:
        people = [*client.routes.list_tenant_users(names.tenant(tenant), beneath=True)]
    else:
        people = [*client.members.list(names.tenant(tenant))]
    columns: dict[str, Callable[[HeldGrant | Member], object]] = {
        "email": lambda each: each.email,
        "name": lambda each: each.name,
        **TERMS_COLUMNS,
        "status": lambda each: each.status,
        "principal": lambda each: each.principal,
    }
    if beneath:
        columns["tenants"] = _tenants_of
    show_list(people, columns, none="There is nobody.")


def _tenants_of(person: HeldGrant | Member) -> str:
    tenants = person.tenants if isinstance(person, Member) else None
    return ", ".join(each.name for each in tenants or ())


@command.command()
@with_api
@click.argument("email")
@click.option("--name")
@terms_options
@tenant_option
def add(
    client: Client,
    names: Names,
    email: str,
    name: str | None,
    terms: GrantTerms,
    tenant: str | None,
) -> None:
    """Add someone, or invite them if you do not manage them yet."""
    from fleetward.importing.members import Enroller

    added = Enroller(client, names.tenant(tenant)).add(email, name, terms)
    verb = "Invited" if added.status == "pending" else "Added"
    done(added, f"{verb} {added.email}, with {in_words(added)}.")


@command.command()
@with_api
@click.argument("member")
@tenant_option
def resend(client: Client, names: Names, member: str, tenant: str | None) -> None:
    """Send an invitation, or a new temporary password, again."""
    tenant_id = names.tenant(tenant)
    if invitation_id := names.invitation_of(member, tenant_id):
        done(client.routes.resend_invitation(invitation_id), f"Invited {member} again.")
        return
    user_id = names.principal(member, tenant_id).removeprefix("user:")
    client.routes.resend_temporary_password(user_id)
    done(None, f"A new temporary password is on its way to {member}.")


@command.command()
@with_api
@click.argument("invitation_id", required=False)
def accept(client: Client, names: Names, invitation_id: str | None) -> None:
    """Accept an invitation. With no id, list those that wait for you."""
    if invitation_id:
        joined = client.invitations.accept(invitation_id)
        done(joined, f"You joined {joined.name}, with {in_words(joined)}.")
        return
    show_list(
        client.invitations.mine(),
        {"tenant": lambda each: each.tenant_name, **TERMS_COLUMNS, "id": lambda each: each.id},
        none="No invitation waits for you.",
    )


@command.command()
@with_api
@click.argument("member")
@terms_options
@on_option
@tenant_option
def grant(
    client: Client,
    names: Names,
    member: str,
    terms: GrantTerms,
    device: str | None,
    tenant: str | None,
) -> None:
    """Set a member's grant. It replaces the whole of the one they had, or were offered, there."""
    if not (terms["role"] or terms["permissions"]):
        raise click.UsageError("Name a --role, a --permission, or both.")
    scope = names.scope(tenant, device)
    if not device and (invitation_id := names.invitation_of(member, scope.partition(":")[2])):
        # Someone may be invited here and a member elsewhere, so a forgotten --tenant is refused.
        if not tenant:
            raise click.UsageError(f"{member} is only invited. Name the tenant with --tenant.")
        offer = client.routes.set_invitation_grant(invitation_id, **terms)
        done(offer, f"{member} is offered {in_words(offer)} on {names.label(scope)}.")
        return
    principal = names.principal_at(member, scope, tenant)
    if not (tenant or device):
        # A forgotten --tenant must not give a site's member the whole company.
        try:
            client.grants.get(scope, principal)
        except (Forbidden, NotFound):
            raise click.UsageError(
                f"You can see no grant of {member} on {names.label(scope)}. "
                "Name the tenant with --tenant."
            ) from None
    result = client.grants.set(scope, principal, **terms)
    words = "" if isinstance(result, Request) else in_words(result)
    done_or_requested(result, f"{member} now has {words} on {names.label(scope)}.")


@command.command()
@with_api
@click.argument("member")
@on_option
@tenant_option
def remove(
    client: Client, names: Names, member: str, device: str | None, tenant: str | None
) -> None:
    """Remove a member, withdraw an invitation, or take away a grant on a device."""
    scope = names.scope(tenant, device)
    if not device and (invitation_id := names.invitation_of(member, scope.partition(":")[2])):
        client.invitations.withdraw(invitation_id)
        done(None, f"Withdrew the invitation of {member}.")
        return
    place = names.label(scope)  # now, for someone who leaves cannot ask afterwards
    result = client.grants.remove(scope, names.principal_at(member, scope, tenant))
    done_or_requested(result, f"Removed {member} from {place}.")


@command.command()
@with_api
@click.argument("member")
@click.option("--reason", default="")
@tenant_option
def suspend(client: Client, names: Names, member: str, reason: str, tenant: str | None) -> None:
    """Switch off someone's grants in a tenant and beneath it."""
    tenant_id = names.tenant(tenant)
    result = client.members.suspend(tenant_id, names.principal(member, tenant_id), reason=reason)
    done(result, f"Suspended {member} in {names.path_to(tenant_id)}.")


@command.command()
@with_api
@click.argument("member")
@tenant_option
def reinstate(client: Client, names: Names, member: str, tenant: str | None) -> None:
    """End a suspension."""
    tenant_id = names.tenant(tenant)
    client.members.reinstate(tenant_id, names.principal(member, tenant_id))
    done(None, f"Reinstated {member} in {names.path_to(tenant_id)}.")


@command.command("import")
@with_api
@file_argument
@click.option("-r", "--role", help="For a new member whose row names none.")
@click.option("--update", is_flag=True, help="Change members who differ from the file.")
@tenant_option
@import_options
@spelling_options("encoding", "date_order", "timezone")
def import_(
    client: Client,
    names: Names,
    file: Path,
    role: str | None,
    update: bool,
    tenant: str | None,
    spelling: Spelling,
    **how: bool,
) -> None:
    """Add or invite the people in a CSV file. It is safe to run again.

    Columns: email, and any of name, role, permissions, starts_at, expires_at and groups.
    """
    from fleetward.importing.members import plan_members

    tenant_id = names.tenant(tenant)
    plan = plan_members(client, tenant_id, file, spelling, default_role=role, update=update)
    run_import(plan, names.path_to(tenant_id), **how)

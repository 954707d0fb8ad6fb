import re

import click

from fleetward.cli._api import tenant_option, with_api
from fleetward.cli._names import Names
from fleetward.cli._output import csv_option, done, show_list
from fleetward.client import Client, Request
from fleetward.client.generated.models import TemporaryAccessState

_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_PART = re.compile(r"([0-9]{1,9})([dhms])")


def _duration(context: click.Context, option: click.Parameter, text: str) -> int:
    if not text or _PART.sub("", text):
        raise click.BadParameter("Write it like 45m, 2h or 1h30m.")
    return sum(int(count) * _SECONDS[unit] for count, unit in _PART.findall(text))


def _state(request: Request) -> TemporaryAccessState:
    assert request.temporary_access is not None
    return request.temporary_access


@click.group()
def command() -> None:
    """Temporary access, and all that one person holds. Decide requests with `requests`."""


@command.command()
@with_api
@click.argument("scope")
@click.option("-r", "--role")
@click.option("-p", "--permission", "permissions", multiple=True, help="Besides the role's.")
@click.option("--for", "seconds", required=True, metavar="DURATION", callback=_duration)
@click.option("--reason", required=True, help="For the approver, and the audit log.")
@tenant_option
def request(
    client: Client,
    names: Names,
    scope: str,
    role: str | None,
    permissions: tuple[str, ...],
    seconds: int,
    reason: str,
    tenant: str | None,
) -> None:
    """Ask for temporary access to a tenant or device. Name one that you cannot list by its
    reference, such as device:ID."""
    asked = client.routes.request_access(
        scope=names.resource(scope, tenant),
        role=role,
        permissions=permissions,
        duration_seconds=seconds,
        reason=reason,
    )
    done(asked, f"Asked. Request {asked.id} waits for an admin of {asked.tenant_name}.")


@command.command()
@with_api
@click.option(
    "--status",
    type=click.Choice(["waiting", "running", "ended", "never_started", "all"]),
    default="waiting",
    show_default=True,
)
@click.option("--mine", is_flag=True, help="Only your own.")
@tenant_option
@csv_option
def requests(client: Client, names: Names, status: str, mine: bool, tenant: str | None) -> None:
    """The requests for temporary access that you made, or could decide."""
    show_list(
        client.routes.list_access_requests(
            status=None if status == "all" else status,  # type: ignore[arg-type]
            tenant_id=tenant and names.tenant(tenant),
            mine=mine,
        ),
        {
            "id": lambda each: each.id,
            "status": lambda each: _state(each).status,
            "requester": lambda each: each.requester_email,
            "scope": lambda each: _state(each).scope_name or each.scope,
            "role": lambda each: (each.after or {}).get("role"),
            "permissions": lambda each: (each.after or {}).get("permissions"),
            "seconds": lambda each: _state(each).duration_seconds,
            "until": lambda each: _state(each).ended_at or _state(each).expires_at,
            "reason": lambda each: _state(each).reason,
        },
        none="There are none.",
    )


@command.command()
@with_api
@click.argument("request_id")
def end(client: Client, names: Names, request_id: str) -> None:
    """End temporary access before its time: your own, or one that you could approve."""
    done(client.routes.end_temporary_access(request_id), "Ended.")


@command.command("list")
@with_api
@click.argument("person", default="me")
@tenant_option
@csv_option
def list_(client: Client, names: Names, person: str, tenant: str | None) -> None:
    """All that one person holds within your reach: directly, by group and temporarily."""
    user = names.principal(person, tenant and names.tenant(tenant))
    if not user.startswith("user:"):
        raise click.ClickException("Name a person. An API client's grant is on its own record.")
    show_list(
        client.routes.list_user_access(user.removeprefix("user:")),
        {
            "scope": lambda each: each.scope_name or each.scope,
            "tenant": lambda each: each.tenant_name,
            "kind": lambda each: each.kind,
            "through": lambda each: each.request_id or each.through_name,
            "status": lambda each: each.status,
            "role": lambda each: each.role,
            "starts_at": lambda each: each.starts_at,
            "expires_at": lambda each: each.expires_at,
            "permissions": lambda each: each.permissions,
        },
        none="They hold nothing within your reach.",
    )

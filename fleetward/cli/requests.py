from datetime import timedelta

import click

from fleetward.cli._api import tenant_option, with_api
from fleetward.cli._names import Names
from fleetward.cli._output import (
    csv_option,
    done,
    printed_json,
    say,
    show_fields,
    show_list,
    text_of,
)
from fleetward.client import Client, Request

_STATUSES = ("pending", "applying", "approved", "rejected", "withdrawn", "expired", "stale")


@click.group()
def command() -> None:
    """Changes that wait for approval. They go by id, so that you decide the one you read."""


@command.command("list")
@with_api
@click.option(
    "--status", type=click.Choice([*_STATUSES, "all"]), default="pending", show_default=True
)
@click.option("--mine", is_flag=True, help="Your own, from any tenant.")
@tenant_option
@csv_option
def list_(client: Client, names: Names, status: str, mine: bool, tenant: str | None) -> None:
    """The requests from a tenant and all beneath it."""
    wanted = None if status == "all" else status
    show_list(
        client.requests.mine(status=wanted)
        if mine
        else client.requests.list(names.tenant(tenant), status=wanted),
        {
            "id": lambda each: each.id,
            "status": lambda each: each.status,
            "action": lambda each: each.action,
            "subject": lambda each: each.group or each.scope or each.role_name,
            "requester": lambda each: each.requester_email or each.requester,
            "tenant": lambda each: each.tenant_name,
            "created_at": lambda each: each.created_at,
        },
        none=f"No request is {status}." if wanted else "There are none.",
    )


@command.command()
@with_api
@click.argument("request_id")
def show(client: Client, names: Names, request_id: str) -> None:
    """One request, with what it adds and takes away."""
    request = client.requests.get(request_id)
    if not printed_json(request):
        _show(names, request)


def _temporary(request: Request) -> dict[str, object]:
    if (state := request.temporary_access) is None:
        return {}
    return {
        "For": timedelta(seconds=state.duration_seconds),
        "Their reason": state.reason,
        "Access": state.status.replace("_", " "),
        "Until": state.ended_at or state.expires_at,
    }


def _show(names: Names, request: Request) -> None:
    before, after = request.before or {}, request.after or {}
    changes = {
        key.replace("_", " ").capitalize(): " -> ".join(
            text_of(side.get(key)) or "none" for side in (before, after) if side
        )
        for key in before | after
        if key != "permissions" and (before.get(key) or None) != (after.get(key) or None)
    }
    subject = names.label(request.scope) if request.scope else request.role_name
    show_fields(
        {
            "Request": f"{request.action} {subject}",
            "Group": request.group_name,
            "Status": request.status,
            "Reason": request.reason,
            "From": f"{request.requester_email or request.requester}, in {request.tenant_name}",
            "Expires": request.expires_at if request.status == "pending" else None,
            **changes,
            **_temporary(request),
        }
    )
    say()
    for permission in request.added:
        say(f"  + {permission}", fg="green")
    for permission in request.removed:
        say(f"  - {permission}", fg="red")
    if request.benefits_requester:
        say("The requester would gain by this.", bold=True)


@command.command()
@with_api
@click.argument("request_id")
def approve(client: Client, names: Names, request_id: str) -> None:
    """Approve a request, and wait until it is applied."""
    request = client.requests.approve(request_id)
    done(request, f"The request is {request.status}. {request.reason or ''}".strip())
    if request.status != "approved":
        raise click.ClickException(
            f"It is not applied. See `fleetward requests show {request.id}`."
        )


@command.command()
@with_api
@click.argument("request_id")
@click.option("--reason", required=True, help="The requester is told.")
def reject(client: Client, names: Names, request_id: str, reason: str) -> None:
    """Reject a request."""
    done(client.requests.reject(request_id, reason), "Rejected.")


@command.command()
@with_api
@click.argument("request_id")
def withdraw(client: Client, names: Names, request_id: str) -> None:
    """Take back a request of your own."""
    done(client.requests.withdraw(request_id), "Withdrawn.")

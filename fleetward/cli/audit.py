from datetime import datetime
from itertools import islice

import click

from fleetward.cli._api import tenant_option, with_api
from fleetward.cli._names import Names
from fleetward.cli._output import chosen_format, csv_option, say, show_list
from fleetward.cli._terms import moment
from fleetward.client import Client


@click.command()
@with_api
@click.option("--actor", metavar="USER", help="An address, user:ID or client:ID.")
@click.option("--subject", help="An address, a tenant, a device, or a reference such as role:vet.")
@click.option("--action", help="Such as grant.set.")
@click.option("--refused", is_flag=True, help="Only what was refused.")
@click.option("--since", metavar="TIME", callback=moment)
@click.option("--until", metavar="TIME", callback=moment)
@click.option(
    "-n", "--limit", type=click.IntRange(0), default=50, show_default=True, help="0 is all."
)
@tenant_option
@csv_option
def command(
    client: Client,
    names: Names,
    actor: str | None,
    subject: str | None,
    action: str | None,
    refused: bool,
    since: datetime | None,
    until: datetime | None,
    limit: int,
    tenant: str | None,
) -> None:
    """Read the audit log of a tenant and all beneath it, newest first."""
    tenant_id = names.tenant(tenant)
    if actor and ":" not in actor:
        actor = names.principal(actor, tenant_id)
    if subject and ":" not in subject:
        subject = names.principal(subject, tenant_id) if "@" in subject else names.resource(subject)
    log = client.audit.list(
        tenant_id,
        actor=actor,
        subject=subject,
        action=action,
        outcome="refused" if refused else None,
        start=since,
        end=until,
    )
    in_full = chosen_format() == "csv"
    show_list(
        islice(log, limit or None),
        {
            "at": lambda entry: entry.at,
            "actor": lambda entry: entry.actor_email or entry.actor_name or entry.actor,
            "action": lambda entry: entry.action,
            "outcome": lambda entry: entry.outcome,
            "subject": lambda entry: entry.subject_email or entry.subject_name or entry.subject,
            "tenant": lambda entry: entry.tenant_name,
            "refusal": lambda entry: entry.refusal and entry.refusal.get("detail"),
            "before": lambda entry: entry.before if in_full else None,
            "after": lambda entry: entry.after if in_full else None,
        },
        none="Nothing matches.",
    )
    if next(log, None):
        say(f"Those are the newest {limit}. --limit 0 gives all.", err=True)

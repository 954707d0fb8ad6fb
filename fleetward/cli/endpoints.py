import time
from datetime import datetime
from itertools import islice
from typing import Any

import click

from fleetward.cli._api import tenant_option, with_api
from fleetward.cli._names import Names
from fleetward.cli._output import csv_option, done, printed_json, show_fields, show_list
from fleetward.cli._terms import in_words, moment, terms_options
from fleetward.client import Client
from fleetward.client.generated.models import DeliveryRecord, EndpointRecord
from fleetward.client.resources.grants import GrantTerms

_TOPICS = ("alert.raised", "alert.cleared", "device.offline", "device.online", "readings", "audit")
_TEST_PATIENCE = 60  # seconds


def _settings(verb: Any) -> Any:
    for option in (
        tenant_option,
        click.option("--rule", "rule_ids", multiple=True, metavar="RULE", help="Only its alerts."),
        click.option("--min-severity", type=click.Choice(["info", "warning", "critical"])),
        click.option("--topic", "topics", multiple=True, type=click.Choice(_TOPICS)),
        click.option("--to", "address", metavar="URL", help="A webhook's address."),
        click.option("--mail", "people", multiple=True, metavar="PERSON", help="Whom to mail."),
    ):
        verb = option(verb)
    return verb


def _given(names: Names, tenant_id: str, options: dict[str, Any]) -> dict[str, Any]:
    fields = {
        "url": options["address"],
        "principals": [names.principal(each, tenant_id) for each in options["people"]],
        "topics": list(options["topics"]),
        "min_severity": options["min_severity"],
        "rule_ids": [names.alert_rule_id(each, tenant_id) for each in options["rule_ids"]],
    }
    return {name: value for name, value in fields.items() if value}


def _find(names: Names, name: str, tenant: str | None) -> EndpointRecord:
    return names.endpoint(name, names.tenant(tenant))


def _state(endpoint: EndpointRecord) -> str:
    if endpoint.off_reason:
        return f"off ({endpoint.off_reason.replace('_', ' ')})"
    return "failing" if endpoint.failing_since else "on"


def _last_answer(delivery: DeliveryRecord) -> object:
    last = delivery.attempts[-1] if delivery.attempts else None
    return last and (last.error or last.status_code)


@click.group()
def command() -> None:
    """Who is told of alerts, silence, readings and changes: by mail, or by webhook."""


@command.command("list")
@with_api
@tenant_option
@csv_option
def list_(client: Client, names: Names, tenant: str | None) -> None:
    """A tenant's endpoints."""
    show_list(
        client.routes.list_endpoints(names.tenant(tenant)),
        {
            "name": lambda each: each.name,
            "kind": lambda each: each.kind,
            "state": _state,
            "topics": lambda each: each.topics,
            "url": lambda each: each.url,
            "id": lambda each: each.id,
        },
        none="There are no endpoints.",
    )


@command.command()
@with_api
@click.argument("name")
@tenant_option
def show(client: Client, names: Names, name: str, tenant: str | None) -> None:
    """One endpoint."""
    endpoint = _find(names, name, tenant)
    if not printed_json(endpoint):
        show_fields(
            {
                "Name": endpoint.name,
                "State": _state(endpoint),
                "Failing since": endpoint.failing_since,
                "Topics": endpoint.topics,
                "Least severity": endpoint.min_severity,
                "Rules": endpoint.rule_ids,
                "To": endpoint.url or endpoint.principals,
                "Reads as": endpoint.principal,
                "Grant": endpoint.grant and in_words(endpoint.grant),
            }
        )


@command.command()
@with_api
@click.argument("name")
@_settings
@terms_options
def create(
    client: Client, names: Names, name: str, tenant: str | None, terms: GrantTerms, **options: Any
) -> None:
    """Make an endpoint, with --mail or --to. Its topic is alert.raised unless you name others.

    A webhook gets the permissions that its topics need, unless you give it a role or others.
    """
    if bool(options["people"]) == bool(options["address"]):
        raise click.UsageError("Give either --mail or --to.")
    tenant_id = names.tenant(tenant)
    fields: dict[str, Any] = {"topics": ["alert.raised"]} | _given(names, tenant_id, options)
    fields |= {key: value for key, value in terms.items() if value}
    made = client.routes.create_endpoint(
        tenant_id, name=name, kind="mail" if options["people"] else "webhook", **fields
    )
    done(made, f"Made. Its secret is shown this once: {made.secret}" if made.secret else "Made.")


@command.command()
@with_api
@click.argument("name")
@click.option("--name", "new_name")
@click.option("--on/--off", "enabled", default=None, help="Switch it on or off.")
@_settings
def update(client: Client, names: Names, name: str, tenant: str | None, **options: Any) -> None:
    """Change an endpoint. A list that you give replaces the one that it has."""
    endpoint = _find(names, name, tenant)
    changes = _given(names, endpoint.tenant_id, options)
    more = {"name": options["new_name"], "enabled": options["enabled"]}
    changes |= {key: value for key, value in more.items() if value is not None}
    if not changes:
        raise click.UsageError("Say what to change.")
    done(client.routes.update_endpoint(endpoint.id, **changes), "Changed.")


@command.command()
@with_api
@click.argument("name")
@tenant_option
def delete(client: Client, names: Names, name: str, tenant: str | None) -> None:
    """Delete an endpoint for good."""
    client.routes.delete_endpoint(_find(names, name, tenant).id)
    done(None, "Deleted.")


@command.command("rotate-secret")
@with_api
@click.argument("name")
@click.option("--keep-old", default=0, metavar="SECONDS", help="Sign with both for this long.")
@tenant_option
def rotate_secret(
    client: Client, names: Names, name: str, keep_old: int, tenant: str | None
) -> None:
    """Give a webhook a new secret."""
    endpoint = _find(names, name, tenant)
    rotated = client.routes.rotate_endpoint_secret(endpoint.id, keep_old_seconds=keep_old)
    done(rotated, f"Its new secret is shown this once: {rotated.secret}")


@command.command()
@with_api
@click.argument("name")
@tenant_option
def test(client: Client, names: Names, name: str, tenant: str | None) -> None:
    """Send a test message, and wait for what becomes of it."""
    endpoint = _find(names, name, tenant)
    delivery = client.routes.send_test_message(endpoint.id)
    deadline = time.monotonic() + _TEST_PATIENCE
    while delivery.status == "pending" and time.monotonic() < deadline:
        time.sleep(1)
        delivery = client.routes.get_delivery(endpoint.id, delivery.id)
    answer = _last_answer(delivery)
    done(delivery, delivery.status.capitalize() + (f": {answer}" if answer else "."))
    if delivery.status != "delivered":
        raise click.exceptions.Exit(1)


@command.command()
@with_api
@click.argument("name")
@click.option("--status", type=click.Choice(["pending", "delivered", "withheld", "failed"]))
@click.option("-n", "--limit", "most", type=click.IntRange(1), default=50, show_default=True)
@tenant_option
@csv_option
def log(
    client: Client, names: Names, name: str, status: Any, most: int, tenant: str | None
) -> None:
    """What an endpoint was sent, newest first."""
    found = client.routes.list_deliveries(_find(names, name, tenant).id, status=status)
    show_list(
        islice(found, most),
        {
            "created_at": lambda each: each.created_at,
            "topic": lambda each: each.topic,
            "status": lambda each: each.status,
            "attempts": lambda each: len(each.attempts),
            "answer": _last_answer,
            "told": lambda each: each.told,
            "next_attempt_at": lambda each: each.next_attempt_at,
            "id": lambda each: each.id,
        },
        none="There are none.",
    )


@command.command()
@with_api
@click.argument("name")
@click.argument("delivery_id", required=False)
@click.option("--from", "since", metavar="TIME", callback=moment, help="Only those since then.")
@tenant_option
def replay(
    client: Client,
    names: Names,
    name: str,
    delivery_id: str | None,
    since: datetime | None,
    tenant: str | None,
) -> None:
    """Send one delivery again, or with no DELIVERY_ID, all that failed."""
    if delivery_id and since:
        raise click.UsageError("Give DELIVERY_ID or --from, not both.")
    endpoint = _find(names, name, tenant)
    if delivery_id:
        done(client.routes.replay_delivery(endpoint.id, delivery_id), "Queued.")
    else:
        client.routes.replay_failed_deliveries(endpoint.id, from_=since)
        done(None, "All that failed are being queued.")

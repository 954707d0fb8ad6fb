from collections.abc import Callable
from datetime import datetime
from decimal import Decimal, InvalidOperation
from itertools import islice
from typing import Any, TypeVar

import click

from fleetward.cli._api import tenant_option, with_api
from fleetward.cli._names import Names
from fleetward.cli._output import csv_option, done, say, show_list
from fleetward.cli._terms import moment
from fleetward.client import Client
from fleetward.client.generated.models import Alert, AlertRule

F = TypeVar("F", bound=Callable[..., Any])

_SEVERITY = click.Choice(["info", "warning", "critical"])


@click.group()
def command() -> None:
    """Alerts, and the rules that raise them. RULE is a name or an id."""


def _spelled(value: object) -> str:
    """As it would be typed: the client makes a float of every number."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _cause(alert: Alert) -> str | None:
    cause = alert.crossing or alert.match
    if cause is None:
        return None
    return cause.field if cause.value is None else f"{cause.field} = {_spelled(cause.value)}"


@command.command("list")
@with_api
@click.option("--history", is_flag=True, help="Also those that are cleared.")
@click.option("--severity", type=_SEVERITY)
@click.option("--device", metavar="DEVICE")
@click.option("--rule", metavar="RULE")
@click.option("--since", metavar="TIME", callback=moment)
@click.option("--until", metavar="TIME", callback=moment)
@click.option(
    "-n", "--limit", type=click.IntRange(0), default=50, show_default=True, help="0 is all."
)
@tenant_option
@csv_option
def list_(
    client: Client,
    names: Names,
    history: bool,
    severity: Any,
    device: str | None,
    rule: str | None,
    since: datetime | None,
    until: datetime | None,
    limit: int,
    tenant: str | None,
) -> None:
    """The alerts of a tenant and all beneath it that are not cleared, newest first."""
    tenant_id = names.tenant(tenant)
    filters = {
        "cleared": None if history else False,
        "severity": severity,
        "device_id": device and names.device(device, None).id,
        "rule_id": rule and names.alert_rule(rule, tenant_id).id,
        "from_": since,
        "to": until,
    }
    found = client.routes.list_alerts(tenant_id, **_given(filters))
    show_list(
        islice(found, limit or None),
        {
            "raised": lambda alert: alert.raised_at,
            "severity": lambda alert: alert.severity,
            "status": lambda alert: alert.status,
            "device": lambda alert: alert.device_name or alert.device_id,
            "title": lambda alert: alert.title,
            "cause": _cause,
            "source": lambda alert: alert.source,
            "cleared": lambda alert: alert.cleared_at,
            "id": lambda alert: alert.id,
        },
        none="There are none that you may read.",
    )
    if next(found, None):
        say(f"Those are the newest {limit}. --limit 0 gives all.", err=True)


@command.command()
@with_api
@click.argument("device")
@click.argument("alert_id")
@click.option("--clear", is_flag=True, help="Clear it too.")
@tenant_option
def acknowledge(
    client: Client, names: Names, device: str, alert_id: str, clear: bool, tenant: str | None
) -> None:
    """Say that someone is seeing to an alert."""
    change = _given({"acknowledged": True, "cleared": clear or None})
    event = client.routes.update_event(names.device(device, tenant).id, alert_id, **change)
    done(event, "Acknowledged and cleared." if clear else "Acknowledged.")


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _condition(rule: AlertRule) -> str:
    tests = _given({"above": rule.above, "below": rule.below, "equals": rule.equals})
    return " ".join(f"{rule.field} {test} {_spelled(operand)}" for test, operand in tests.items())


@command.command()
@with_api
@tenant_option
@csv_option
def rules(client: Client, names: Names, tenant: str | None) -> None:
    """A tenant's own rules."""
    show_list(
        client.routes.list_alert_rules(names.tenant(tenant)),
        {
            "name": lambda rule: rule.name,
            "severity": lambda rule: rule.severity,
            "condition": _condition,
            "for": lambda rule: rule.for_seconds or None,
            "margin": lambda rule: rule.clear_margin,
            "blueprint": lambda rule: rule.blueprint,
            "device": lambda rule: rule.device_id and names.label(f"device:{rule.device_id}"),
            "state": lambda rule: "on" if rule.enabled else "off",
            "shown to": lambda rule: "readers of values" if rule.restricted else None,
            "id": lambda rule: rule.id,
        },
        none="It has no rules of its own.",
    )


def _as_number(text: str) -> Decimal | None:
    try:
        number = Decimal(text)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def _number(context: click.Context, option: click.Parameter, text: str | None) -> Decimal | None:
    if text is not None and _as_number(text) is None:
        raise click.BadParameter(f"{text!r} is not a number. Write it as in 7.5.")
    return None if text is None else _as_number(text)


def _scalar(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if len(text) > 1 and text[0] == text[-1] == '"':
        return text[1:-1]
    number = _as_number(text)
    return {"true": True, "false": False}.get(text.lower(), text if number is None else number)


def _rule_options(function: F) -> F:
    options = (
        click.option("--above", metavar="NUMBER", callback=_number),
        click.option("--below", metavar="NUMBER", callback=_number),
        click.option(
            "--equals",
            metavar="VALUE",
            callback=_scalar,
            help="""true, false, a number or text. '"12"' is text.""",
        ),
        click.option("--for", "for_seconds", type=int, metavar="SECONDS", help="Hold this long."),
        click.option(
            "--margin",
            "clear_margin",
            metavar="NUMBER",
            callback=_number,
            help="How far back a value must come to clear the alert.",
        ),
        click.option("--severity", type=_SEVERITY),
        click.option("--blueprint", help="Only devices of this blueprint."),
        click.option("--device", metavar="DEVICE", help="Only this device."),
        click.option(
            "--restricted/--unrestricted",
            default=None,
            help="Whether its alerts are only for those who may read the values too.",
        ),
    )
    for option in reversed(options):
        function = option(function)
    return function


def _body(names: Names, device: str | None, options: dict[str, Any]) -> dict[str, Any]:
    return _given(options | {"device_id": device and names.device(device, None).id})


@command.command("add-rule")
@with_api
@click.argument("name")
@click.option("--field", required=True)
@_rule_options
@tenant_option
def add_rule(
    client: Client, names: Names, device: str | None, tenant: str | None, **options: Any
) -> None:
    """Watch a field in a tenant and beneath it. Give one of --above, --below and --equals."""
    rule = client.routes.create_alert_rule(names.tenant(tenant), **_body(names, device, options))
    done(rule, f"Added {rule.name}: {_condition(rule)}.")


@command.command("edit-rule")
@with_api
@click.argument("rule")
@click.option("--name")
@click.option("--field")
@_rule_options
@click.option("--on/--off", "enabled", default=None, help="Switch it on or off.")
@tenant_option
def edit_rule(
    client: Client, names: Names, rule: str, device: str | None, tenant: str | None, **options: Any
) -> None:
    """Change a rule. A change to more than its name and severity clears its open alerts."""
    tenant_id = names.tenant(tenant)
    found = names.alert_rule(rule, tenant_id)
    edited = client.routes.update_alert_rule(tenant_id, found.id, **_body(names, device, options))
    done(edited, f"Changed {found.name}.")


@command.command("delete-rule")
@with_api
@click.argument("rule")
@tenant_option
def delete_rule(client: Client, names: Names, rule: str, tenant: str | None) -> None:
    """Delete a rule, and clear its open alerts."""
    tenant_id = names.tenant(tenant)
    found = names.alert_rule(rule, tenant_id)
    client.routes.delete_alert_rule(tenant_id, found.id)
    done(found, f"Deleted {found.name}.")

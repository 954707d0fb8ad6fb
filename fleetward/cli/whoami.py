import click

from fleetward.cli._api import with_api
from fleetward.cli._names import Names
from fleetward.cli._output import printed_json, say, show_fields, show_list
from fleetward.cli._terms import TERMS_COLUMNS
from fleetward.client import Client


@click.command()
@with_api
def command(client: Client, names: Names) -> None:
    """Show who you are, and your role in each tenant."""
    me = names.me
    if printed_json(me):
        return
    url = client.api.connection.url
    show_fields({"Name": me.name, "E-mail": me.email, "Principal": me.principal, "API": url})
    say()
    show_list(
        me.tenants,
        {
            "tenant": lambda each: each.name,
            "kind": lambda each: each.kind,
            **TERMS_COLUMNS,
            "status": lambda each: each.status,
            "id": lambda each: each.tenant_id,
        },
        none="You belong to no tenant.",
    )

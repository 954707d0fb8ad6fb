"""The options that state a grant, and the columns that show one."""

import functools
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import click

from fleetward.client.generated.models import GroupGrant
from fleetward.client.models.access import Terms
from fleetward.client.resources.grants import GrantTerms

TERMS_COLUMNS: dict[str, Callable[[Terms | GroupGrant], object]] = {
    "role": lambda terms: terms.role,
    "permissions": lambda terms: terms.permissions,
    "starts_at": lambda terms: terms.starts_at,
    "expires_at": lambda terms: terms.expires_at,
}


on_option = click.option("--on", "device", metavar="DEVICE", help="A device, not the tenant.")


def moment(context: click.Context, option: click.Parameter, text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        parsed = datetime.fromisoformat(text)
    except ValueError:
        raise click.BadParameter("Write it like 2030-01-31 or 2030-01-31T14:30+01:00.") from None
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def terms_options(verb: Callable[..., None]) -> Callable[..., None]:
    """Passes them to the verb as one `terms`."""

    @click.option("-r", "--role")
    @click.option("-p", "--permission", "permissions", multiple=True, help="Besides the role's.")
    @click.option("--starts", "starts_at", metavar="TIME", callback=moment)
    @click.option("--expires", "expires_at", metavar="TIME", callback=moment)
    @functools.wraps(verb)
    def with_terms(*arguments: Any, **options: Any) -> None:
        terms = {name: options.pop(name) for name in GrantTerms.__optional_keys__}
        verb(*arguments, terms=terms, **options)

    return with_terms


def in_words(terms: Terms) -> str:
    carried = ", ".join(filter(None, [terms.role, *terms.permissions])) or "nothing"
    dates = {"from": terms.starts_at, "until": terms.expires_at}
    return carried + "".join(f" {word} {at:%Y-%m-%d %H:%M} UTC" for word, at in dates.items() if at)

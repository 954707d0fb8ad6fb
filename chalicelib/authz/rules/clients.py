"""Rule 2: whoever sees an API client's secret can act as it, so it must give them nothing new."""

from chalicelib.authz.facts import Facts, Grant
from chalicelib.authz.holdings import Holdings, end_of
from chalicelib.authz.permissions import void_for_clients
from chalicelib.authz.rules.grant_change import everything_in
from chalicelib.errors import Forbidden


def check_within_holdings(facts: Facts, actor: str, grant: Grant, now: int) -> None:
    """The actor holds all that the client's grant lets it do, for at least as long."""
    holdings = Holdings(facts, actor, grant.scope, now)
    for permission in sorted(everything_in(facts, grant)):
        if not void_for_clients(permission) and holdings.until(permission) < end_of(grant):
            raise above_actor(permission, for_that_long=holdings.holds(permission))


def above_actor(permission: str, *, for_that_long: bool) -> Forbidden:
    how = " for that long" if for_that_long else ""
    return Forbidden(
        f"An API client gets only what you hold, and you do not hold {permission}{how}.",
        code="client_above_actor",
        rule="api_clients",
        permission=permission,
    )


def check_not_for_secret_holder(facts: Facts, actor: str, target: str) -> None:
    client = facts.principals.get(actor)
    if client is not None and target in client.secret_holders:
        raise Forbidden(
            "An API client never changes the access of anyone who was shown its secret.",
            code="secret_holder",
            rule="api_clients",
        )


def shown_to(facts: Facts, actor: str) -> frozenset[str]:
    """Who sees a secret that this actor is shown: the actor, and all who can act as the actor."""
    return facts.principals[actor].secret_holders | {actor}


def overlap(facts: Facts, one: str, other: str) -> bool:
    """Whether somebody can act as both of these principals."""
    return not shown_to(facts, one).isdisjoint(shown_to(facts, other))

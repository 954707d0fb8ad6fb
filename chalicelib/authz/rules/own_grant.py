"""Rule 3: nobody changes their own grant."""

from chalicelib.authz.facts import Facts
from chalicelib.authz.liveness import draws_on
from chalicelib.authz.refs import is_client, is_device
from chalicelib.authz.rules.grant_change import GrantChange
from chalicelib.errors import Forbidden


def refuse_own_tie() -> None:
    raise Forbidden(
        "Nobody adds themselves to a group without approval.", code="own_grant", rule="own_grant"
    )


def widens_own_group(facts: Facts, actor: str, change: GrantChange) -> bool:
    """Also this must wait for a Super Admin. The facts hold the actor at the grant's scope."""
    drawn = draws_on(facts, actor, change.after.principal)
    return drawn and (change.before is None or bool(change.added(facts)))


def needs_approval(actor: str, change: GrantChange) -> bool:
    """Whether the change must wait for a Super Admin. Raises where none could allow it."""
    if change.after.principal != actor:
        return False
    if change.before is None and not is_device(change.after.scope):
        raise Forbidden(
            "Nobody adds themselves to an existing tenant.", code="own_grant", rule="own_grant"
        )
    if is_client(actor):
        raise Forbidden(
            "An API client cannot change its own grant.", code="own_grant", rule="own_grant"
        )
    return True

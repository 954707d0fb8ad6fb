"""Rule 3: nobody changes their own grant."""

from chalicelib.authz.refs import is_client, is_device
from chalicelib.authz.rules.grant_change import GrantChange
from chalicelib.errors import Forbidden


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

"""The caller as the owner of an account."""

from chalicelib.authz.refs import is_client
from chalicelib.errors import Forbidden
from chalicelib.people import accounts, sign_in
from chalicelib.store.items.people import Profile
from chalicelib.web.call import Call


def own_profile(call: Call) -> Profile:
    if is_client(call.actor):
        raise Forbidden("This is for people, not API clients.", code="not_for_clients")
    return accounts.profile_of(call, call.actor)


def verified_address(call: Call) -> str | None:
    """The address that Cognito vouches for: in the token, or failing that when asked."""
    identity = call.request.identity
    return (
        identity.verified_email if identity.tells_address else sign_in.verified_address(call.actor)
    )

"""The caller as the owner of an account."""

from chalicelib import clock
from chalicelib.authz.refs import is_client
from chalicelib.errors import Forbidden, Unauthenticated
from chalicelib.people import accounts
from chalicelib.store.items.people import Profile
from chalicelib.web.call import Call


def own_profile(call: Call) -> Profile:
    if is_client(call.actor):
        raise Forbidden("This is for people, not API clients.", code="not_for_clients")
    profile = accounts.profile_of(call, call.actor)
    if call.request.identity.issued_at < (profile.reopened_at or 0) // clock.SECOND:
        raise Unauthenticated(
            "This token dates from before the account was deleted. Sign in again.",
            code="token_expired",
        )
    return profile

"""Keeps Cognito in step with the table. Each handler reads the table afresh, so may be repeated."""

from typing import NamedTuple

from botocore.exceptions import ClientError

from chalicelib import aws
from chalicelib.authz.refs import PLATFORM, id_of, user_ref
from chalicelib.people import accounts
from chalicelib.settings import settings
from chalicelib.store import outbox, table
from chalicelib.store.items.access import Principal, Suspension
from chalicelib.store.items.people import Profile
from chalicelib.store.work import Work


class Wanted(NamedTuple):
    email: str
    enabled: bool


def follow(work: Work, user: str) -> None:
    """Call this with any change to a user's address, deletion or account-wide suspension."""
    work.then("people.sync_sign_in", {"user": user})


def wanted(user: str) -> Wanted | None:
    keys = Profile.key_of(user), Principal.key_of(user), Suspension.key_of(user, PLATFORM)
    profile, account, suspension = map(table.get_many(keys).get, keys)
    if not isinstance(profile, Profile) or not isinstance(account, Principal):
        return None
    return Wanted(profile.email, account.deleted_at is None and suspension is None)


def _in_cognito(username: str) -> tuple[dict[str, str], bool]:
    found = aws.cognito().admin_get_user(UserPoolId=settings().user_pool_id, Username=username)
    return {each["Name"]: each["Value"] for each in found["UserAttributes"]}, found["Enabled"]


def verified_address(user: str) -> str | None:
    try:
        attributes, _ = _in_cognito(id_of(user))
    except ClientError as error:
        if aws.error_code(error) != "UserNotFoundException":
            raise
        return None
    return attributes["email"].lower() if attributes.get("email_verified") == "true" else None


@outbox.handles("people.sync_sign_in")
def sync(payload: outbox.Payload) -> outbox.Payload | None:
    state = wanted(payload["user"])
    if state is None:
        return None
    with accounts.unless_gone_from_cognito(state.email):
        _apply(id_of(payload["user"]), state)
    # A later change's handler may have run in the middle of this one, and been overwritten.
    return None if wanted(payload["user"]) == state else payload


def _apply(sub: str, state: Wanted) -> None:
    cognito, pool = aws.cognito(), settings().user_pool_id
    attributes, enabled = _in_cognito(sub)
    if enabled and not state.enabled:
        cognito.admin_user_global_sign_out(UserPoolId=pool, Username=sub)
        cognito.admin_disable_user(UserPoolId=pool, Username=sub)
    elif state.enabled and not enabled:
        cognito.admin_enable_user(UserPoolId=pool, Username=sub)
    if attributes["email"].lower() != state.email:
        _free(state.email)
        cognito.admin_update_user_attributes(
            UserPoolId=pool,
            Username=sub,
            UserAttributes=[
                {"Name": "email", "Value": state.email},
                {"Name": "email_verified", "Value": "true"},
            ],
        )


def _free(email: str) -> None:
    """Remove the Cognito user at this address, if the table does not know them."""
    try:
        sub = _in_cognito(email)[0]["sub"]
        if wanted(user_ref(sub)) is None:
            aws.cognito().admin_delete_user(UserPoolId=settings().user_pool_id, Username=sub)
    except ClientError as error:
        # A delete that was sent twice ends here too. It must not pass for our own user being gone.
        if aws.error_code(error) != "UserNotFoundException":
            raise

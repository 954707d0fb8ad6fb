"""Keeps Cognito in step with the table. Each handler reads the table afresh, so may be repeated."""

from typing import NamedTuple

from botocore.exceptions import ClientError

from chalicelib import aws, clock
from chalicelib.authz.refs import PLATFORM, id_of, user_ref
from chalicelib.grants import reach, writing
from chalicelib.people import accounts
from chalicelib.settings import settings
from chalicelib.store import outbox, table
from chalicelib.store.item import Key
from chalicelib.store.items.access import Principal, Suspension
from chalicelib.store.items.people import Invitation, Profile
from chalicelib.store.work import Work, perform

OPENER = "system:invitations"


class _Wanted(NamedTuple):
    email: str
    enabled: bool


def follow(work: Work, user: str) -> None:
    """Call this with any change to a user's address, deletion or account-wide suspension."""
    work.then("people.sync_sign_in", {"user": user})


def _wanted(user: str) -> _Wanted | None:
    keys = Profile.key_of(user), Principal.key_of(user), Suspension.key_of(user, PLATFORM)
    profile, account, suspension = map(table.get_many(keys).get, keys)
    if not isinstance(profile, Profile) or not isinstance(account, Principal):
        return None
    return _Wanted(profile.email, account.deleted_at is None and suspension is None)


def _in_cognito(username: str) -> tuple[dict[str, str], bool]:
    found = aws.cognito().admin_get_user(UserPoolId=settings().user_pool_id, Username=username)
    return {each["Name"]: each["Value"] for each in found["UserAttributes"]}, found["Enabled"]


@outbox.handles("people.sync_sign_in")
def sync(payload: outbox.Payload) -> outbox.Payload | None:
    wanted = _wanted(payload["user"])
    if wanted is None:
        return None
    with accounts.unless_gone_from_cognito(wanted.email):
        _apply(id_of(payload["user"]), wanted)
    # A later change's handler may have run in the middle of this one, and been overwritten.
    return None if _wanted(payload["user"]) == wanted else payload


def _apply(sub: str, wanted: _Wanted) -> None:
    cognito, pool = aws.cognito(), settings().user_pool_id
    attributes, enabled = _in_cognito(sub)
    if enabled and not wanted.enabled:
        cognito.admin_user_global_sign_out(UserPoolId=pool, Username=sub)
        cognito.admin_disable_user(UserPoolId=pool, Username=sub)
    elif wanted.enabled and not enabled:
        cognito.admin_enable_user(UserPoolId=pool, Username=sub)
    if attributes["email"].lower() != wanted.email:
        _free(wanted.email)
        cognito.admin_update_user_attributes(
            UserPoolId=pool,
            Username=sub,
            UserAttributes=[
                {"Name": "email", "Value": wanted.email},
                {"Name": "email_verified", "Value": "true"},
            ],
        )


def _free(email: str) -> None:
    """Remove the Cognito user at this address, if the table does not know them."""
    try:
        sub = _in_cognito(email)[0]["sub"]
        if _wanted(user_ref(sub)) is None:
            aws.cognito().admin_delete_user(UserPoolId=settings().user_pool_id, Username=sub)
    except ClientError as error:
        # A delete that was sent twice ends here too. It must not pass for our own user being gone.
        if aws.error_code(error) != "UserNotFoundException":
            raise


@outbox.handles("people.open_account")
def open_account(payload: outbox.Payload) -> None:
    """Let an invited address sign in.

    This is apart from the invitation so that neither its reply nor its audit entry depends on
    whether there was an account. The account belongs to no tenant until its owner accepts.
    """
    invitation = table.get(Invitation, Key(*payload["invitation"]))
    if invitation is None:
        return
    with accounts.unless_gone_from_cognito(invitation.email):
        user = perform(OPENER, lambda work: _open(work, invitation.email, payload["at"]))
        if user is not None:
            sync({"user": user})
            accounts.send_first_password({"email": invitation.email})


def _open(work: Work, email: str, invited_at: int) -> str | None:
    """None if the account was deleted after the invitation, which must not undo that."""
    profile = accounts.find(work, email)
    if profile is None:
        profile = accounts.create(work, email)
        work.audit("user.create", profile.ref, PLATFORM, after={"email": email})
    elif reach.is_deleted(work, profile.ref):
        account = writing.account_of(work, profile.ref)
        if account is not None and (account.deleted_at or 0) > invited_at:
            return None
        # The mailbox may have passed to someone else, so its last holder must not get back in.
        sync({"user": profile.ref})  # if their deletion has yet to reach Cognito
        accounts.void_credentials(profile.id)
        now = clock.now()
        writing.touch(work, profile.ref, deleted_at=None, tokens_from=now)
        work.write.save(profile, profile.but(reopened_at=now))
        work.audit("user.reopen", profile.ref, PLATFORM, after={"email": email})
    return profile.ref

"""A user's account: a Cognito user, and the items that the table keeps for it."""

import contextlib
import secrets
from collections.abc import Iterator

from botocore.exceptions import ClientError

from chalicelib import aws, clock
from chalicelib.authz.refs import user_ref
from chalicelib.errors import NotFound
from chalicelib.grants import records
from chalicelib.observability import logger
from chalicelib.settings import settings
from chalicelib.store.items.access import Principal
from chalicelib.store.items.people import EmailClaim, Profile
from chalicelib.store.work import Work

# Until an account is this old, Cognito may only be slow to find its user.
_SURELY_IN_COGNITO = 10 * clock.MINUTE


def find(work: Work, email: str) -> Profile | None:
    claim = work.read.get(EmailClaim, EmailClaim.key_of(email))
    return work.read.get(Profile, Profile.key_of(claim.user)) if claim else None


def profile_of(work: Work, user: str) -> Profile:
    profile = work.read.get(Profile, Profile.key_of(user))
    if profile is None:
        raise NotFound("user")
    return profile


def in_use(work: Work, user: str) -> bool:
    """Whether anything hangs on the account. Being invited is not enough."""
    if records.grants_of(work, user):
        return True
    account = work.read.get(Principal, Principal.key_of(user))
    return account is not None and account.suspensions > 0


def cognito_user(email: str) -> str:
    """The `sub` of the Cognito user with this address, made now, and told nothing, if absent.

    This comes before the transaction because the table is keyed by `sub`. If the transaction then
    fails, what is left is a Cognito user that nobody has a password for and the API does not know.
    """
    pool = settings().user_pool_id
    try:
        attributes = aws.cognito().admin_create_user(
            UserPoolId=pool,
            Username=email,
            # The first password reaches only this mailbox, so signing in proves the address.
            UserAttributes=[
                {"Name": "email", "Value": email},
                {"Name": "email_verified", "Value": "true"},
            ],
            MessageAction="SUPPRESS",
        )["User"]["Attributes"]
    except ClientError as error:
        if aws.error_code(error) != "UsernameExistsException":
            raise
        attributes = aws.cognito().admin_get_user(UserPoolId=pool, Username=email)["UserAttributes"]
    return next(each["Value"] for each in attributes if each["Name"] == "sub")


def create(work: Work, email: str, name: str = "") -> Profile:
    """Stage a new account for an address that `find` did not know."""
    user_id = cognito_user(email)
    work.write.create(EmailClaim(email=email, user=user_ref(user_id)))
    work.write.create(Principal(ref=user_ref(user_id), tokens_from=0, grant_marks=""))
    return work.write.create(Profile(id=user_id, email=email, name=name, created_at=work.now))


def set_password(email: str, password: str) -> None:
    aws.cognito().admin_set_user_password(
        UserPoolId=settings().user_pool_id, Username=email, Password=password, Permanent=True
    )


def unknowable_password() -> str:
    return f"{secrets.token_urlsafe(32)}aA1!"  # the ending satisfies any password policy


def void_credentials(username: str) -> None:
    """End a user's password, second factor and sessions. They are left enabled, and in the state
    in which they can be mailed a temporary password."""
    cognito, pool = aws.cognito(), settings().user_pool_id

    def void_password() -> None:
        cognito.admin_set_user_password(
            UserPoolId=pool, Username=username, Password=unknowable_password(), Permanent=False
        )

    try:
        void_password()  # first, so that the old one never works again
    except ClientError as error:
        # Cognito refuses some calls for a disabled user, and does not document which.
        if aws.error_code(error) != "NotAuthorizedException":
            raise
        cognito.admin_enable_user(UserPoolId=pool, Username=username)
        void_password()
    else:
        cognito.admin_enable_user(UserPoolId=pool, Username=username)
    cognito.admin_user_global_sign_out(UserPoolId=pool, Username=username)
    cognito.admin_set_user_mfa_preference(
        UserPoolId=pool,
        Username=username,
        SoftwareTokenMfaSettings={"Enabled": False, "PreferredMfa": False},
    )
    try:
        # Only switched off, the last holder's authenticator could be switched on again.
        cognito.admin_delete_software_token(UserPoolId=pool, Username=username)
    except ClientError as error:
        # Cognito does not document which of these it answers for a user who has none.
        if aws.error_code(error) not in ("ResourceNotFoundException", "InvalidParameterException"):
            raise


@contextlib.contextmanager
def unless_gone_from_cognito(email: str) -> Iterator[None]:
    """Cognito lets any signed-in user delete themselves, and trying again cannot undo that."""
    try:
        yield
    except ClientError as error:
        if aws.error_code(error) != "UserNotFoundException":
            raise
        work = Work("system:sweeper", for_change=False)
        profile = find(work, email)
        if profile and work.now < profile.created_at + _SURELY_IN_COGNITO:
            raise
        logger.warning("A user is gone from Cognito", extra={"user": profile and profile.ref})

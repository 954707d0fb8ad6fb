"""A user's account: a Cognito user, and the items that the table keeps for it."""

from botocore.exceptions import ClientError

from chalicelib import aws
from chalicelib.authz.refs import user_ref
from chalicelib.errors import NotFound
from chalicelib.grants import records
from chalicelib.settings import settings
from chalicelib.store import outbox
from chalicelib.store.items.access import Principal
from chalicelib.store.items.people import EmailClaim, Profile
from chalicelib.store.work import Work


def find(work: Work, email: str) -> Profile | None:
    claim = work.read.get(EmailClaim, EmailClaim.key_of(email))
    return work.read.get(Profile, Profile.key_of(claim.user)) if claim else None


def profile_of(work: Work, user: str) -> Profile:
    profile = work.read.get(Profile, Profile.key_of(user))
    if profile is None:
        raise NotFound("user")
    return profile


def is_deleted(work: Work, user: str) -> bool:
    account = work.read.get(Principal, Principal.key_of(user))
    return account is None or account.deleted_at is not None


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
    work.write.create(Principal(ref=user_ref(user_id)))
    return work.write.create(Profile(id=user_id, email=email, name=name, created_at=work.now))


def set_password(email: str, password: str) -> None:
    aws.cognito().admin_set_user_password(
        UserPoolId=settings().user_pool_id, Username=email, Password=password, Permanent=True
    )


@outbox.handles("people.send_first_password")
def send_first_password(payload: outbox.Payload) -> None:
    """Have Cognito mail a temporary password, unless the user has chosen one already."""
    pool, email = settings().user_pool_id, payload["email"]
    user = aws.cognito().admin_get_user(UserPoolId=pool, Username=email)
    if user["UserStatus"] == "FORCE_CHANGE_PASSWORD":
        aws.cognito().admin_create_user(
            UserPoolId=pool,
            Username=email,
            MessageAction="RESEND",
            DesiredDeliveryMediums=["EMAIL"],
        )

"""What operators do in the Cognito pool, beyond what the functions' roles allow."""

from dataclasses import dataclass

from botocore.exceptions import ClientError

from chalicelib import aws
from chalicelib.people import accounts
from chalicelib.settings import settings
from fleetward.operations import clients


@dataclass(frozen=True)
class PoolUser:
    sub: str
    email: str
    enabled: bool
    has_password: bool


def users() -> list[PoolUser]:
    pages = (
        clients.cognito().get_paginator("list_users").paginate(UserPoolId=settings().user_pool_id)
    )
    found = []
    for user in (user for page in pages for user in page["Users"]):
        attributes = {each["Name"]: each["Value"] for each in user["Attributes"]}
        has_password = user["UserStatus"] != "FORCE_CHANGE_PASSWORD"
        email = attributes.get("email", "").lower()
        found.append(PoolUser(attributes["sub"], email, user["Enabled"], has_password))
    return found


def sub_of(email: str) -> str | None:
    try:
        user = clients.cognito().admin_get_user(UserPoolId=settings().user_pool_id, Username=email)
    except ClientError as error:
        if aws.error_code(error) == "UserNotFoundException":
            return None
        raise
    return next(each["Value"] for each in user["UserAttributes"] if each["Name"] == "sub")


def reset_sign_in(email: str) -> None:
    """End the user's sessions, password and second factor, and mail a temporary password."""
    accounts.void_credentials(email)
    clients.cognito().admin_create_user(
        UserPoolId=settings().user_pool_id,
        Username=email,
        MessageAction="RESEND",
        DesiredDeliveryMediums=["EMAIL"],
    )

"""What operators do in the Cognito pool, beyond what the functions' roles allow."""

from dataclasses import dataclass

from botocore.exceptions import BotoCoreError, ClientError
from pydantic import TypeAdapter

from chalicelib import aws
from chalicelib.people import first_passwords, letters
from chalicelib.settings import settings
from chalicelib.web.schemas import Email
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


@dataclass(frozen=True)
class PasswordMail:
    """What became of a Super Admin's temporary password. With neither, they have their own."""

    sent: bool = False
    failure: str | None = None


def mail_super_admin(email: str) -> PasswordMail:
    """Tried here and not by the sweeper, so that the operator is told what really happened."""
    address = TypeAdapter[str](Email).validate_python(email)
    try:
        outcome = first_passwords.send(address, letters.appointed())
    except (BotoCoreError, ClientError) as error:
        return PasswordMail(failure=str(error))
    if outcome == "shut_out":
        return PasswordMail(failure="The account is suspended or deleted.")
    return PasswordMail(sent=outcome == "sent")

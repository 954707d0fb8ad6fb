from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from chalicelib.grants.schemas import Terms
from chalicelib.web.schemas import (
    Body,
    Email,
    Id,
    Name,
    PageQuery,
    Prose,
    Reply,
    TimeOut,
    Warned,
    only_if_set,
)

_ACCEPT_BY = "The invitation's own expiry. `expires_at` is that of the grant that it offers."


class Newcomer(Terms):
    """With no role and no permissions named, they get `end-user`, or failing that `member`."""

    email: Email
    name: Name | None = Field(None, description="Used only if their profile has no name yet.")


class ProfileEdit(Body):
    """What is left out or null stays as it is."""

    name: Name | None = None
    email: Email | None = Field(None, description="Takes effect once the user has confirmed it.")


class NewAddress(Body):
    email: Email


class Address(Body):
    email: Email


class Confirmation(NewAddress):
    code: Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, max_length=64)]


class Restoration(Body):
    tenant_id: Id | None = Field(None, description="Restore only here and beneath.")


class SuspensionTerms(Body):
    reason: Prose = ""


class MemberQuery(PageQuery):
    deleted: bool = Field(False, description="List deleted users instead. Takes `user:restore`.")
    beneath: bool = Field(False, description="Include the tenants beneath, each person once.")
    details: bool = Field(False, description="With `beneath`: their groups and device grants too.")


class UserQuery(PageQuery):
    email: Email | None = None


class Membership(Reply):
    tenant_id: str
    name: str
    kind: str
    role: str | None
    permissions: list[str]
    starts_at: TimeOut | None
    expires_at: TimeOut | None
    status: str


class DeviceGrantInBrief(Reply):
    scope: str
    scope_name: str | None = Field(description="Null for a device that one may not read or list.")
    role: str | None
    permissions: list[str]


class Belonging(Membership):
    invitation_id: str | None = Field(description="Set while they are only invited there.")
    groups: list[str] | None = only_if_set("With `details` and `group:read`: their groups' names.")
    device_grants: list[DeviceGrantInBrief] | None = only_if_set("With `details`: up to three.")
    more_device_grants: bool | None = only_if_set("With `details`.")


class Me(Reply):
    principal: str
    id: str
    kind: str
    email: str | None
    name: str | None
    tenants: list[Membership]
    version: int | None = Field(description="Of the profile. API clients have none.")


class UserSummary(Reply):
    id: str
    principal: str
    email: str
    name: str
    created_at: TimeOut
    deleted_at: TimeOut | None
    version: int


class User(UserSummary):
    tenants: list[Membership] = Field(description="Only those where you hold `user:read`.")


class Member(Warned):
    """A user in one tenant. While pending, they are known only by what the inviter entered."""

    id: str | None
    principal: str | None
    invitation_id: str | None
    email: str
    name: str
    role: str | None
    permissions: list[str]
    starts_at: TimeOut | None
    expires_at: TimeOut | None
    deleted_at: TimeOut | None
    status: Literal["live", "pending", "expired", "not_started", "suspended", "deleted"]
    tenants: list[Belonging] | None = Field(
        None,
        description="With `beneath`: where they belong, and then where they are invited. The "
        "role, dates and status beside it are those of the first.",
    )


class InvitationRecord(Warned):
    id: str
    tenant_id: str
    tenant_name: str
    email: str
    name: str
    role: str | None
    permissions: list[str]
    starts_at: TimeOut | None
    expires_at: TimeOut | None
    invited_by: str
    invited_by_name: str | None
    granted_by: str = Field(description="Who set its terms: the inviter, or whoever changed them.")
    created_at: TimeOut
    accept_by: TimeOut = Field(description=_ACCEPT_BY)
    status: Literal["pending", "expired"]
    version: int


class PendingAddress(Reply):
    email: str
    requested_by: str
    confirm_by: TimeOut


class SuspensionRecord(Reply):
    principal: str
    tenant_id: str
    reason: str
    suspended_by: str
    created_at: TimeOut
    version: int


class HostedSignIn(Reply):
    """For OAuth's authorization code flow with PKCE."""

    authorization_endpoint: str
    token_endpoint: str
    logout_endpoint: str
    scopes: list[str]


class SignInSettings(Reply):
    region: str
    user_pool_id: str
    app_client_id: str
    cognito_url: str = Field(description="Where to send Cognito's `InitiateAuth` and the like.")
    accepts_access_tokens: bool = Field(description="ID tokens are always accepted.")
    hosted: HostedSignIn | None = Field(description="Null unless hosted sign-in is switched on.")

from chalicelib import clock, limits
from chalicelib.authz.refs import user_ref
from chalicelib.errors import Conflict
from chalicelib.grants import reach, records
from chalicelib.people import accounts, first_passwords, letters, opening
from chalicelib.people.schemas import Address, HostedSignIn, SignInSettings
from chalicelib.settings import settings
from chalicelib.web.call import Call
from chalicelib.web.guards import decided, public
from chalicelib.web.routing import Router

api = Router("People")

_OBSTACLES = {
    "has_password": "They have chosen a password. If it is lost, they reset it when signing in.",
    "shut_out": "This account is suspended, and cannot sign in.",
}


@api.get("/v1/sign-in-settings", public("Anyone: none of it is secret."))
def get_sign_in_settings(call: Call) -> SignInSettings:
    """What a client needs to sign a user in with Cognito."""
    stack = settings()
    return SignInSettings(
        region=stack.region,
        user_pool_id=stack.user_pool_id,
        app_client_id=stack.app_client_id,
        cognito_url=stack.cognito_url or f"https://cognito-idp.{stack.region}.amazonaws.com",
        accepts_access_tokens=stack.accepts_access_tokens,
        hosted=_hosted_at(stack.hosted_sign_in_url) if stack.hosted_sign_in_url else None,
    )


def _hosted_at(url: str) -> HostedSignIn:
    return HostedSignIn(
        authorization_endpoint=f"{url}/oauth2/authorize",
        token_endpoint=f"{url}/oauth2/token",
        logout_endpoint=f"{url}/logout",
        scopes=["openid", "email", "profile"],  # as in the app client's template
    )


@api.post("/v1/temporary-password", public("Anyone: it goes only to the account's own mailbox."))
def ask_for_temporary_password(call: Call, body: Address) -> None:
    """Have a lost or expired temporary password replaced, within a minute or two.

    The reply is the same for every address. Nothing is sent to one with no account, or whose owner
    has chosen a password.
    """
    call.limit_rate(
        "temporary_passwords_per_hour",
        call.request.source_ip,
        limits.TEMPORARY_PASSWORDS_PER_HOUR,
        clock.HOUR,
    )
    _limit_for_address(call, body.email)
    opening.ask_for_password(body.email)


@api.post(
    "/v1/users/{user_id}/temporary-password",
    decided(
        "user:update",
        "user:create",
        how="`user:update` or `user:create` in one of the user's tenants.",
    ),
    action="password.resend",
)
def resend_temporary_password(call: Call, user_id: str) -> None:
    """Mail a new temporary password to a user who has yet to choose their own.

    For someone who is only invited, resend the invitation.
    """
    user = user_ref(user_id)
    permission = "user:create" if reach.tenant_giving(call, "user:create", user) else "user:update"
    tenant = reach.require(call, permission, user)
    email = accounts.profile_of(call, user).email
    if found := first_passwords.obstacle(email):
        raise Conflict(_OBSTACLES[found], code=found)
    # Counted apart, so that a stranger's asking cannot stop an admin's sending.
    _limit_for_address(call, f"{call.actor} {email}")
    theirs = records.current(call, user, tenant) is not None
    first_passwords.owe(call, email, letters.added(call, tenant if theirs else None))
    call.audit("password.resend", user, tenant, after={"email": email})


def _limit_for_address(call: Call, subject: str) -> None:
    most = limits.TEMPORARY_PASSWORDS_PER_ADDRESS_PER_DAY
    call.limit_rate("temporary_passwords_per_address_per_day", subject, most, clock.DAY)

"""Where ministack's Cognito differs from the real one, above all before a first sign-in."""

import json
import threading
import time
from typing import Any

from ministack.core.responses import error_response_json, json_response
from ministack.services import cognito

from fleetward.sandbox.embedded.patching import replace

_TEMPORARY = "FORCE_CHANGE_PASSWORD"
_EXPIRED = "Temporary password has expired and must be reset by an administrator."

# The sessions in which a first password may be chosen: whose, against which temporary password,
# and until when.
_choosing: dict[str, tuple[str, str, float]] = {}


def apply() -> None:
    _ignore_the_case_of_addresses()
    _create_users_in_turn()
    _resend_a_new_password()
    _expire_temporary_passwords()
    _choose_a_password_only_in_its_session()
    _refuse_to_reset_a_temporary_password()
    _refuse_self_sign_up()
    _delete_software_tokens()


def _refusal(message: str, code: str = "NotAuthorizedException") -> Any:
    return error_response_json(code, message, 400)


def _find(request: Any, username: str | None) -> tuple[Any, Any]:
    """The pool and the user. Where either is None, ministack's own handler says so."""
    if "UserPoolId" in request:
        pool = cognito._resolve_pool(request["UserPoolId"])[0]
    else:
        pool = cognito._find_pool_by_client_id(request.get("ClientId"))[1]
    return pool, pool and cognito._resolve_user(pool, username)[0]


def _ignore_the_case_of_addresses() -> None:
    """ministack ignores CaseSensitive. The service stores every address in small letters."""
    resolve = cognito._resolve_user

    def resolve_in_any_case(pool: Any, username: str | None) -> Any:
        user, error = resolve(pool, username)
        return resolve(pool, username.lower()) if error and username else (user, error)

    replace(cognito, "_resolve_user", resolve_in_any_case)


def _create_users_in_turn() -> None:
    """Asked for one address twice at once, ministack makes two users."""
    create, lock = cognito._admin_create_user, threading.Lock()

    def create_in_turn(request: Any) -> Any:
        with lock:
            return create(request)

    replace(cognito, "_admin_create_user", create_in_turn)


def _resend_a_new_password() -> None:
    """ministack mails the password that it has, even one that the user chose."""
    create = cognito._admin_create_user

    def create_or_resend(request: Any) -> Any:
        _, user = _find(request, request.get("Username"))
        if user and request.get("MessageAction") == "RESEND":
            if user["UserStatus"] != _TEMPORARY:
                message = f"Resend not possible. The status is not {_TEMPORARY}."
                return _refusal(message, "UnsupportedUserStateException")
            user["_password"] = (
                request.get("TemporaryPassword") or cognito._generate_temp_password()
            )
        return create(request)

    replace(cognito, "_admin_create_user", create_or_resend)


def _has_expired(pool: Any, user: Any) -> bool:
    days = int(pool["Policies"]["PasswordPolicy"].get("TemporaryPasswordValidityDays", 7))
    age: float = time.time() - user["UserLastModifiedDate"]
    return user["UserStatus"] == _TEMPORARY and age > days * 24 * 3600


def _expire_temporary_passwords() -> None:
    """In ministack they last for ever."""
    answer, answer_on_page = cognito._password_auth_result, cognito._authenticate_hosted_ui_user

    def answer_in_time(
        pool: Any, pool_id: str, client: str, user: Any, *more: Any, **rest: Any
    ) -> Any:
        if _has_expired(pool, user):
            return _refusal(_EXPIRED)
        reply = answer(pool, pool_id, client, user, *more, **rest)
        if user["UserStatus"] == _TEMPORARY:
            until = time.time() + 60 * int(pool["_clients"][client]["AuthSessionValidity"])
            _choosing[json.loads(reply[2])["Session"]] = user["Username"], user["_password"], until
        return reply

    def answer_on_page_in_time(pool: Any, username: str, password: str) -> Any:
        user, error = answer_on_page(pool, username, password)
        return (None, _EXPIRED) if user and _has_expired(pool, user) else (user, error)

    replace(cognito, "_password_auth_result", answer_in_time)
    replace(cognito, "_authenticate_hosted_ui_user", answer_on_page_in_time)


def _choose_a_password_only_in_its_session() -> None:
    """ministack looks at neither the session nor the pool's password policy."""
    respond = cognito._respond_to_auth_challenge

    def respond_in_session(request: Any) -> Any:
        if request.get("ChallengeName") != "NEW_PASSWORD_REQUIRED":
            return respond(request)
        answers = request.get("ChallengeResponses", {})
        pool, user = _find(request, answers.get("USERNAME"))
        username, temporary, until = _choosing.get(request.get("Session"), ("", "", 0))
        if not user or (username, temporary) != (user["Username"], user["_password"]):
            return _refusal("Invalid session for the user.")
        if time.time() > until:
            return _refusal("Invalid session for the user, session is expired.")
        if too_weak := cognito._validate_password(pool, answers.get("NEW_PASSWORD", "")):
            return too_weak
        del _choosing[request["Session"]]
        return respond(request)

    replace(cognito, "_respond_to_auth_challenge", respond_in_session)


def _refuse_to_reset_a_temporary_password() -> None:
    forgot = cognito._forgot_password

    def forgot_own(request: Any) -> Any:
        _, user = _find(request, request.get("Username"))
        if user and user["UserStatus"] == _TEMPORARY:
            return _refusal("User password cannot be reset in the current state.")
        return forgot(request)

    replace(cognito, "_forgot_password", forgot_own)


def _refuse_self_sign_up() -> None:
    """ministack ignores AllowAdminCreateUserOnly."""
    sign_up = cognito._sign_up

    def sign_up_if_allowed(request: Any) -> Any:
        pool, _ = _find(request, request.get("Username"))
        if pool and pool["AdminCreateUserConfig"].get("AllowAdminCreateUserOnly"):
            return _refusal("SignUp is not permitted for this user pool")
        return sign_up(request)

    replace(cognito, "_sign_up", sign_up_if_allowed)


def _delete_software_tokens() -> None:
    """ministack lacks AdminDeleteSoftwareToken."""
    dispatch = cognito._dispatch_idp

    async def dispatch_all(action: str, request: Any) -> Any:
        if action != "AdminDeleteSoftwareToken":
            return await dispatch(action, request)
        _, user = _find(request, request.get("Username"))
        if not user:
            return _refusal("User does not exist.", "UserNotFoundException")
        cognito._apply_mfa_preference(user, {"SoftwareTokenMfaSettings": {"Enabled": False}})
        user.pop("_totp_pending_secret", None)
        if user.pop("_totp_secret", None) is None:
            return _refusal("The user has no software token.", "ResourceNotFoundException")
        return json_response({})

    replace(cognito, "_dispatch_idp", dispatch_all)

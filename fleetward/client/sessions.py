"""A user's session: signing in through Cognito, and staying signed in."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

from fleetward.client.connection import Connection
from fleetward.client.credentials import Credentials, Token
from fleetward.client.errors import SignInFailed, error_for
from fleetward.client.models.base import Model, parse


class SignInSettings(Model):
    app_client_id: str
    cognito_url: str


class _Tokens(Model):
    IdToken: str
    ExpiresIn: int
    RefreshToken: str | None = None


class _Step(Model):
    AuthenticationResult: _Tokens | None = None
    ChallengeName: str | None = None
    ChallengeParameters: dict[str, Any] | None = None
    Session: str | None = None


class UserSession(Credentials):
    """Renews a user's token for as long as the refresh token lasts.

    `on_renewal` is told of each new token, for a program that keeps its session between runs.
    """

    def __init__(
        self,
        refresh_token: str,
        token: Token | None = None,
        *,
        on_renewal: Callable[["UserSession", Token], None] | None = None,
    ) -> None:
        super().__init__(token)
        self.refresh_token = refresh_token
        self._on_renewal = on_renewal

    def fetch(self, api: Connection) -> Token:
        renewal = {"REFRESH_TOKEN": self.refresh_token}
        with closing(_Cognito(api)) as cognito:
            step = cognito.call(
                "InitiateAuth", AuthFlow="REFRESH_TOKEN_AUTH", AuthParameters=renewal
            )
        if (tokens := step.AuthenticationResult) is None:
            raise SignInFailed("The session has ended.")
        self.refresh_token = tokens.RefreshToken or self.refresh_token
        token = Token.lasting(tokens.IdToken, tokens.ExpiresIn)
        if self._on_renewal:
            self._on_renewal(self, token)
        return token

    def revoke(self, api: Connection) -> None:
        """Ends the session. A token that was already issued lasts until it expires."""
        with closing(_Cognito(api)) as cognito:
            cognito.call("RevokeToken", Token=self.refresh_token)


def start_session(
    api: Connection,
    email: str,
    password: str,
    *,
    new_password: Callable[[], str] | None = None,
    mfa_code: Callable[[], str] | None = None,
) -> UserSession:
    questions = {
        "NEW_PASSWORD_REQUIRED": ("NEW_PASSWORD", new_password, "a new password"),
        "SOFTWARE_TOKEN_MFA": ("SOFTWARE_TOKEN_MFA_CODE", mfa_code, "an authenticator's code"),
    }
    username = email.strip().lower()
    with closing(_Cognito(api)) as cognito:
        step = cognito.call(
            "InitiateAuth",
            AuthFlow="USER_PASSWORD_AUTH",
            AuthParameters={"USERNAME": username, "PASSWORD": password},
        )
        while (tokens := step.AuthenticationResult) is None:
            challenge = step.ChallengeName or "another step"
            field, ask, words = questions.get(challenge, ("", None, challenge))
            if ask is None:
                raise SignInFailed(f"Signing in takes {words}.")
            username = (step.ChallengeParameters or {}).get("USER_ID_FOR_SRP", username)
            step = cognito.call(
                "RespondToAuthChallenge",
                ChallengeName=challenge,
                Session=step.Session,
                ChallengeResponses={"USERNAME": username, field: ask()},
            )
    return UserSession(tokens.RefreshToken or "", Token.lasting(tokens.IdToken, tokens.ExpiresIn))


class _Cognito:
    """These calls are unsigned, so they need neither boto3 nor AWS credentials."""

    def __init__(self, api: Connection) -> None:
        settings = parse(SignInSettings, api.send("GET", "/v1/sign-in-settings", repeatable=True))
        self._client_id = settings.app_client_id
        self._connection = api.to(settings.cognito_url)

    def close(self) -> None:
        self._connection.close()

    def call(self, action: str, **request: Any) -> _Step:
        response = self._connection.send(
            "POST",
            "/",
            repeatable=action != "RespondToAuthChallenge",  # a code is good only once
            json=request | {"ClientId": self._client_id},
            headers={
                "Content-Type": "application/x-amz-json-1.1",
                "X-Amz-Target": f"AWSCognitoIdentityProviderService.{action}",
            },
        )
        if response.is_success:
            return parse(_Step, response) if response.content else _Step()
        if response.is_client_error and b'"__type"' in response.content:
            refusal = response.json()
            raise SignInFailed(refusal.get("message") or refusal["__type"])
        raise error_for(response)

import re
import subprocess
import sys
import uuid

import httpx
import pytest

from tests.support.people import accept, create_user, new_tenant, passwords_in
from tests.support.sandbox import aws_client_of, run_fleetward
from tests.support.world import ok


def test_a_newcomer_gets_in_with_nothing_but_their_mail(sandbox, sandbox_folder):
    tag = uuid.uuid4().hex[:8]
    boss, newcomer, renamed = (f"{name}-{tag}@example.com" for name in ("boss", "new", "renamed"))

    def api(token):
        headers = {"Authorization": f"Bearer {token}"}
        return httpx.Client(base_url=sandbox.api_url, headers=headers, trust_env=False, timeout=60)

    def mail(to):
        return run_fleetward("mail", to, "--dir", sandbox_folder).stdout

    def cognito(action, **request):
        headers = {"X-Amz-Target": f"AWSCognitoIdentityProviderService.{action}"}
        request["ClientId"] = how["app_client_id"]
        return ok(httpx.post(how["cognito_url"], json=request, headers=headers, trust_env=False))

    root = api(sandbox.token("root@example.com"))
    how = ok(root.get("/v1/sign-in-settings"))
    assert how["cognito_url"] == sandbox.emulator_url
    company = ok(new_tenant(root, "platform", name=f"Dairy {tag}"))["id"]
    ok(create_user(root, company, boss, role="company-admin"))
    assert ok(create_user(api(sandbox.token(boss)), company, newcomer))["status"] == "pending"

    letters = mail(newcomer)
    assert f'invites you to join "Dairy {tag}" as end-user' in letters
    [temporary] = passwords_in(letters)
    challenge = cognito(
        "InitiateAuth",
        AuthFlow="USER_PASSWORD_AUTH",
        AuthParameters={"USERNAME": newcomer, "PASSWORD": temporary},
    )
    signed_in = cognito(
        "RespondToAuthChallenge",
        ChallengeName=challenge["ChallengeName"],
        Session=challenge["Session"],
        ChallengeResponses={"USERNAME": newcomer, "NEW_PASSWORD": "chosen by the newcomer"},
    )
    person = api(signed_in["AuthenticationResult"]["IdToken"])
    [invitation] = ok(person.get("/v1/me/invitations"))["items"]
    assert ok(accept(person, invitation["id"]))["tenant_id"] == company

    me = ok(person.patch("/v1/me", json={"email": renamed}))
    code = re.search(r"Code: (\w+)", mail(renamed))[1]
    ok(person.post("/v1/me/email-change/confirm", json={"email": renamed, "code": code}))
    again = api(sandbox.token(renamed, "chosen by the newcomer"))
    assert ok(again.get("/v1/me"))["id"] == me["id"]


def test_before_a_first_sign_in_the_sandbox_refuses_what_cognito_does(sandbox):
    email = f"first-{uuid.uuid4().hex[:8]}@example.com"
    cognito = aws_client_of(sandbox, "cognito-idp")
    client = {"ClientId": sandbox.environment["FLEETWARD_APP_CLIENT_ID"]}
    pool = {"UserPoolId": sandbox.environment["FLEETWARD_USER_POOL_ID"]}
    refusal = cognito.exceptions.NotAuthorizedException
    with pytest.raises(refusal, match="SignUp is not permitted"):
        cognito.sign_up(**client, Username=email, Password="chosen by a stranger")
    with sandbox.client("root@example.com") as root:
        root.members.create("platform", email, role="member")
    with pytest.raises(refusal, match="cannot be reset in the current state"):
        cognito.forgot_password(**client, Username=email)

    # As a stack with no sender does it.
    resend = pool | {"Username": email, "MessageAction": "RESEND"}
    cognito.admin_create_user(**resend, TemporaryPassword="Abcdefgh23456789")
    letter = sandbox.mail(email)[-1].text
    assert passwords_in(letter) == ["Abcdefgh23456789"]
    assert f"\n{sandbox.api_url}/console\n" in letter
    session = cognito.initiate_auth(
        **client,
        AuthFlow="USER_PASSWORD_AUTH",
        AuthParameters={"USERNAME": email, "PASSWORD": "Abcdefgh23456789"},
    )["Session"]

    def choose(password, session=session):
        answers = {"USERNAME": email, "NEW_PASSWORD": password}
        asked = {"ChallengeName": "NEW_PASSWORD_REQUIRED", "ChallengeResponses": answers}
        return cognito.respond_to_auth_challenge(**client, **asked, Session=session)

    with pytest.raises(refusal, match="Invalid session"):
        choose("chosen by a stranger", session="x" * 40)
    with pytest.raises(cognito.exceptions.InvalidPasswordException):
        choose("too short")
    access = {"AccessToken": choose("chosen at last")["AuthenticationResult"]["AccessToken"]}
    assert cognito.get_user(**access)
    with pytest.raises(cognito.exceptions.UnsupportedUserStateException):
        cognito.admin_create_user(**resend)
    described = cognito.describe_user_pool_client(**pool, **client)["UserPoolClient"]
    assert described["AuthSessionValidity"] == 15


_AS_TIME_PASSES = """
import json, time
from ministack.services import cognito
from fleetward.sandbox.embedded import sign_in

sign_in.apply()
read, start = lambda reply: json.loads(reply[2]), time.time()
pool = {"UserPoolId": read(cognito._create_user_pool({"PoolName": "p"}))["UserPool"]["Id"]}
made = read(cognito._create_user_pool_client(pool | {"AuthSessionValidity": 15}))
client = {"ClientId": made["UserPoolClient"]["ClientId"]}
cognito._admin_create_user(pool | {"Username": "u", "TemporaryPassword": "Temporary-1"})
given = {"USERNAME": "u", "PASSWORD": "Temporary-1", "NEW_PASSWORD": "Chosen-by-me-1"}

def sign_in_after(seconds):
    time.time = lambda: start + seconds
    flow = {"AuthFlow": "USER_PASSWORD_AUTH", "AuthParameters": given}
    return read(cognito._initiate_auth(client | flow))

challenge = sign_in_after(6 * 86400)
time.time = lambda: start + 6 * 86400 + 16 * 60
late = cognito._respond_to_auth_challenge(client | challenge | {"ChallengeResponses": given})
print(read(late)["message"], sign_in_after(8 * 86400)["message"])
"""


def test_a_temporary_password_and_its_session_expire_in_the_emulator():
    """In a process of its own, since the corrections and the clock change whole modules."""
    said = subprocess.check_output([sys.executable, "-c", _AS_TIME_PASSES], text=True)
    assert "session is expired. Temporary password has expired" in said

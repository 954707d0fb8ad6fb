import re
import uuid

import httpx

from tests.support.people import accept, create_user, new_tenant
from tests.support.sandbox import run_fleetward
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
    temporary = re.search(r"temporary password is (\S+?)\.?$", letters, re.MULTILINE)[1]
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
    assert ok(accept(person, re.search(r"Invitation: (\w+)", letters)[1]))["tenant_id"] == company

    me = ok(person.patch("/v1/me", json={"email": renamed}))
    code = re.search(r"Code: (\w+)", mail(renamed))[1]
    ok(person.post("/v1/me/email-change/confirm", json={"email": renamed, "code": code}))
    again = api(sandbox.token(renamed, "chosen by the newcomer"))
    assert ok(again.get("/v1/me"))["id"] == me["id"]

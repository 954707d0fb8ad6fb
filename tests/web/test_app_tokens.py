"""What mobile and web apps send: access tokens, and tokens of further app clients."""

import base64
import hashlib
import re
import time
import uuid
from urllib.parse import parse_qs, urlsplit

import httpx
import pytest

from chalicelib.settings import settings
from fleetward.deploy.template import read_infra
from fleetward.service import service_root
from tests.support.people import accept, delete_user, invite, passwords_in
from tests.support.sandbox import FOR_APPS, aws_client_of, started_sandbox
from tests.support.tokens import id_token
from tests.support.world import Caller, ok, refused


def with_access_token(user, email=None, **changes):
    claims = {"token_use": "access", "client_id": settings().app_client_id, "username": user.id}
    absent = {"aud": None, "email_verified": None}
    return Caller(id_token(user.id, email, **claims | absent | changes))


@pytest.fixture
def for_apps(world, monkeypatch):
    monkeypatch.setitem(vars(settings()), "accepts_access_tokens", True)
    monkeypatch.setitem(vars(settings()), "extra_app_clients", frozenset({"phone"}))
    monkeypatch.setitem(vars(settings()), "public_url", "https://iot.example.com")


def test_both_are_refused_unless_they_are_switched_on(world):
    problem = refused(with_access_token(world.root).get("/v1/me"), 401)
    assert "AcceptAccessTokens" in problem["detail"]
    refused(Caller(id_token(world.root.id, world.root.email, aud="phone")).get("/v1/me"), 401)
    how = ok(world.anonymous.get("/v1/sign-in-settings"))
    assert (how["accepts_access_tokens"], how["hosted"]) == (False, None)


def test_only_a_persons_token_for_a_listed_app_client_works(world, for_apps):
    root, own = world.root, settings().app_client_id
    for good in ({}, {"client_id": "phone"}, {"aud": "https://iot.example.com"}):
        assert ok(with_access_token(root, **good).get("/v1/me"))["id"] == root.id
    for bad in (
        {"client_id": "other"},
        {"client_id": None},
        {"client_id": None, "aud": own},
        {"client_id": [own]},
        {"aud": "https://bank.example.com"},
        {"username": None},
        {"token_use": "refresh"},
        {"token_use": "id"},
        {"exp": int(time.time()) - 1},
        {"iss": "https://cognito-idp.us-east-1.amazonaws.com/other"},
    ):
        refused(with_access_token(root, **bad).get("/v1/me"), 401)
    ok(Caller(id_token(root.id, root.email, aud="phone")).get("/v1/me"))
    for audience in ("other", None, "", [own, "other"]):
        refused(Caller(id_token(root.id, root.email, aud=audience)).get("/v1/me"), 401)


def test_an_access_token_accepts_only_for_the_address_that_cognito_has_verified(world, for_apps):
    bo, cy = (world.user(name, world.tenant(name), "member") for name in ("bo", "cy"))
    invitation = ok(invite(world.root, world.tenant("acme"), bo.email))["id"]
    refused(accept(with_access_token(cy, email=bo.email, email_verified=True), invitation), 404)

    def verified(value):
        world.stack.cognito.admin_update_user_attributes(
            UserPoolId=world.stack.pool,
            Username=bo.id,
            UserAttributes=[{"Name": "email_verified", "Value": value}],
        )

    app = with_access_token(bo, iat=int(time.time()) - 60)
    verified("false")
    assert app.all("/v1/me/invitations") == []
    refused(accept(app, invitation), 404)
    verified("true")
    assert len(app.all("/v1/me/invitations")) == 1
    ok(accept(app, invitation))

    ok(delete_user(world.root, bo))
    refused(accept(app, ok(invite(world.root, "acme", bo.email))["id"]), 401)


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        (
            "CorsOrigins",
            "capacitor://localhost ionic://localhost,https://a.example:8443",
            "* null capacitor://localhost/ https://*.example.com localhost",
        ),
        (
            "HostedSignInCallbacks",
            "myapp://back,https://a.example/b?c=d com.example.app:/back http://localhost:3000",
            "http://a.example http://localhost.a.example https://a.example/#b myapp://a, back "
            "https://a.example,http://b.example",
        ),
        ("HostedSignInPrefix", "herd-book2", "Herd -herd my-aws-app herd.book"),
        ("AcceptAccessTokens", "true false", "yes True"),
    ],
)
def test_the_settings_take_what_cognito_and_browsers_do(name, good, bad):
    declared = read_infra(service_root() / "infra/settings.yaml")["Parameters"][name]
    pattern = re.compile(declared["AllowedPattern"])
    assert list(filter(pattern.fullmatch, f"{good} {bad}".split())) == good.split()


def test_a_newcomer_signs_in_on_the_hosted_page_and_joins_with_the_access_token(sandbox):
    email, back = f"app-{uuid.uuid4().hex[:8]}@example.com", "herdbook://back"
    with sandbox.client("root@example.com") as root:
        invitation = root.invitations.create(root.tenants.create("platform", email).id, email)
    [temporary] = passwords_in("\n".join(each.text for each in sandbox.mail(email)))
    origin = {"Origin": FOR_APPS["CorsOrigins"]}
    app = httpx.Client(base_url=sandbox.api_url, headers=origin, trust_env=False, timeout=60)
    how = ok(app.get("/v1/sign-in-settings"))
    hosted, verifier = how["hosted"], uuid.uuid4().hex * 2
    challenge = base64.urlsafe_b64encode(hashlib.sha256(verifier.encode()).digest()).rstrip(b"=")
    client = {"client_id": how["app_client_id"], "redirect_uri": back}
    asked = client | {"response_type": "code", "scope": " ".join(hosted["scopes"]), "state": "s1"}
    asked |= {"code_challenge": challenge.decode(), "code_challenge_method": "S256"}

    def browse(method, url, **options):
        # httpx would try to make a request of the app's own scheme.
        return httpx.HTTPTransport().handle_request(httpx.Request(method, url, **options))

    def submit(page, **typed):
        text = page.read().decode()
        hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', text))
        action = re.search(r'action="([^"]+)"', text)[1]
        return browse("POST", sandbox.emulator_url + action, data=hidden | typed)

    for wrong in ({"redirect_uri": "https://evil.example"}, {"response_type": "token"}):
        assert app.get(hosted["authorization_endpoint"], params=asked | wrong).status_code == 400
    page = browse("GET", hosted["authorization_endpoint"], params=asked)
    page = submit(page, username=email, password=temporary)
    chosen = dict.fromkeys(("new_password", "confirm_password"), "chosen-in-the-app")
    location = submit(page, **chosen).headers["Location"]
    answer = parse_qs(urlsplit(location).query)
    assert (location.partition("?")[0], answer["state"]) == (back, ["s1"])

    grant = client | {"grant_type": "authorization_code", "code": answer["code"][0]}
    for wrong in ({}, {"code_verifier": "x" * 64}):
        assert app.post(hosted["token_endpoint"], data=grant | wrong).status_code == 400
    tokens = ok(app.post(hosted["token_endpoint"], data=grant | {"code_verifier": verifier}))

    def me(token, **headers):
        return app.get("/v1/me", headers={"Authorization": f"Bearer {token}"} | headers)

    assert ok(me(tokens["id_token"]))["email"] == email
    refused(me(tokens["refresh_token"]), 401)
    app.headers["Authorization"] = f"Bearer {tokens['access_token']}"
    joined = accept(app, invitation.id)
    assert ok(joined)["status"] == "live"
    assert joined.headers["Access-Control-Allow-Origin"] == "capacitor://localhost"
    assert "Access-Control-Allow-Origin" not in me(tokens["id_token"], Origin="ionic://a").headers


@pytest.mark.deep
def test_an_app_client_of_ones_own_works_once_the_stack_is_told_of_it(tmp_path):
    def statuses(sandbox):
        tokens = aws_client_of(sandbox, "cognito-idp").initiate_auth(
            ClientId=phone,
            AuthFlow="USER_PASSWORD_AUTH",
            AuthParameters={"USERNAME": "root@example.com", "PASSWORD": sandbox.password},
        )["AuthenticationResult"]
        bearers = ({"Authorization": f"Bearer {tokens[k]}"} for k in ("IdToken", "AccessToken"))
        url = f"{sandbox.api_url}/v1/me"
        return [httpx.get(url, headers=each, trust_env=False).status_code for each in bearers]

    with started_sandbox(tmp_path / "sandbox", "--no-demo") as (_, sandbox):
        phone = aws_client_of(sandbox, "cognito-idp").create_user_pool_client(
            UserPoolId=sandbox.environment["FLEETWARD_USER_POOL_ID"],
            ClientName="phone",
            ExplicitAuthFlows=["ALLOW_USER_PASSWORD_AUTH"],
        )["UserPoolClient"]["ClientId"]
        assert statuses(sandbox) == [401, 401]
    options = (
        f"--set={name}={value}" for name, value in (FOR_APPS | {"ExtraAppClients": phone}).items()
    )
    with started_sandbox(tmp_path / "sandbox", *options) as (_, sandbox):
        assert statuses(sandbox) == [200, 200]
        assert sandbox.environment["FLEETWARD_HOSTED_SIGN_IN_URL"] == sandbox.emulator_url

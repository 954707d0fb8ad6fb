import re

import pytest

from chalicelib import clock, limits, mail
from tests.support.people import accept, cognito_user, invite, mail_to, roles_of, sign_in
from tests.support.world import ok, refused

NEW = "new@example.com"
CHANGE = "/v1/me/email-change"


@pytest.fixture
def bo(world):
    bo = world.user("bo", world.tenant("acme"), "member")
    world.grant(bo, world.tenant("other"), "company-admin")
    return bo


@pytest.fixture
def ada(world, bo):
    return world.user("ada", "acme", "company-admin")


def code_for(aws_calls, email):
    return re.match(r"Code: (\w+)", mail_to(aws_calls, email)[-1])[1]


def confirm(caller, email, code):
    return caller.post(f"{CHANGE}/confirm", json={"email": email, "code": code})


def change_address(caller, email, aws_calls):
    ok(caller.post(CHANGE, json={"email": email}), 201)
    return confirm(caller, email, code_for(aws_calls, email))


def test_a_profile_is_edited_by_its_owner_or_by_user_update_in_any_one_tenant(world, bo):
    editor = world.user("editor", "acme", permissions=["user:update", "user:view"])
    viewer = world.user("viewer", "acme", permissions=["user:view"])
    stranger = world.user("stranger", world.tenant("far"), "company-admin")
    loner, url = world.user("loner"), f"/v1/users/{bo.id}"

    assert ok(loner.patch("/v1/me", json={"name": "Lo"}))["name"] == "Lo"
    assert ok(loner.patch(f"/v1/users/{loner.id}", json={"name": "Lon"}))["version"] == 3
    refused(viewer.patch(url, json={"name": "X"}), 403, permission="user:update")
    hidden = refused(stranger.patch(url, json={"name": "X"}), 404)
    assert hidden["detail"] == refused(stranger.get("/v1/users/none"), 404)["detail"]
    refused(editor.patch(url, json={"name": "X"}, headers={"If-Match": "7"}), 412)

    assert ok(editor.patch(url, json={"name": "Bo B."}))["name"] == "Bo B."
    assert ok(bo.get("/v1/me"))["name"] == "Bo B."
    assert (world.audit()[-1].tenant, world.audit()[-1].before["name"]) == ("tenant:acme", "bo")


def test_people_see_only_the_users_and_memberships_of_tenants_where_they_may(world, bo, ada):
    assert [each["tenant_id"] for each in ok(ada.get(f"/v1/users/{bo.id}"))["tenants"]] == ["acme"]
    assert len(ok(bo.get(f"/v1/users/{bo.id}"))["tenants"]) == 2
    assert {each["name"] for each in ada.all("/v1/tenants/acme/users")} == {"ada", "bo"}
    assert [each["id"] for each in ada.all("/v1/users", email="BO@example.com")] == [bo.id]
    assert {each["name"] for each in world.root.all("/v1/users", limit=2)} == {"root", "ada", "bo"}
    refused(ada.get("/v1/tenants/other/users"), 404)
    refused(ada.get("/v1/users"), 403, permission="user:list")
    refused(bo.get("/v1/tenants/acme/users"), 403, permission="user:list")
    refused(bo.get("/v1/tenants/acme/invitations"), 403, permission="user:list")
    refused(bo.get(f"/v1/users/{ada.id}"), 403, permission="user:read")
    assert bo.all("/v1/users", email=ada.email) == []


def test_a_new_address_takes_effect_once_confirmed_and_cognito_follows(world, bo, ada, aws_calls):
    to_old = ok(invite(ada, world.tenant("west", "acme"), bo.email))["id"]
    assert ok(bo.patch("/v1/me", json={"email": "New@Example.com"}))["email"] == bo.email
    code = code_for(aws_calls, NEW)
    assert code not in str(world.snapshot()) + str([entry.serialize() for entry in world.audit()])
    refused(confirm(bo, NEW, "WRONG"), 403, "wrong_code", rule="profiles")
    refused(confirm(bo, "else@example.com", code), 403, "wrong_code")
    assert cognito_user(world, bo.id)["email"] == bo.email

    assert ok(confirm(bo, NEW, f" {code.lower()} "))["email"] == NEW

    assert sign_in(world, NEW).id == bo.id
    assert f"now signs in as {NEW}" in mail_to(aws_calls, bo.email)[-1]
    refused(confirm(bo, NEW, code), 404)
    refused(accept(bo, to_old), 404)  # though the old token still names the old address
    ok(invite(ada, "acme", bo.email))
    assert sign_in(world, bo.email).id != bo.id


def test_an_admin_cannot_take_an_account_over_by_entering_an_address(world, bo, ada, aws_calls):
    url, theirs = f"/v1/users/{bo.id}", "ada.too@example.com"

    assert ok(ada.patch(url, json={"email": theirs}))["email"] == bo.email

    code = code_for(aws_calls, theirs)
    refused(confirm(ada, theirs, code), 404)
    ok(ada.post(CHANGE, json={"email": theirs}))
    refused(confirm(ada, theirs, code), 403, "wrong_code")
    assert cognito_user(world, bo.id)["email"] == bo.email
    assert f"An administrator entered {theirs}" in mail_to(aws_calls, bo.email)[-1]
    assert ok(bo.get(CHANGE))["requested_by"] == ada.ref
    ok(bo.delete(CHANGE), 204)
    refused(confirm(bo, theirs, code), 404)

    ok(ada.patch(url, json={"email": NEW}))
    assert ok(confirm(bo, NEW, code_for(aws_calls, NEW)))["email"] == NEW
    ok(bo.post(CHANGE, json={"email": "own@example.com"}))
    refused(ada.patch(url, json={"email": theirs}), 409, "change_pending")


def test_an_address_in_use_is_told_only_to_its_reader_and_an_invited_one_is_free(
    world, bo, ada, aws_calls
):
    refused(change_address(bo, ada.email, aws_calls), 409, "email_taken")
    invitation = ok(invite(ada, world.tenant("west", "acme"), NEW))["id"]
    placeholder = sign_in(world, NEW)

    ok(change_address(bo, NEW, aws_calls))

    refused(placeholder.get("/v1/me"), 401)
    ok(accept(sign_in(world, NEW), invitation))
    assert "west" in roles_of(bo)


def test_nobody_accepts_their_own_invitation_by_changing_address(world, ada, aws_calls):
    invitation = ok(invite(ada, world.tenant("west", "acme"), NEW))["id"]
    ok(change_address(ada, NEW, aws_calls))
    refused(accept(sign_in(world, NEW), invitation), 409, "invitation_void", reason="own_grant")


def test_a_code_expires_and_cannot_be_guessed_at(world, bo, aws_calls, monkeypatch):
    monkeypatch.setattr(limits, "EMAIL_CHANGES_PER_HOUR", 1)
    world.advance(clock.HOUR - clock.now() % clock.HOUR)
    refused(bo.post(CHANGE, json={"email": bo.email.upper()}), 400, field="email")
    ok(bo.post(CHANGE, json={"email": NEW}))
    code = code_for(aws_calls, NEW)

    refused(bo.post(CHANGE, json={"email": NEW}), 429)
    refused(confirm(bo, NEW, "GUESS"), 403)
    refused(confirm(bo, NEW, code), 429)
    world.advance(limits.EMAIL_CHANGE_HOURS * clock.HOUR)
    refused(confirm(bo, NEW, code), 404)
    monkeypatch.setattr(mail, "available", lambda: False)
    refused(bo.post(CHANGE, json={"email": NEW}), 409, "mail_not_configured")


def test_anyone_can_learn_how_to_sign_in(world):
    assert ok(world.anonymous.get("/v1/sign-in-settings")) == {
        "accepts_access_tokens": False,
        "hosted": None,
        "region": "us-east-1",
        "user_pool_id": world.stack.pool,
        "app_client_id": world.stack.environment["FLEETWARD_APP_CLIENT_ID"],
        "cognito_url": "https://cognito-idp.us-east-1.amazonaws.com",
    }

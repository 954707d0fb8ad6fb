"""Ending someone ends what waits for them."""

import re

import pytest

from chalicelib.store import outbox
from tests.support.people import (
    accept,
    delete_user,
    invite,
    mail_to,
    meanwhile,
    remove,
    restore_user,
    roles_of,
    sign_in,
)
from tests.support.world import ok, refused

ENDINGS = {
    "removed": lambda ada, bo: remove(ada, "west", bo),
    "left": lambda ada, bo: remove(bo, "west", bo),
    "deleted": lambda ada, bo: delete_user(ada, bo),
}


@pytest.fixture
def ada(world):
    world.tenant("shed", world.tenant("west", world.tenant("acme")))
    world.tenant("east", "acme")
    return world.user("ada", "acme", "company-admin")


@pytest.fixture
def bo(world, ada):
    bo = world.user("bo", "west", "company-admin")
    world.user("keeper", "west", "company-admin")
    world.grant(bo, world.tenant("home"), "member")
    return bo


@pytest.mark.parametrize("cleared_at_once", [True, False])
@pytest.mark.parametrize("how", ENDINGS)
def test_what_waited_there_and_beneath_is_over(
    world, ada, bo, aws_calls, monkeypatch, how, cleared_at_once
):
    otto = world.user("otto", world.tenant("other"), "company-admin")
    beneath, beside = (ok(invite(ada, each, bo.email))["id"] for each in ("shed", "east"))
    elsewhere = ok(invite(otto, "other", bo.email))["id"]
    role = {"name": "reader", "permissions": ["device:read"], "tenant_id": "shed"}
    request = f"/v1/requests/{ok(bo.post('/v1/roles', json=role), 202)['id']}"
    ok(ada.patch(f"/v1/users/{bo.id}", json={"email": "new@example.com"}))
    code = re.search(r"Code: (\w+)", mail_to(aws_calls, "new@example.com")[0])[1]

    with monkeypatch.context() as patched:
        if not cleared_at_once:
            patched.setattr(outbox, "attempt", lambda intent: False)
        ok(ENDINGS[how](ada, bo))

    refused(accept(bo, beneath), 404)
    confirmation = {"email": "new@example.com", "code": code}
    refused(bo.post("/v1/me/email-change/confirm", json=confirmation), 404)
    world.grant(bo, "west", "company-admin")  # coming back revives nothing
    refused(accept(bo, beneath), 404)
    assert world.root.post(f"{request}/approve").status_code == 409
    world.sweep()
    assert ok(world.root.get(request))["status"] == "stale"
    assert ada.all("/v1/tenants/shed/invitations") == []
    assert accept(bo, beside).status_code == (404 if how == "deleted" else 200)
    ok(accept(bo, elsewhere))
    ok(accept(bo, ok(invite(ada, "shed", bo.email))["id"]))


def test_a_deleted_account_does_not_come_back_by_an_earlier_invitation(world, ada):
    cy = world.user("cy", "acme", "member")
    earlier = ok(invite(ada, "west", cy.email))["id"]
    ok(delete_user(ada, cy))
    ok(restore_user(ada, cy))
    refused(accept(cy, earlier), 404)

    loner = world.user("loner")
    earlier = ok(invite(ada, "west", loner.email))["id"]
    ok(delete_user(world.root, loner))
    ok(restore_user(world.root, loner))
    refused(accept(loner, earlier), 404)


def test_nor_by_one_to_another_address_of_theirs(world, ada, bo, aws_calls):
    earlier = ok(invite(ada, "shed", "alt@example.com"))["id"]
    ok(remove(ada, "west", bo))
    ok(bo.post("/v1/me/email-change", json={"email": "alt@example.com"}))
    code = re.search(r"Code: (\w+)", mail_to(aws_calls, "alt@example.com")[-1])[1]
    ok(bo.post("/v1/me/email-change/confirm", json={"email": "alt@example.com", "code": code}))

    refused(accept(sign_in(world, "alt@example.com"), earlier), 404)


def test_nor_by_accepting_while_they_are_removed(world, ada, bo, aws_calls, monkeypatch):
    earlier = ok(invite(ada, "shed", bo.email))["id"]
    monkeypatch.setattr(outbox, "attempt", lambda intent: False)
    meanwhile(aws_calls, lambda: remove(ada, "west", bo))
    refused(accept(bo, earlier), 404)
    assert list(roles_of(bo)) == ["home"]


def test_any_number_of_invitations_end(world, ada, bo):
    for number in range(18):
        ok(invite(ada, world.tenant(f"site-{number}", "west"), bo.email))
    ok(remove(ada, "west", bo))
    assert bo.all("/v1/me/invitations") == []

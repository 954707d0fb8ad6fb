"""Nobody who was let in is left without a way to sign in."""

import re

import pytest
from botocore.exceptions import ClientError

from chalicelib import clock, limits, mail
from chalicelib.people import first_passwords, opening
from chalicelib.settings import settings
from chalicelib.store import outbox, table
from chalicelib.store.items.system import Intent
from tests.support.people import (
    accept,
    cognito_user,
    create_user,
    delete_user,
    invite,
    mail_to,
    roles_of,
    sign_in,
    suspend,
    temporary_passwords,
)
from tests.support.presets import PORTALS, SITES, labelled
from tests.support.world import ok, refused

NEW = "new@example.com"


@pytest.fixture
def owner(world):
    """As a site's creator is: an Owner who may add users."""
    mill = world.tenant("mill", world.tenant("portal", kind="portal"), kind="site")
    return world.user("olga", mill, "owner", labelled(SITES, "Site: User:Add"))


def ask(world, email):
    return world.anonymous.post("/v1/temporary-password", json={"email": email})


def resend(admin, user):
    return admin.post(f"/v1/users/{user.id}/temporary-password")


def choose_password(world, email):
    world.stack.cognito.admin_set_user_password(
        UserPoolId=world.stack.pool, Username=email, Password="my very own one", Permanent=True
    )


def opens(world, email, password):
    try:
        reply = world.stack.cognito.initiate_auth(
            ClientId=settings().app_client_id,
            AuthFlow="USER_PASSWORD_AUTH",
            AuthParameters={"USERNAME": email, "PASSWORD": password},
        )
    except world.stack.cognito.exceptions.NotAuthorizedException:
        return False
    return reply["ChallengeName"] == "NEW_PASSWORD_REQUIRED"


def refuse_mail(operation, parameters, send):
    if operation == "SendEmail":
        raise ClientError({"Error": {"Code": "MessageRejected"}}, operation)
    return send()


def test_an_owners_invitation_lets_a_new_address_in_and_tells_nothing_of_it(
    world, owner, aws_calls
):
    known = world.user("known", world.tenant("other"), "member")
    choose_password(world, known.email)
    assert not owner.may("user:create", "mill")

    new, old = (ok(invite(owner, "mill", each), 201) for each in (NEW, known.email))

    assert {name for name in new if new[name] != old[name]} <= {
        *("id", "email", "created_at", "accept_by")
    }
    assert temporary_passwords(aws_calls, known.email) == []
    assert opens(world, NEW, *temporary_passwords(aws_calls, NEW))
    assert owner.all("/v1/users", email=NEW) == []
    ok(accept(sign_in(world, NEW), new["id"]))
    assert roles_of(sign_in(world, NEW)) == {"mill": "end-user"}

    viewer = world.user("viewer", "mill", permissions=labelled(SITES, "Site: User:View"))
    refused(invite(viewer, "mill", "nobody@example.com"), 403)
    assert world.root.all("/v1/users", email="nobody@example.com") == []


def test_mail_says_who_invites_to_what_and_where_and_the_password_is_kept_nowhere(
    world, owner, aws_calls, monkeypatch
):
    monkeypatch.setitem(vars(settings()), "public_url", "https://iot.example.com")
    monkeypatch.setitem(vars(settings()), "product_name", "Herdbook")
    invitation = ok(invite(owner, "mill", NEW))
    ok(create_user(world.root, "mill", "added@example.com"))

    letters = [*mail_to(aws_calls, NEW), *mail_to(aws_calls, "added@example.com")]
    assert [letter.splitlines()[0] for letter in letters] == [
        '"olga" invites you to join "mill" as end-user on Herdbook.',
        '"olga" invites you to join "mill" as end-user on Herdbook.',
        '"root" invites you to sign in to "mill" on Herdbook.',
    ]
    for letter in letters:
        assert re.search(r"^https://iot\.example\.com/console(#/invitations)?$", letter, re.M)
        assert re.search(r"\d+ [A-Z][a-z]+ 20\d\d at \d\d:\d\d UTC", letter)
        assert invitation["id"] not in letter
    [password] = temporary_passwords(aws_calls, NEW)
    carriers = {name for name, sent in aws_calls if password in str(sent)}
    assert carriers == {"AdminSetUserPassword", "SendEmail"}


def test_with_no_sender_cognito_mails_a_password_of_letters_and_digits(
    world, owner, aws_calls, monkeypatch
):
    monkeypatch.setattr(mail, "available", lambda: False)
    ok(invite(owner, "mill", NEW))
    sent = dict(aws_calls)["AdminCreateUser"]
    assert sent["MessageAction"] == "RESEND"
    assert re.fullmatch(r"[A-Za-z0-9]{16}", sent["TemporaryPassword"])


def test_resending_an_invitation_replaces_the_password_until_they_choose_one(
    world, owner, aws_calls
):
    again = f"/v1/invitations/{ok(invite(owner, 'mill', NEW))['id']}/resend"
    ok(owner.post(again))
    lost, fresh = temporary_passwords(aws_calls, NEW)
    assert (opens(world, NEW, lost), opens(world, NEW, fresh)) == (False, True)

    choose_password(world, NEW)
    ok(owner.post(again))
    assert len(temporary_passwords(aws_calls, NEW)) == 2
    assert cognito_user(world, NEW)["UserStatus"] == "CONFIRMED"


@pytest.mark.parametrize("label", ["User: Self:Add", "User: Self:Edit all"])
def test_an_admin_sends_a_member_a_new_password(world, owner, aws_calls, label):
    admin = world.user("admin", "portal", permissions=labelled(PORTALS, label))
    member, other = (world.user(name, "mill", "member") for name in ("member", "other"))
    stranger = world.user("stranger", world.tenant("rival"), "company-admin")

    refused(resend(owner, member), 403, permission="user:update")
    refused(resend(stranger, member), 404)
    refused(resend(admin, stranger), 404)
    assert "SendEmail" not in aws_calls.names

    ok(resend(admin, member), 204)
    assert opens(world, member.email, *temporary_passwords(aws_calls, member.email))
    assert (world.audit()[-1].action, world.audit()[-1].subject) == ("password.resend", member.ref)
    for _ in range(limits.TEMPORARY_PASSWORDS_PER_ADDRESS_PER_DAY - 1):
        ok(resend(admin, member))
    refused(resend(admin, member), 429)

    choose_password(world, member.email)
    refused(resend(admin, member), 409, "has_password")
    ok(suspend(world.root, "platform", other))
    refused(resend(admin, other), 409, "shut_out")


def test_anyone_may_ask_and_only_those_who_need_a_password_get_one(world, owner, aws_calls):
    lost, settled, barred, gone = (
        world.user(name, "mill", "member") for name in ("lost", "settled", "barred", "gone")
    )
    choose_password(world, settled.email)
    ok(suspend(world.root, "platform", barred))
    ok(delete_user(world.root, gone))
    addresses = [lost.email.upper(), settled.email, barred.email, gone.email, NEW]

    traces = set()
    for email in addresses:
        aws_calls.clear()
        ok(ask(world, email), 204)
        traces.add(tuple(aws_calls.names))
    assert traces == {("UpdateItem", "UpdateItem", "PutItem")}, "the same work for each"
    refused(ask(world, "no address"), 400, field="email")

    assert world.sweep() == {"IntentsSwept": 5, "IntentsFailed": 0}
    assert aws_calls.names.count("SendEmail") == aws_calls.names.count("AdminSetUserPassword") == 1
    assert opens(world, lost.email, *temporary_passwords(aws_calls, lost.email))
    assert world.root.all("/v1/users", email=NEW) == []


def test_asking_is_limited_alike_for_every_address_and_never_stops_an_admin(
    world, owner, monkeypatch
):
    monkeypatch.setattr(limits, "TEMPORARY_PASSWORDS_PER_ADDRESS_PER_DAY", 1)
    monkeypatch.setattr(limits, "TEMPORARY_PASSWORDS_PER_HOUR", 4)
    world.advance(clock.DAY - clock.now() % clock.DAY)
    for email in (owner.email, NEW):
        ok(ask(world, email))
        refused(ask(world, email.upper()), 429, limit="temporary_passwords_per_address_per_day")
    refused(ask(world, "third@example.com"), 429, limit="temporary_passwords_per_hour")
    ok(resend(world.root, owner))


def test_asking_opens_the_account_that_an_invitation_never_did(
    world, owner, aws_calls, monkeypatch
):
    with monkeypatch.context() as patched:
        patched.setattr(opening, "owe", lambda work, invitation: None)
        invitation, withdrawn = (ok(invite(owner, "mill", to)) for to in (NEW, "w@example.com"))
    ok(owner.delete(f"/v1/invitations/{withdrawn['id']}"))
    ok(ask(world, NEW))
    ok(ask(world, withdrawn["email"]))
    world.sweep()
    assert opens(world, NEW, *temporary_passwords(aws_calls, NEW))
    ok(accept(sign_in(world, NEW), invitation["id"]))
    assert world.root.all("/v1/users", email=withdrawn["email"]) == []


def test_an_undeliverable_password_is_tried_again_but_not_for_ever(world, owner, aws_calls):
    aws_calls.interfere = refuse_mail
    ok(invite(owner, "mill", NEW))
    ok(create_user(world.root, "mill", "added@example.com"))
    table.put(outbox.intend(first_passwords.SEND, {"email": owner.email}, clock.now()))  # format 1
    world.sweep()
    world.advance(clock.DAY)
    assert world.sweep() == {"IntentsSwept": 0, "IntentsFailed": 4}

    world.advance(mail.GIVE_UP_AFTER)
    assert world.sweep() == {"IntentsSwept": 4, "IntentsFailed": 0}
    assert world.items(Intent) == []


def test_a_reopened_account_takes_its_name_from_the_new_invitation(world, owner):
    former = world.user("former", world.tenant("other"), "member")
    ok(delete_user(world.root, former))

    invitation = ok(invite(owner, "mill", former.email, name="Successor"))

    successor = sign_in(world, former.email)
    assert ok(successor.get("/v1/me"))["name"] == ""
    ok(accept(successor, invitation["id"]))
    assert ok(successor.get("/v1/me"))["name"] == "Successor"
    assert roles_of(successor) == {"mill": "end-user"}


def test_the_company_that_deleted_an_account_learns_nothing_of_its_next_holder(world, owner):
    admin = world.user("admin", world.tenant("other"), "company-admin")
    former = world.user("former", "other", "company-admin")
    ok(former.patch("/v1/me", json={"name": "Predecessor"}))
    ok(invite(former, "other", "friend@example.com"))
    ok(delete_user(admin, former))
    invitation = ok(invite(owner, "mill", former.email, name="Successor"))
    ok(accept(sign_in(world, former.email), invitation["id"]))

    for listing, query in (
        ("audit", {}),
        ("invitations", {}),
        ("users", {"deleted": True}),
        ("users", {"deleted": True, "beneath": True}),
    ):
        shown = str(admin.all(f"/v1/tenants/other/{listing}", **query))
        assert ("Predecessor" in shown, "Successor" in shown) == (True, False), listing
    assert "Successor" in str(owner.all("/v1/tenants/mill/users"))
    acts = world.root.all("/v1/tenants/platform/audit", actor=former.ref)
    named = {entry["action"]: entry["actor_name"] for entry in acts}
    assert (named["invitation.create"], named["invitation.accept"]) == ("Predecessor", "Successor")

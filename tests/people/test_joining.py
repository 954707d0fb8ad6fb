import time

import pytest

from chalicelib import clock, limits, timestamps
from tests.support.people import (
    accept,
    cognito_user,
    create_user,
    delete_user,
    invite,
    join,
    mail_to,
    meanwhile,
    remove,
    roles_of,
    set_grant,
    sign_in,
    suspend,
    temporary_passwords,
)
from tests.support.world import ok, refused

NEW = "new@example.com"


@pytest.fixture
def ada(world):
    return world.user("ada", world.tenant("acme"), "company-admin")


@pytest.fixture
def outsider(world):
    return world.user("outsider", world.tenant("other"), "end-user")


def test_an_invited_person_is_pending_until_they_accept_and_only_once(world, ada, aws_calls):
    invitation = ok(invite(ada, "acme", "New@Example.com", name="Nova"), 201)

    assert (invitation["email"], invitation["role"]) == (NEW, "end-user")
    letter, _ = mail_to(aws_calls, NEW)
    assert '"ada" invites you to join "acme" as end-user' in letter
    assert len(temporary_passwords(aws_calls, NEW)) == 1
    members = ada.all("/v1/tenants/acme/users", limit=1)
    assert [(m["id"], m["status"]) for m in members] == [(ada.id, "live"), (None, "pending")]
    refused(invite(ada, "acme", NEW), 409, "already_invited", invitation_id=invitation["id"])
    nova = sign_in(world, NEW)
    assert roles_of(nova) == {}
    assert nova.all("/v1/me/invitations") == [invitation] == ada.all("/v1/tenants/acme/invitations")

    assert ok(accept(nova, invitation["id"]))["status"] == "live"

    assert roles_of(nova) == {"acme": "end-user"}
    assert ok(ada.get(f"/v1/users/{nova.id}"))["name"] == "Nova"
    assert nova.all("/v1/me/invitations") == []
    refused(invite(ada, "acme", NEW), 409, "already_member")
    ok(remove(ada, "acme", nova))
    refused(accept(nova, invitation["id"]), 404)


@pytest.mark.parametrize("ask", [invite, create_user])
def test_nothing_tells_the_inviter_whether_an_outside_address_has_an_account(
    world, ada, outsider, ask
):
    gone = world.user("gone", "other", "member")
    ok(delete_user(world.root, gone))
    varying = {"id", "invitation_id", "email", "created_at", "accept_by"}
    addresses = (NEW, outsider.email, gone.email)

    def alike(views):
        first, *rest = ({k: v for k, v in view.items() if k not in varying} for view in views)
        return rest == [first, first]

    refusals = [refused(ask(ada, "acme", each, role="nonesuch"), 400) for each in addresses]
    assert len({problem["detail"] for problem in refusals}) == 1
    assert alike(ok(ask(ada, "acme", each), 201) for each in addresses)
    assert alike(ada.all("/v1/tenants/acme/users")[1:])
    assert alike(ada.all("/v1/tenants/acme/invitations"))
    assert alike(entry.after for entry in world.audit() if "tenant:acme" in entry.feeds)
    for email in addresses:
        assert ada.all("/v1/users", email=email) == []
        invited = sign_in(world, email)
        refused(ada.patch(f"/v1/users/{invited.id}", json={"name": "Mine"}), 404)
        refused(delete_user(ada, invited), 404)
        refused(set_grant(ada, "acme", invited, role="member"), 404)


def test_whoever_already_has_charge_of_a_user_adds_them_at_once(world, ada, aws_calls):
    west = world.tenant("west", "acme")

    made = ok(create_user(world.root, "acme", NEW, name="Nova", role="owner"), 201)

    nova = sign_in(world, NEW)
    assert (made["id"], made["status"], made["name"]) == (nova.id, "live", "Nova")
    assert len(temporary_passwords(aws_calls, NEW)) == 1
    assert ok(create_user(ada, west, NEW.upper()))["status"] == "live"
    assert roles_of(nova) == {"acme": "owner", west: "end-user"}
    refused(create_user(ada, west, NEW), 409, "already_member")

    refused(create_user(world.root, west, "typo@example.com", role="nonesuch"), 400)
    with pytest.raises(world.stack.cognito.exceptions.UserNotFoundException):
        cognito_user(world, "typo@example.com")


def test_user_create_brings_in_only_those_who_belong_nowhere(world, ada, outsider):
    creator = world.user("creator", "acme", permissions=["user:create"])
    adder = world.user("adder", "acme", permissions=["member:add"])
    refused(invite(creator, "acme", NEW), 403, permission="member:add")
    refused(create_user(adder, "acme", NEW), 403, permission="user:create")

    pending = ok(create_user(creator, "acme", NEW))
    assert pending["role"] == "member", "they cannot hand out end-user"
    ok(accept(sign_in(world, NEW), pending["invitation_id"]))
    pending = ok(create_user(creator, "acme", outsider.email))
    refused(accept(outsider, pending["invitation_id"]), 409, "invitation_void")
    ok(adder.post(f"/v1/invitations/{pending['invitation_id']}/resend"))
    ok(accept(outsider, pending["invitation_id"]))


def test_an_invitation_is_under_the_same_rules_as_any_grant(world, ada):
    soon = clock.now() + clock.DAY
    holds = ["member:add", "user:create", "user:assignRoles", "device:read"]
    temp = world.user("temp", "acme", permissions=holds, expires_at=soon)
    portal = world.tenant("portal", kind="portal")
    world.grant(ada, portal, "company-admin")
    west = world.tenant("west", "acme")
    before = world.snapshot()

    for ask in (invite, create_user):
        refused(ask(temp, "acme", NEW, role="company-admin"), 403, "above_ceiling")
        refused(ask(temp, "acme", NEW, permissions=["device:read"]), 403, "outlasts_authority")
        refused(ask(ada, portal, NEW, role="owner"), 403, rule="portals")
        refused(ask(ada, west, ada.email), 403, rule="own_grant")
        refused(ask(ada, "acme", "not an address"), 400, field="email")
    assert world.snapshot() == before

    ok(invite(temp, "acme", NEW, permissions=["device:read"], expires_at=timestamps.rfc3339(soon)))
    higher = ok(invite(ada, "acme", "boss@example.com", role="company-admin"))
    refused(temp.post(f"/v1/invitations/{higher['id']}/resend"), 403, "above_ceiling")


def test_only_the_addressee_accepts_or_declines(world, ada, outsider):
    invitation = ok(invite(ada, "acme", NEW))["id"]
    unverified = sign_in(world, NEW, email_verified=False)

    assert unverified.all("/v1/me/invitations") == []
    for caller in (outsider, ada, world.root, unverified):
        refused(accept(caller, invitation), 404)
        refused(caller.post(f"/v1/invitations/{invitation}/decline"), 404)
    hidden = refused(outsider.delete(f"/v1/invitations/{invitation}"), 404)
    assert hidden["detail"] == refused(outsider.delete("/v1/invitations/none"), 404)["detail"]

    ok(sign_in(world, NEW).post(f"/v1/invitations/{invitation}/decline"), 204)
    refused(accept(sign_in(world, NEW), invitation), 404)


def test_an_invitation_ends_by_expiry_withdrawal_or_joining_another_way(world, ada, outsider):
    first = ok(invite(ada, "acme", outsider.email))["id"]
    world.advance(limits.INVITATION_DAYS * clock.DAY)
    refused(accept(outsider, first), 409, "invitation_expired")
    assert [each["status"] for each in ada.all("/v1/tenants/acme/invitations")] == ["expired"]
    assert outsider.all("/v1/me/invitations") == []
    assert len(ada.all("/v1/tenants/acme/users")) == 1

    second = ok(invite(ada, "acme", outsider.email))["id"]
    refused(accept(outsider, first), 404)
    refused(world.user("plain", "acme", "end-user").delete(f"/v1/invitations/{second}"), 403)
    ok(ada.delete(f"/v1/invitations/{second}"), 204)
    refused(accept(outsider, second), 404)

    third = ok(invite(ada, "acme", outsider.email, role="company-admin"))["id"]
    ok(set_grant(world.root, "acme", outsider, role="member"))
    ok(remove(ada, "acme", outsider))
    refused(accept(outsider, third), 404)


LOSSES = {
    "demoted": lambda world, inviter: world.grant(inviter, "acme", permissions=["member:add"]),
    "removed": lambda world, inviter: ok(remove(world.root, "acme", inviter)),
    "suspended": lambda world, inviter: ok(suspend(world.root, "acme", inviter)),
    "deleted": lambda world, inviter: ok(delete_user(world.root, inviter)),
    "role grown": lambda world, _: world.role("reader", ["device:read", "device:flash"]),
    "role deleted": lambda world, _: world.role("reader", ["device:read"], deleted_at=1),
    "tenant deleted": lambda world, _: world.change("acme", deleted_at=1),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_acceptance_rechecks_the_inviter(world, ada, outsider, loss):
    holds = ["member:add", "user:assignRoles", "device:read"]
    inviter = world.user("inviter", "acme", permissions=holds)
    role = world.role("reader", ["device:read"])
    invitation = ok(invite(inviter, "acme", outsider.email, role=role))

    LOSSES[loss](world, inviter)

    refused(accept(outsider, invitation["id"]), 409, "invitation_void", rule="joining")
    assert list(roles_of(outsider)) == ["other"]


def test_acceptance_sees_the_inviter_go_while_it_runs(world, ada, outsider, aws_calls):
    inviter = world.user("inviter", "acme", "company-admin")
    invitation = ok(invite(inviter, "acme", outsider.email))
    meanwhile(aws_calls, lambda: remove(ada, "acme", inviter))
    refused(accept(outsider, invitation["id"]), 409, "invitation_void")


def test_deleting_an_account_does_not_bar_its_address_for_good(world, ada, outsider, aws_calls):
    bob = join(world, ada, "acme", NEW, role="owner")
    old_token = sign_in(world, NEW, iat=int(time.time()) - 60)
    pool = {"UserPoolId": world.stack.pool, "Username": NEW}
    world.stack.cognito.admin_set_user_password(**pool, Password="Known-to-b0b", Permanent=True)
    ok(delete_user(ada, bob))

    invitation = ok(invite(world.user("otto", "other", "company-admin"), "other", NEW))["id"]

    reopened = cognito_user(world, NEW)
    assert (reopened["Enabled"], reopened["UserStatus"]) == (True, "FORCE_CHANGE_PASSWORD")
    assert len(temporary_passwords(aws_calls, NEW)) == 2
    refused(accept(old_token, invitation), 401)
    refused(old_token.post("/v1/me/email-change", json={"email": "bob@example.com"}), 401)
    bob = sign_in(world, NEW)
    ok(accept(bob, invitation))
    assert roles_of(bob) == {"other": "end-user"}, "what was deleted stays deleted"


def test_the_account_is_opened_later_if_cognito_is_down(world, ada, aws_calls):
    def fail(operation, parameters, send):
        if operation.startswith("Admin"):
            raise ConnectionError
        return send()

    aws_calls.interfere = fail
    invitation = ok(invite(ada, "acme", NEW), 201)
    aws_calls.interfere = None

    assert world.sweep() == {"IntentsSwept": 1, "IntentsFailed": 0}
    ok(accept(sign_in(world, NEW), invitation["id"]))


def test_invitations_are_rate_limited_for_each_inviter(world, ada, monkeypatch):
    monkeypatch.setattr(limits, "INVITATIONS_PER_ADDRESS_PER_DAY", 2)
    monkeypatch.setattr(limits, "INVITATIONS_PER_HOUR", 3)
    world.advance(clock.DAY - clock.now() % clock.DAY)  # the start of both windows
    resend = f"/v1/invitations/{ok(invite(ada, 'acme', NEW))['id']}/resend"

    ok(ada.post(resend))
    refused(ada.post(resend), 429, limit="invitations_per_address_per_day")
    ok(world.root.post(resend))
    ok(create_user(ada, "acme", "second@example.com"))
    refused(create_user(ada, "acme", "third@example.com"), 429, limit="invitations_per_hour")
    world.advance(clock.HOUR)
    ok(invite(ada, "acme", "third@example.com"))

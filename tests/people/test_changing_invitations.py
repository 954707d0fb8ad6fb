"""A pending person's permissions are set as a member's are."""

import pytest

from chalicelib import clock, limits, timestamps
from tests.support.people import accept, delete_user, invite, meanwhile, remove, roles_of, sign_in
from tests.support.presets import PORTALS, SITES, labelled
from tests.support.world import ok, refused

NEW = "new@example.com"
RESET = labelled(SITES, "Device: Action reset")
SETS_DEVICES = labelled(SITES, "Device: Set Permissions")


@pytest.fixture
def owner(world):
    mill = world.tenant("mill", world.tenant("portal", kind="portal"), kind="site")
    world.user("keeper", mill, "owner")
    return world.user("olga", mill, "owner", labelled(SITES, "Site: User:Add"))


@pytest.fixture
def setter(world, owner):
    return world.user("setter", "mill", permissions=SETS_DEVICES)


@pytest.fixture
def invitation(owner):
    return ok(invite(owner, "mill", NEW, role="member"))


def change(editor, invitation, headers=None, **terms):
    path = f"/v1/invitations/{invitation['id']}/grant"
    return editor.put(path, json={"role": "member"} | terms, headers=headers)


def column(viewer):
    [found] = (each for each in viewer.all("/v1/tenants/mill/grid") if each["email"] == NEW)
    return found


def test_whoever_sets_permissions_sets_a_pending_persons_under_the_ceiling(
    world, owner, setter, invitation
):
    before = column(setter)
    offered = {name for name, cell in before["cells"].items() if cell["may_change"]}
    assert "device:reset" in offered
    assert offered.isdisjoint({"tenant:delete", "delegate:user", "member:add"})
    refused(change(setter, invitation, permissions=["tenant:delete"]), 403, "above_ceiling")
    refused(change(setter, invitation, role="owner"), 403, "above_ceiling")
    viewer = world.user("viewer", "mill", permissions=labelled(SITES, "Site: User:View"))
    assert not any(cell["may_change"] for cell in column(viewer)["cells"].values())
    refused(change(viewer, invitation), 403)
    refused(change(world.user("far", world.tenant("far"), "company-admin"), invitation), 404)

    seen = {"If-Match": str(before["version"])}
    changed = ok(change(setter, invitation, seen, permissions=RESET))
    refused(change(owner, invitation, seen), 412)

    assert (changed["invited_by"], changed["granted_by"]) == (owner.ref, setter.ref)
    assert changed["accept_by"] == invitation["accept_by"]
    assert column(owner)["cells"]["device:reset"]["sources"] == ["direct"]
    entry = [each for each in world.audit() if each.outcome == "done"][-1]
    assert (entry.action, entry.after["permissions"]) == ("invitation.update", RESET)
    newcomer = sign_in(world, NEW)
    assert ok(accept(newcomer, invitation["id"]))["permissions"] == RESET
    assert ok(owner.get(f"/v1/tenants/mill/grants/{newcomer.ref}"))["granted_by"] == setter.ref


def test_what_a_change_takes_away_is_under_the_ceiling_too(owner, setter, invitation):
    ok(change(owner, invitation, permissions=labelled(SITES, "Site: Self:Delete")))
    refused(change(setter, invitation), 403, "above_ceiling", permission="tenant:delete")
    assert not any(cell["may_change"] for cell in column(setter)["cells"].values())


@pytest.mark.parametrize(
    ("editor_invites", "leaver", "holds"),
    [
        (True, "inviter", True),
        (True, "editor", False),
        (False, "inviter", False),
        (False, "editor", False),
    ],
)
def test_the_editors_authority_is_checked_on_acceptance(
    world, owner, invitation, editor_invites, leaver, holds
):
    adds = labelled(SITES, "Site: User:Add") if editor_invites else []
    editor = world.user("editor", "mill", permissions=SETS_DEVICES + adds)
    ok(change(editor, invitation, permissions=RESET))
    ok(remove(world.root, "mill", {"inviter": owner, "editor": editor}[leaver]))

    reply = accept(sign_in(world, NEW), invitation["id"])

    ok(reply) if holds else refused(reply, 409, "invitation_void")
    assert bool(roles_of(sign_in(world, NEW))) == holds


def test_an_inviter_who_can_hand_out_nothing_need_not_answer_for_an_editors_terms(world, setter):
    adder = world.user("adder", "mill", permissions=labelled(SITES, "Site: User:Add"))
    invitation = ok(invite(adder, "mill", NEW))
    refused(change(adder, invitation, permissions=RESET), 403, "above_ceiling")
    ok(change(setter, invitation, permissions=RESET))
    refused(adder.post(f"/v1/invitations/{invitation['id']}/resend"), 403, "above_ceiling")
    assert ok(accept(sign_in(world, NEW), invitation["id"]))["permissions"] == RESET


def test_no_change_outlasts_the_editor_or_the_inviter(world, setter, invitation):
    soon = clock.now() + clock.DAY
    until = {"expires_at": timestamps.rfc3339(soon)}
    temp = world.user("temp", "mill", "owner", ["member:add"], expires_at=soon)
    refused(change(temp, invitation, permissions=RESET), 403, "outlasts_authority")
    brief = ok(invite(temp, "mill", "brief@example.com", role="member", **until))
    refused(change(setter, brief), 409, "invitation_void")
    ok(change(setter, brief, permissions=RESET, **until))


def test_nobody_improves_their_own_invitation(world, owner):
    above = world.user("above", "portal", permissions=SETS_DEVICES)
    own = ok(invite(owner, "mill", above.email, role="member"))
    refused(change(above, own, permissions=RESET), 403, "own_grant")


def test_on_a_portal_only_a_super_admin_offers_or_takes_back_set_permissions(world, owner):
    admin = world.user("admin", "portal", "company-admin")
    sets = labelled(PORTALS, "User: Set Permissions")
    invitation = ok(invite(admin, "portal", NEW, role="member"))
    refused(change(admin, invitation, permissions=sets), 403, "super_admin_only")
    ok(change(world.root, invitation, permissions=sets))
    refused(change(admin, invitation), 403, "super_admin_only")


def test_a_change_revives_no_invitation_that_is_over(world, owner, setter, invitation, aws_calls):
    elsewhere = world.user("elsewhere", "portal", "member")
    ended = ok(invite(owner, "mill", elsewhere.email, role="member"))
    meanwhile(aws_calls, lambda: delete_user(world.root, elsewhere))
    refused(change(setter, ended, permissions=RESET), 404)

    world.advance(limits.INVITATION_DAYS * clock.DAY)
    refused(change(setter, invitation, permissions=RESET), 409, "invitation_expired")


def test_an_acceptance_sees_a_change_made_while_it_runs(world, owner, invitation, aws_calls):
    ok(change(owner, invitation, permissions=RESET))
    meanwhile(aws_calls, lambda: change(owner, invitation))
    assert ok(accept(sign_in(world, NEW), invitation["id"]))["permissions"] == []

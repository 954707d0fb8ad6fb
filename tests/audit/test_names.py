"""Whom the log names, and to whom."""

import pytest

from chalicelib.store import table
from chalicelib.store.items.people import Profile
from tests.support import people
from tests.support.series import in_series
from tests.support.world import ok


@pytest.fixture
def ada(world):
    world.tenant("west", world.tenant("acme"))
    world.tenant("rival")
    return world.user("ada", "acme", "company-admin")


def names(reader, tenant, who):
    entries = reader.all(f"/v1/tenants/{tenant}/audit")
    return {
        (entry[f"{part}_name"], entry[f"{part}_email"])
        for entry in entries
        for part in ("actor", "subject")
        if entry[part] == who.ref
    }


def busy_member(world, name, tenant="west"):
    member = world.user(name, tenant, permissions=["tenant:update"])
    ok(member.patch(f"/v1/tenants/{tenant}", json={"name": f"{name}'s"}))
    return member


def test_whoever_left_keeps_the_name_that_they_left_with(world, ada, aws_calls):
    bo, cy = busy_member(world, "bo"), busy_member(world, "cy")
    world.grant(bo, "rival", "member")
    auditor = world.user("auditor", "acme", permissions=["audit:read"])
    ok(people.remove(ada, "west", bo))
    ok(people.delete_user(ada, cy))
    ok(bo.patch("/v1/me", json={"name": "Bo of Rival", "email": "bo@rival.example.com"}))
    (letter,) = people.mail_to(aws_calls, "bo@rival.example.com")
    code = next(word for word in letter.split() if len(word) == 16 and word.isupper())
    ok(bo.post("/v1/me/email-change/confirm", json={"email": "bo@rival.example.com", "code": code}))

    assert names(ada, "acme", bo) == {("bo", "bo@example.com")}
    assert names(ada, "acme", cy) == {("cy", "cy@example.com")}
    assert names(world.root, "acme", bo) == {("Bo of Rival", "bo@rival.example.com")}
    assert names(auditor, "acme", bo) == names(auditor, "acme", cy) == {(None, None)}


def test_a_name_that_another_tenant_gives_later_stays_there(world, ada):
    invited = ok(people.invite(ada, "acme", "new@example.com"))
    new = people.sign_in(world, "new@example.com")
    ok(people.accept(new, invited["id"]))
    ok(people.remove(ada, "acme", new))
    world.advance(1)
    invited = ok(people.invite(world.root, "rival", new.email, name="Known to Rival"))
    ok(people.accept(new, invited["id"]))
    assert names(ada, "acme", new) == {("", new.email)}
    assert names(world.root, "acme", new) == {("Known to Rival", new.email)}


def test_members_of_a_deleted_tenant_and_deleted_clients_keep_their_names(world, ada):
    bo = busy_member(world, "bo")
    robot = ok(ada.post("/v1/tenants/acme/clients", json={"name": "Robot", "role": "member"}))
    ok(ada.delete(f"/v1/clients/{robot['id']}"))
    ok(ada.delete("/v1/tenants/west"))
    assert names(ada, "acme", bo) == {("bo", "bo@example.com")}
    entries = ada.all("/v1/tenants/acme/audit", action="client")
    assert [entry["subject_name"] for entry in entries] == ["Robot", "Robot"]


def test_a_new_parent_learns_nothing_of_the_old_parents_people(world, ada):
    world.put(table.get(Profile, Profile.key_of(ada.ref)).but(name=""))
    buyer = world.user("buyer", "rival", "company-admin")
    people.join(world, ada, "west", "joined@example.com")
    ok(people.invite(ada, "west", "waiting@example.com"))
    left = busy_member(world, "left", "acme")
    ok(left.patch("/v1/tenants/west", json={"name": "West"}))
    ok(people.remove(ada, "acme", left))
    paths = ("/v1/tenants/west/audit", "/v1/tenants/west/invitations")
    assert [str(ada.all(path)).count(f"_by_name': '{ada.email}") for path in paths] == [3, 1]

    ok(people.move(world.root, "west", "rival"))
    for path in paths:
        seen = str(buyer.all(path))
        assert "waiting@example.com" in seen
        assert ada.email not in seen
        assert left.email not in seen


def test_a_page_names_many_people_in_as_few_steps_as_one(world, ada):
    def steps(count):
        for number in range(count):
            ok(people.remove(ada, "west", busy_member(world, f"m{count}x{number}")))
        ada.all("/v1/tenants/acme/audit")
        with in_series() as series:
            ada.all("/v1/tenants/acme/audit")
        return series.longest

    assert steps(1) == steps(5)

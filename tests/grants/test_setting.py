import pytest

from chalicelib import clock, timestamps
from chalicelib.store.items.access import Grant
from tests.support.people import set_grant
from tests.support.world import ok, refused


@pytest.fixture
def acme(world):
    return world.tenant("acme")


@pytest.fixture
def ada(world, acme):
    return world.user("ada", acme, "company-admin")


@pytest.fixture
def bo(world, acme):
    return world.user("bo", acme, "member")


def put(actor, target, place="tenants/acme", **terms):
    return actor.put(f"/v1/{place}/grants/{target.ref}", json=terms)


def days(count):
    return timestamps.rfc3339(clock.now() + count * clock.DAY)


def test_a_grant_takes_effect_and_its_removal_refuses_the_very_next_request(world, ada, bo):
    pump = world.bare_device("pump", "acme")
    assert not bo.may("device:readData", pump)
    assert ok(put(ada, bo, "devices/pump", role="end-user"))["role"] == "end-user"
    assert bo.may("device:readData", pump)
    ok(ada.delete(f"/v1/devices/pump/grants/{bo.ref}"), 204)
    assert not bo.may("device:readData", pump)
    assert [(entry.action, entry.actor, entry.subject) for entry in world.audit()] == [
        ("grant.set", ada.ref, bo.ref),
        ("grant.remove", ada.ref, bo.ref),
    ]


@pytest.mark.parametrize(
    ("held", "given", "allowed"),
    [
        (["user:assignRoles", "device:read"], "device:read", True),
        (["user:assignRoles", "device:read"], "device:read/cow@location", True),
        (["user:assignRoles", "device:read/cow"], "device:read", False),
        (["user:assignRoles", "device:read/cow@barn"], "device:read/cow", False),
        (["user:assignRoles", "device:updateAnyData/cow"], "device:updateData/cow", True),
        (["user:assignRoles", "device:updateData"], "device:updateAnyData", False),
        (["user:assignRoles"], "device:read", False),
        (["delegate:file", "device:read"], "device:read", False),
        (["delegate:device"], "device:reset", True),
        (["delegate:device"], "file:add", False),
        (["delegate:device"], "delegate:device", True),
        (["delegate:device", "user:assignRoles"], "delegate:file", False),
    ],
)
def test_the_ceiling_bounds_giving_and_taking_alike(world, acme, bo, held, given, allowed):
    actor = world.user("actor", acme, permissions=held)
    giving = put(actor, bo, permissions=[given])
    world.grant(bo, acme, permissions=[given])
    taking = put(actor, bo, permissions=[])
    for reply in (giving, taking):
        if allowed:
            ok(reply)
        else:
            refused(reply, 403, "above_ceiling", rule="ceiling", permission=given)


def test_any_write_to_a_grant_takes_authority_over_all_of_it(world, acme, ada, bo):
    clerk = world.user("clerk", acme, permissions=["delegate:report"])
    before = world.snapshot()
    for more in ({}, {"permissions": ["report:read"]}, {"starts_at": "1970-01-01T00:00:00Z"}):
        refused(put(clerk, ada, role="company-admin", **more), 403, "above_ceiling", rule="ceiling")
    assert world.snapshot() == before
    assert ok(put(clerk, bo, role="member", permissions=["report:read"]))["granted_by"] == clerk.ref


def test_dates_count_even_where_they_would_switch_no_device_grant(world, acme, bo):
    pump = world.bare_device("pump", acme)
    world.grant(bo, pump, permissions=["device:reset"], expires_at=clock.now() + clock.DAY)
    clerk = world.user("clerk", acme, permissions=["delegate:report"])
    setter = world.user("setter", acme, permissions=["delegate:device"])
    refused(put(clerk, bo, role="member", expires_at=days(9)), 403, permission="device:reset")
    ok(put(setter, bo, role="member", expires_at=days(9)))


@pytest.mark.parametrize("place", ["tenants/acme", "devices/pump"])
def test_a_write_that_changes_nothing_writes_nothing(world, ada, bo, place):
    world.bare_device("pump", "acme")
    terms = {"role": "end-user", "expires_at": days(1)}
    first = ok(put(ada, bo, place, permissions=["file:add", "device:reset"], **terms))
    before, entries = world.snapshot(), len(world.audit())
    again = put(world.root, bo, place, permissions=["device:reset", "file:add"], **terms)
    assert ok(again, 200) == first
    assert (world.snapshot(), len(world.audit())) == (before, entries)


def test_delegates_cannot_make_a_company_admin(world, acme, bo):
    owner = world.user("owner", acme, "owner")
    refused(put(owner, bo, role="company-admin"), 403, "above_ceiling")
    ok(put(owner, bo, role="owner"))


def test_a_grant_cannot_outlast_the_authority_behind_it(world, acme, bo):
    temp = world.user("temp", acme, "company-admin", expires_at=clock.now() + 5 * clock.DAY)
    refused(put(temp, bo, role="end-user"), 403, "outlasts_authority")
    refused(put(temp, bo, role="end-user", expires_at=days(6)), 403, "outlasts_authority")
    ok(put(temp, bo, role="end-user", expires_at=days(4)))


def test_prolonging_a_membership_hands_out_the_device_grants_that_rest_on_it(world, acme):
    cy = world.user("cy", acme, "member", expires_at=clock.now() + clock.DAY)
    world.grant(cy, world.bare_device("pump", acme), permissions=["device:reset"])
    weak = world.user("weak", acme, permissions=["user:assignRoles"])
    strong = world.user("strong", acme, permissions=["delegate:device"])
    refused(put(weak, cy, role="member"), 403, "above_ceiling", permission="device:reset")
    ok(put(strong, cy, role="member"))


def test_rejoining_does_not_revive_a_device_grant(world, ada, bo, aws_calls):
    pump = world.bare_device("pump", "acme")
    ok(put(ada, bo, "devices/pump", role="end-user"))
    stored = next(grant for grant in world.items(Grant) if grant.scope == pump)
    ok(ada.delete(f"/v1/tenants/acme/grants/{bo.ref}"))
    assert pump not in [grant.scope for grant in world.items(Grant)]
    world.put(stored)  # as if the cleanup had not run yet
    ok(put(world.root, bo, role="member"))
    assert not bo.may("device:read", pump)
    assert ada.all("/v1/devices/pump/grants") == []


def test_a_device_grant_needs_a_membership_of_that_very_tenant(world, ada, bo):
    world.bare_device("pump", world.tenant("west", "acme"))
    refused(put(ada, bo, "devices/pump", role="end-user"), 409, "not_a_member")
    assert ok(put(ada, bo, "tenants/west"))["role"] == "end-user"
    ok(put(ada, bo, "devices/pump", role="end-user"))


def test_an_outsider_cannot_be_added_directly_and_looks_absent(world, ada):
    outsider = world.user("out", world.tenant("rival"), "member")
    real = refused(put(ada, outsider), 404)
    absent = refused(ada.put("/v1/tenants/acme/grants/user:nobody", json={}), 404)
    assert real["detail"] == absent["detail"]


def test_nobody_adds_themselves(world, ada):
    world.tenant("west", "acme")
    refused(put(ada, ada, "tenants/west", role="member"), 403, "own_grant")


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"role": "super-admin"}, "role"),
        ({"role": "unheard-of"}, "role"),
        ({"permissions": ["tenant:restore"]}, "permissions"),
        ({"permissions": ["custom:undeclared"]}, "permissions"),
        ({"permissions": ["custom:*"]}, "permissions"),
        ({"expires_at": "2001-01-01T00:00:00Z"}, "expires_at"),
        ({"expires_at": "2999-01-01T00:00:00"}, "expires_at"),
    ],
)
def test_senseless_terms_are_refused_and_change_nothing(world, bo, terms, field):
    before = world.snapshot()
    refused(put(world.root, bo, **terms), 400, field=field)
    assert world.snapshot() == before


def test_the_last_admin_stays(world, ada, bo):
    for change in ({"role": "member"}, {"role": "company-admin", "expires_at": days(1)}):
        refused(put(world.root, ada, **change), 409, "last_keeper")
    refused(world.root.delete(f"/v1/tenants/acme/grants/{ada.ref}"), 409, "last_keeper")
    ok(put(ada, bo, role="company-admin"))
    ok(put(bo, ada, role="member"))


def test_a_change_fails_if_its_actor_is_demoted_while_it_runs(world, ada, bo, aws_calls):
    def demote_first(operation, parameters, send):
        if operation == "TransactWriteItems":
            aws_calls.interfere = None
            world.grant(ada, "acme", "member")
        return send()

    aws_calls.interfere = demote_first
    refused(put(ada, bo, role="end-user"), 403)
    assert not bo.may("device:read", "acme")


def test_if_match_protects_against_lost_updates(ada, bo):
    path = f"/v1/tenants/acme/grants/{bo.ref}"
    etag = ada.get(path).headers["ETag"]
    ok(ada.put(path, json={"role": "end-user"}, headers={"If-Match": etag}))
    refused(ada.put(path, json={"role": "owner"}, headers={"If-Match": etag}), 412)


def test_refusals_are_audited_where_the_right_people_see_them(world, ada, bo):
    stranger = world.user("stranger", world.tenant("rival"), "company-admin")
    refused(put(bo, ada, role="member"), 403)
    refused(put(stranger, ada, role="member"), 404)
    assert [(entry.actor, entry.outcome, entry.tenant) for entry in world.audit()] == [
        (bo.ref, "refused", "tenant:acme"),
        (stranger.ref, "refused", "tenant:platform"),
    ]


def test_listings_page_completely_with_cursors_bound_to_the_caller(world, ada, bo):
    members = {ada.ref, bo.ref} | {world.user(f"u{n}", "acme", "member").ref for n in range(3)}
    listed = [each["principal"] for each in ada.all("/v1/tenants/acme/grants", limit=2)]
    assert sorted(listed) == sorted(members)
    cursor = ok(ada.get("/v1/tenants/acme/grants?limit=2"))["next_cursor"]
    refused(world.root.get(f"/v1/tenants/acme/grants?cursor={cursor}"), 400, "invalid_cursor")
    refused(bo.get("/v1/tenants/acme/grants"), 403, permission="user:list")


def test_a_deleted_role_vouches_for_nothing_in_the_role_that_replaces_it(world):
    acme = world.tenant("acme")
    world.role("old", ["device:delete"], deleted_at=1)
    world.role("new", ["device:delete"])
    bo = world.user("bo", acme, "old")
    clerk = world.user("clerk", acme, permissions=["delegate:report"])
    setter = world.user("setter", acme, "old", ["delegate:device"])

    refused(set_grant(clerk, acme, bo, role="new"), 403, permission="device:delete")
    refused(set_grant(clerk, acme, bo, role="old", permissions=["report:read"]), 403)
    asked = ok(set_grant(setter, acme, setter, role="new", permissions=["delegate:device"]), 202)
    assert (asked["added"], asked["benefits_requester"]) == (["device:delete"], True)
    ok(set_grant(setter, acme, bo, role="new"))


def test_deleting_a_device_does_not_hide_its_grants_from_the_ceiling(world):
    acme = world.tenant("acme")
    cow = world.bare_device("cow", acme)
    bo = world.user("bo", acme, "member", expires_at=clock.now() + clock.DAY)
    world.grant(bo, cow, "end-user")
    world.change(cow, deleted_at=1)
    clerk = world.user("clerk", acme, permissions=["delegate:report", "device:delete"])
    setter = world.user("setter", acme, permissions=["delegate:device"])

    refused(set_grant(clerk, acme, bo, role="member"), 403, "above_ceiling")
    ok(set_grant(setter, acme, bo, role="member"))

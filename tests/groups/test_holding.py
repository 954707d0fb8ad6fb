"""What a group gives its members, and for how long."""

from unittest.mock import patch

import pytest

from chalicelib import clock, limits
from chalicelib.store import outbox
from chalicelib.store.items.access import Grant
from tests.support import clients, groups, people
from tests.support.fleet import Fleet
from tests.support.series import in_series
from tests.support.world import ok, refused

CONTROL = "device:control"


def test_a_member_holds_what_the_group_does_and_the_check_says_so(acme):
    answer = acme.tom.check(CONTROL, acme.pump)
    assert answer["allowed"]
    assert answer["reason"]["through"] == acme.night.ref
    assert "through the group Night shift" in answer["reason"]["message"]
    assert not acme.tom.may(CONTROL, acme.valve)
    assert not acme.eve.may(CONTROL, acme.pump)
    assert "through" not in acme.ada.check(CONTROL, acme.pump)["reason"]

    ok(groups.remove(acme.ada, acme.night, acme.tom), 204)
    assert not acme.tom.may(CONTROL, acme.pump)


def test_a_grant_on_a_tenant_opens_its_routes_until_it_is_removed(acme):
    devices = "/v1/tenants/south/devices"
    assert acme.tom.all(devices) == []
    ok(groups.grant(acme.ada, acme.night, "south", role="end-user"))
    assert [device["id"] for device in acme.tom.all(devices)] == ["valve"]
    assert "south" in {tenant["id"] for tenant in acme.tom.all("/v1/tenants")}
    ok(acme.ada.delete(groups.grant_path(acme.night, "south")))
    assert acme.tom.all(devices) == []


def test_it_is_live_only_while_the_membership_is(world, acme):
    world.grant(acme.tom, "acme", "member", expires_at=clock.now() + clock.MINUTE)
    assert acme.tom.may(CONTROL, acme.pump)
    world.advance(2 * clock.MINUTE)
    assert acme.tom.check(CONTROL, acme.pump)["reason"]["code"] == "membership_inactive"


@pytest.mark.parametrize(("tenant", "blocks"), [("acme", True), ("north", True), ("south", False)])
def test_it_obeys_suspensions_at_its_scope_and_above(acme, tenant, blocks):
    ok(groups.grant(acme.ada, acme.night, acme.valve, permissions=["device:read"]))
    ok(people.suspend(acme.ada, tenant, acme.tom))
    assert acme.tom.may(CONTROL, acme.pump) != blocks
    ok(people.reinstate(acme.ada, tenant, acme.tom))
    assert acme.tom.may(CONTROL, acme.pump)


def test_removal_from_the_tenant_ends_it_for_good(world, acme):
    ok(people.remove(acme.ada, "acme", acme.tom))
    world.grant(acme.tom, "acme", "member")
    assert not acme.tom.may(CONTROL, acme.pump)
    assert acme.ada.all(f"{acme.night.path}/members") == []


def test_deleting_a_user_pauses_it(acme):
    ok(people.delete_user(acme.ada, acme.tom))
    assert acme.ada.all(f"{acme.night.path}/members") == []
    ok(people.restore_user(acme.ada, acme.tom))
    assert ok(acme.ada.get(f"/v1/users/{acme.tom.id}/groups"))["items"][0]["id"] == acme.night.id
    assert acme.ada.may(CONTROL, acme.pump, principal=acme.tom.ref)


def test_a_deleted_group_gives_nothing_until_it_is_restored(acme):
    ada, night = acme.ada, acme.night
    ok(ada.delete(night.path), 204)
    assert not acme.tom.may(CONTROL, acme.pump)
    refused(groups.add(ada, night, acme.eve), 404)
    refused(groups.grant(ada, night, acme.valve, role="end-user"), 404)
    assert ada.all("/v1/tenants/acme/groups") == []
    assert [each["id"] for each in ada.all("/v1/tenants/acme/groups", deleted=True)] == [night.id]

    groups.create(ada, "acme", "NIGHT SHIFT")
    refused(ada.post(f"{night.path}/restore"), 409, "name_taken")
    ok(ada.post(f"{night.path}/restore", json={"name": "Nights"}))
    assert "the group Nights" in acme.tom.check(CONTROL, acme.pump)["reason"]["message"]


def test_a_name_is_unique_in_its_tenant(acme):
    ada = acme.ada
    refused(ada.post("/v1/tenants/acme/groups", json={"name": "night SHIFT"}), 409, "name_taken")
    groups.create(ada, "north")
    assert ok(ada.patch(acme.night.path, json={"name": "NIGHT shift"}))["name"] == "NIGHT shift"
    ok(ada.patch(acme.night.path, json={"name": "Days"}))
    groups.create(ada, "acme")


def test_who_and_what_a_group_cannot_hold(world, acme):
    ada, night = acme.ada, acme.night
    refused(groups.add(ada, night, clients.new_client(ada, role="member")), 400)
    refused(groups.add(ada, night, groups.create(ada, "acme", "Days")), 400)
    refused(groups.add(ada, night, world.user("sam", "north", "member")), 409, "not_a_member")
    staff = groups.create(world.root, "platform")
    refused(groups.grant(world.root, staff, "platform", role="super-admin"), 400, field="role")
    outside = groups.grant(ada, groups.create(ada, "south"), acme.pump, role="end-user")
    refused(outside, 409, "outside_group_tenant")
    ok(groups.grant(ada, night, "acme", role="member"))
    refused(people.suspend(ada, "acme", night), 404)


def test_a_group_keeps_nothing(world, acme):
    ok(groups.grant(acme.ada, acme.night, "acme", role="company-admin"))
    assert acme.tom.may("tenant:restore", "acme")
    refused(people.remove(world.root, "acme", acme.ada), 409, "last_keeper")


@pytest.mark.parametrize("cleared_in_time", [True, False])
def test_a_grant_ends_for_good_when_its_scope_leaves(world, acme, cleared_in_time):
    world.tenant("rival")
    ok(groups.grant(acme.ada, acme.night, "north", permissions=["tenant:read"]))
    attempt = outbox.attempt if cleared_in_time else lambda intent: None
    with patch.object(outbox, "attempt", attempt):
        ok(people.move(world.root, "north", "rival"))
        assert not acme.tom.may(CONTROL, acme.pump)
        assert acme.ada.all(f"{acme.night.path}/grants") == []
        assert any(grant.home for grant in world.items(Grant)) != cleared_in_time
        ok(people.move(world.root, "north", "acme"))
    assert not acme.tom.may(CONTROL, acme.pump)
    assert not acme.tom.may("tenant:read", "north")


def test_a_grant_that_left_with_a_tenant_does_not_come_back_with_a_device(world, acme):
    vendor, fleet = world.tenant("vendor"), Fleet(world)
    ok(people.move(world.root, "acme", vendor))
    fleet.blueprint(vendor, "meter")
    meter = fleet.device("north", "meter")
    ok(groups.grant(acme.ada, acme.night, f"device:{meter}", permissions=[CONTROL]))
    assert acme.tom.may(CONTROL, f"device:{meter}")
    with patch.object(outbox, "attempt", lambda intent: None):
        ok(people.move(world.root, "north", vendor))
        ok(world.root.post(f"/v1/devices/{meter}/move", json={"tenant_id": "south"}))
        assert not acme.tom.may(CONTROL, f"device:{meter}")


def test_a_groups_grant_is_no_membership_to_leave_another_for(world, acme):
    tom = acme.tom
    ok(groups.grant(acme.ada, acme.night, "acme", permissions=["member:remove"]))
    ok(groups.grant(acme.ada, acme.night, "north", role="end-user"))
    world.grant(tom, "north", "member", expires_at=1)
    refused(people.remove(tom, "acme", tom), 409, "last_membership")
    world.grant(tom, "north", "member")
    ok(people.remove(tom, "acme", tom))


def test_a_grant_stays_while_its_scope_moves_within(world, acme):
    ok(people.move(acme.ada, "north", world.tenant("region", "acme")))
    assert acme.tom.may(CONTROL, acme.pump)


def test_a_grant_follows_its_device_within_the_groups_tenant_and_no_further(world, acme):
    ada, fleet = acme.ada, Fleet(world)
    fleet.blueprint("acme", "meter")
    meter = f"device:{fleet.device('north', 'meter')}"
    local = groups.create(ada, "north")
    world.grant(acme.eve, "north", "member")
    ok(groups.add(ada, local, acme.eve))
    for group in (acme.night, local):
        ok(groups.grant(ada, group, meter, permissions=[CONTROL]))

    for tenant in ("south", "north"):
        ok(ada.post(f"/v1/devices/{meter.partition(':')[2]}/move", json={"tenant_id": tenant}))
        world.sweep()
        assert acme.tom.may(CONTROL, meter)
        assert not acme.eve.may(CONTROL, meter)
        review = ada.all(f"/v1/tenants/{tenant}/access-review")
        assert {row["principal"] for row in review if row["scope"] == meter} == {
            acme.night.ref,
            acme.tom.ref,
        }


def test_a_warm_check_is_one_round_trip_for_a_user_in_as_many_groups_as_may_be(
    world, acme, aws_calls
):
    def keys_read_by_a_warm_check(user):
        user.may(CONTROL, acme.pump)
        aws_calls.clear()
        with in_series() as series:
            user.may(CONTROL, acme.pump)
        assert series.calls == 1
        [(_, request)] = aws_calls
        return len(next(iter(request["RequestItems"].values()))["Keys"])

    for number in range(limits.GROUPS_PER_USER - 1):
        group = groups.create(acme.ada, "acme", f"Crew {number}")
        role = world.role(f"crew-{number}", ["device:read"])
        ok(groups.grant(acme.ada, group, "north", role=role))
        ok(groups.add(acme.ada, group, acme.tom))
    # The path, the account and its membership. Then each group, its grant and its role.
    assert keys_read_by_a_warm_check(acme.eve) == 5
    assert keys_read_by_a_warm_check(acme.tom) == 5 + 3 * limits.GROUPS_PER_USER - 1

    spare = groups.create(acme.ada, "acme", "Spare")
    refused(groups.add(acme.ada, spare, acme.tom), 400, limit="groups_per_user")
    ok(acme.ada.delete(group.path))
    ok(groups.add(acme.ada, spare, acme.tom))
    ok(acme.ada.post(f"{group.path}/restore"))
    assert len(acme.tom.all(f"/v1/users/{acme.tom.id}/groups")) == limits.GROUPS_PER_USER


@pytest.mark.deep
def test_a_group_with_as_many_grants_as_may_be_can_be_joined_deleted_and_restored(world, acme):
    ada, night = acme.ada, acme.night
    for number in range(limits.GRANTS_PER_GROUP - 1):
        last = world.bare_device(f"meter{number}", world.tenant(f"site{number}", "acme", "site"))
        ok(groups.grant(ada, night, last, role="end-user"))
    refused(groups.grant(ada, night, acme.valve, role="member"), 400, limit="grants_per_group")
    ok(groups.grant(ada, night, last, permissions=[CONTROL]))
    with in_series() as series:
        ok(groups.add(ada, night, acme.eve))
    assert series.longest <= 25
    ok(ada.delete(night.path))
    ok(ada.post(f"{night.path}/restore"))
    assert acme.eve.may(CONTROL, last)
    ok(people.remove(ada, "acme", acme.eve))


def test_no_change_to_a_group_writes_an_item_for_each_member(world, acme):
    ok(groups.add(acme.ada, acme.night, acme.eve))
    before = {key: item for key, item in world.snapshot().items() if key.pk.startswith("user:")}
    ok(groups.grant(acme.ada, acme.night, "south", role="end-user"))
    ok(acme.ada.delete(acme.night.path))
    ok(acme.ada.post(f"{acme.night.path}/restore"))
    assert before.items() <= world.snapshot().items()

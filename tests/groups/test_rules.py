"""The rules for changing access, where a group is involved."""

import pytest

from chalicelib import clock, timestamps
from chalicelib.errors import Forbidden
from chalicelib.grants import members, proposals, writing
from chalicelib.grants.schemas import Terms
from chalicelib.store.work import perform
from tests.groups.conftest import build
from tests.support import approvals, clients, groups, people
from tests.support.races import race
from tests.support.world import ok, refused

CONTROL = "device:control"
MANAGING = ["group:read", "group:setMembers", "group:delete", "user:assignRoles", "member:remove"]


def lead(world, *more, **dates):
    return world.user("lee", "acme", "member", [*MANAGING, *more], **dates)


def test_adding_and_removing_take_the_ceiling_at_each_scope(world, acme):
    lee = lead(world)
    world.grant(lee, "north", "member", [CONTROL])
    ok(groups.add(lee, acme.night, acme.eve))
    ok(groups.remove(lee, acme.night, acme.eve))

    ok(groups.grant(acme.ada, acme.night, acme.valve, permissions=[CONTROL]))
    refused(groups.add(lee, acme.night, acme.eve), 403, "above_ceiling", permission=CONTROL)
    refused(groups.remove(lee, acme.night, acme.tom), 403, "above_ceiling")
    assert (acme.eve.may(CONTROL, acme.pump), acme.tom.may(CONTROL, acme.pump)) == (False, True)


def test_the_ceiling_counts_a_grant_on_something_deleted(world, acme):
    ok(acme.ada.delete("/v1/tenants/north"))
    refused(groups.add(lead(world), acme.night, acme.eve), 403, "above_ceiling")
    ok(groups.add(acme.ada, acme.night, acme.eve))


def test_what_is_handed_out_ends_with_the_authority_to(world, acme):
    ends = clock.now() + clock.HOUR
    lee = lead(world, CONTROL, expires_at=ends)
    refused(groups.add(lee, acme.night, acme.eve), 403, "outlasts_authority")
    world.grant(acme.eve, "acme", "member", expires_at=ends)
    ok(groups.add(lee, acme.night, acme.eve))


def test_prolonging_a_membership_hands_out_its_groups_again(world, acme):
    world.grant(acme.tom, "acme", "member", expires_at=clock.now() + clock.HOUR)
    refused(people.set_grant(lead(world), "acme", acme.tom, role="member"), 403, "above_ceiling")
    ok(people.set_grant(acme.ada, "acme", acme.tom, role="member"))


def test_a_temporary_admin_restores_no_lasting_access(world, acme):
    ends = clock.now() + clock.HOUR
    stand_in = world.user("sid", "acme", "company-admin", expires_at=ends)
    ok(stand_in.delete(acme.night.path))
    refused(stand_in.post(f"{acme.night.path}/restore"), 403, "outlasts_authority")
    ok(acme.ada.post(f"{acme.night.path}/restore"))
    ok(stand_in.delete("/v1/tenants/north"))
    refused(stand_in.post("/v1/tenants/north/restore"), 403, "outlasts_authority")
    ok(acme.ada.post("/v1/tenants/north/restore"))
    assert acme.tom.may(CONTROL, acme.pump)


def test_a_grant_to_a_group_takes_the_ceiling_and_the_right_to_read_it(world, acme):
    owner = world.user("oli", "south", "owner")
    refused(groups.grant(owner, acme.night, "south", role="end-user"), 404)
    refused(groups.grant(lead(world), acme.night, "south", role="end-user"), 403, "above_ceiling")
    ok(groups.grant(acme.ada, acme.night, acme.valve, role="end-user"))
    ok(owner.delete(groups.grant_path(acme.night, acme.valve)))


def test_on_a_portal_only_a_super_admin_changes_who_is_a_delegate(world):
    world.tenant("portal", kind="portal")
    pam = world.user("pam", "portal", "company-admin")
    tom, eve = (world.user(name, "portal", "member") for name in ("tom", "eve"))
    group = groups.create(pam, "portal")
    ok(groups.add(pam, group, tom))
    terms = {"permissions": ["delegate:device"]}
    refused(groups.grant(pam, group, "portal", **terms), 403, "super_admin_only")
    ok(groups.grant(world.root, group, "portal", **terms))
    for reply in (
        groups.add(pam, group, eve),
        groups.remove(pam, group, tom),
        pam.delete(group.path),
        people.remove(pam, "portal", tom),
        people.suspend(pam, "portal", tom),
        people.delete_user(pam, tom),
    ):
        refused(reply, 403, "super_admin_only")
    ok(world.root.delete(group.path))
    refused(pam.post(f"{group.path}/restore"), 403, "super_admin_only")
    ok(people.remove(pam, "portal", tom))


def test_switching_off_an_admin_by_group_takes_one_who_could_appoint_them(world, acme):
    lee = lead(world)
    ok(groups.grant(acme.ada, acme.night, "north", role="company-admin"))
    refused(people.remove(lee, "acme", acme.tom), 403, "above_ceiling")
    refused(lee.delete(acme.night.path), 403, "above_ceiling")
    ok(acme.ada.delete(groups.grant_path(acme.night, "north")))
    ok(lee.delete(acme.night.path))


def test_adding_oneself_waits_for_a_super_admin(world, acme):
    lee = lead(world, "delegate:device", "request:readOwn")
    request = ok(groups.add(lee, acme.night, lee), 202)
    assert (request["group_name"], request["added"]) == ("Night shift", [CONTROL])
    [row] = ok(lee.get(f"/v1/requests/{request['id']}/impact"))["items"]
    assert (row["scope"], row["gains"][0]["permission"]) == (acme.pump, CONTROL)
    assert not lee.may(CONTROL, acme.pump)
    assert approvals.approve(world.root, request) == "approved"
    assert lee.may(CONTROL, acme.pump)

    refused(lee.delete(acme.night.path), 403, "own_account")
    ok(groups.remove(lee, acme.night, lee), 204)


def test_a_request_to_join_goes_stale_when_the_group_is_widened(world, acme):
    lee = lead(world, "delegate:device")
    request = ok(groups.add(lee, acme.night, lee), 202)
    ok(groups.grant(acme.ada, acme.night, acme.valve, permissions=[CONTROL]))
    refused(approvals.decide(world.root, request, "approve"), 409, "request_stale")
    assert not lee.may(CONTROL, acme.valve)


def test_widening_ones_own_group_waits_and_narrowing_it_does_not(world, acme):
    lee = lead(world, "delegate:device")
    ok(groups.add(acme.ada, acme.night, lee))
    request = ok(groups.grant(lee, acme.night, acme.valve, permissions=[CONTROL]), 202)
    assert not lee.may(CONTROL, acme.valve)
    rows = ok(world.root.get(f"/v1/requests/{request['id']}/impact"))["items"]
    assert {row["principal"] for row in rows} == {acme.night.ref, lee.ref, acme.tom.ref}
    assert approvals.approve(world.root, request) == "approved"
    assert lee.may(CONTROL, acme.valve)

    until = timestamps.rfc3339(clock.now() + clock.HOUR)
    ok(groups.grant(lee, acme.night, acme.valve, permissions=[CONTROL], expires_at=until), 200)
    ok(groups.grant(lee, acme.night, acme.valve, permissions=[CONTROL]), 202)
    ok(lee.delete(groups.grant_path(acme.night, acme.valve)), 204)


def test_the_commit_refuses_both_where_an_operation_forgets_to_ask(world, acme):
    lee, empty = lead(world, "delegate:device"), groups.create(acme.ada, "acme", "Empty")
    with pytest.raises(Forbidden, match="adds themselves"):
        perform(lee.ref, lambda work: members.apply(work, members.to_add(work, empty.ref, lee.ref)))

    def widen(work):
        writing.apply(
            work, proposals.to_set(work, empty.ref, "tenant:north", Terms(role="end-user"))
        )

    ok(groups.add(acme.ada, empty, lee))
    with pytest.raises(Forbidden, match="would give you"):
        perform(lee.ref, widen)


def test_a_client_changes_no_group_of_someone_who_saw_its_secret(world, acme):
    robot = clients.new_client(acme.ada, role="company-admin")
    ok(groups.add(robot, acme.night, acme.eve))
    refused(groups.add(robot, acme.night, acme.ada), 403, "secret_holder")
    ok(groups.add(world.root, acme.night, acme.ada))
    for reply in (
        groups.grant(robot, acme.night, "south", role="end-user"),
        robot.delete(groups.grant_path(acme.night, acme.pump)),
        groups.remove(robot, acme.night, acme.ada),
        robot.delete(acme.night.path),
    ):
        refused(reply, 403, "secret_holder")


def test_moving_a_tenant_under_ones_groups_grant_outlasts_no_authority(world, acme):
    ends = clock.now() + clock.HOUR
    sid = world.user("sid", "acme", "member")
    admins = groups.create(acme.ada, "acme", "Stand-ins")
    until = timestamps.rfc3339(ends)
    ok(groups.grant(acme.ada, admins, "acme", role="company-admin", expires_at=until))
    ok(groups.add(acme.ada, admins, sid))
    east, west = world.tenant("east", "acme"), world.tenant("west", "acme")
    ok(groups.grant(acme.ada, admins, east, role="end-user"))
    refused(people.move(sid, "south", east), 403, "outlasts_authority")
    ok(people.move(sid, "south", west))


def test_a_join_that_is_overtaken_by_a_widening_is_judged_again(world, acme, aws_calls):
    lee = lead(world, CONTROL)

    def widen():
        return groups.grant(acme.ada, acme.night, "south", permissions=["device:reset"])

    people.meanwhile(aws_calls, widen)
    refused(groups.add(lee, acme.night, acme.eve), 403, "above_ceiling")


def test_a_widening_that_is_overtaken_by_its_makers_joining_waits(world, acme, aws_calls):
    lee = lead(world, "delegate:device")
    people.meanwhile(aws_calls, lambda: groups.add(acme.ada, acme.night, lee))
    ok(groups.grant(lee, acme.night, acme.valve, permissions=[CONTROL]), 202)
    assert not lee.may(CONTROL, acme.valve)


def test_a_change_on_a_groups_authority_fails_if_the_group_loses_it_meanwhile(acme, aws_calls):
    ok(groups.grant(acme.ada, acme.night, "acme", permissions=["delegate:device"]))
    people.meanwhile(aws_calls, lambda: acme.ada.delete(acme.night.path))
    refused(people.set_grant(acme.tom, "acme", acme.eve, role="end-user"), 403)


def test_of_two_who_race_to_join_and_to_widen_neither_passes_a_rule(emulated_world, rounds):
    """Lee may add people only while the group is narrow, and Wes widen it only from outside."""
    acme, lee = build(emulated_world), lead(emulated_world)
    wes = emulated_world.user("wes", "acme", "member", ["group:read", "delegate:device"])
    for number in range(rounds):
        group = groups.create(acme.ada, "acme", f"Round {number}")
        replies = race(
            lambda group=group: groups.add(lee, group, wes),
            lambda group=group: groups.grant(wes, group, acme.valve, permissions=[CONTROL]),
        )
        assert [reply.status_code for reply in replies] in ([200, 202], [403, 200])
        assert not wes.may(CONTROL, acme.valve)
        ok(acme.ada.delete(group.path))

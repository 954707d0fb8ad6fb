"""Rule 2, where an API client administers tenants and people."""

import pytest

from chalicelib import clock
from tests.support.clients import new_client
from tests.support.people import (
    accept,
    delete_user,
    invite,
    move,
    new_tenant,
    reinstate,
    restore_user,
    roles_of,
    suspend,
)
from tests.support.world import Caller, ok, refused


@pytest.fixture
def holder(world):
    """Makes the client, and is then left with a plain membership beneath it."""
    holder = world.user("holder", world.tenant("acme"), "company-admin")
    world.grant(holder, world.tenant("west", "acme"), "member")
    return holder


@pytest.fixture
def robot(world, holder):
    body = {"name": "Robot", "role": "company-admin"}
    made = ok(holder.post("/v1/tenants/acme/clients", json=body))
    credentials = made["id"], made["client_secret"]
    form = {"grant_type": "client_credentials"}
    token = ok(world.anonymous.post("/v1/oauth/token", data=form, auth=credentials))
    world.grant(holder, "acme", "member")
    return Caller(token["access_token"], made["principal"])


def test_a_client_names_a_user_to_keep_what_it_creates_and_has_no_profile(world, holder, robot):
    bo = world.user("bo", "acme", "member")

    refused(new_tenant(robot, "acme", "site"), 400, field="keeper_id")
    refused(new_tenant(robot, "acme", "site", keeper_id=holder.id), 403, "secret_holder")
    site = ok(new_tenant(robot, "acme", "site", keeper_id=bo.id))["id"]

    assert roles_of(bo)[site] == "owner"
    assert roles_of(robot) == {"acme": "company-admin"}
    refused(robot.patch("/v1/me", json={"name": "X"}), 403, "not_for_clients")


def test_a_client_never_changes_the_access_of_someone_who_saw_its_secret(world, holder, robot):
    east, bo = world.tenant("east", "acme"), world.user("bo", "west", "member")
    for person in (holder, bo):
        ok(suspend(world.root, "west", person))
    invitations = [ok(invite(robot, east, person.email))["id"] for person in (holder, bo)]

    refused(reinstate(robot, "west", holder), 403, "secret_holder")
    refused(suspend(robot, "acme", holder), 403, "secret_holder")
    refused(delete_user(robot, holder), 403, "secret_holder")
    refused(accept(holder, invitations[0]), 409, "invitation_void", reason="secret_holder")
    refused(move(robot, east, "west"), 403, "secret_holder")
    ok(reinstate(robot, "west", bo))
    ok(accept(bo, invitations[1]))
    ok(move(robot, "west", east))

    ok(robot.delete("/v1/tenants/west"))
    refused(robot.post("/v1/tenants/west/restore"), 403, "secret_holder")
    for person in (holder, bo):
        ok(delete_user(world.root, person))
    refused(restore_user(robot, holder), 403, "secret_holder")
    ok(restore_user(robot, bo))


def test_a_client_can_be_suspended(world, robot):
    ok(suspend(world.root, "acme", robot))
    refused(robot.get("/v1/tenants/acme"), 403, reason="suspended")
    ok(reinstate(world.root, "acme", robot))
    ok(robot.get("/v1/tenants/acme"))


def test_whoever_saw_a_secret_reinstates_its_client_only_if_they_hold_all_that_it_does(world):
    acme = world.tenant("acme")
    maker = world.user("maker", acme, "company-admin")
    warden = world.user("warden", acme, permissions=["user:suspend"])
    robot = new_client(maker, permissions=["device:delete"])
    sibling = new_client(maker, permissions=["user:suspend"])
    ok(suspend(world.root, acme, robot))
    ok(reinstate(maker, acme, robot))

    ok(suspend(world.root, acme, robot))
    world.grant(maker, acme, permissions=["user:suspend"])
    for caller in (maker, sibling):
        refused(reinstate(caller, acme, robot), 403, "client_above_actor")
    ok(reinstate(warden, acme, robot))


def test_a_client_does_not_move_a_tenant_out_from_under_its_makers_suspension(world):
    acme = world.tenant("acme")
    west = world.tenant("west", acme)
    farm = world.tenant("farm", west, "system")
    maker = world.user("maker", acme, "company-admin")
    robot = new_client(maker, role="company-admin")
    world.grant(maker, farm, "end-user")
    ok(move(robot, farm, acme))
    ok(move(robot, farm, west))

    world.suspend(maker, west)
    refused(move(robot, farm, acme), 403, "secret_holder")


def test_a_temporary_admin_does_not_move_their_client_out_from_under_its_suspension(world):
    acme = world.tenant("acme")
    west = world.tenant("west", acme)
    farm = world.tenant("farm", west, "system")
    maker = world.user("maker", acme, "company-admin")
    other = world.user("other", acme, "company-admin", expires_at=clock.now() + clock.DAY)
    world.suspend(new_client(maker, farm, role="end-user"), west)
    world.grant(maker, acme, "company-admin", expires_at=clock.now() + clock.DAY)

    refused(move(maker, farm, acme), 403, "outlasts_authority")
    ok(move(other, farm, acme))

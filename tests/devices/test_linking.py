import pytest

from chalicelib import clock, limits
from tests.support.clients import new_client
from tests.support.fleet import link, member
from tests.support.world import ok, refused

LINK, UNLINK = "device:createRelationship", "device:deleteRelationship"
INTO_A_BARN = ["device:read", f"{LINK}/cow@location"]


@pytest.fixture
def barn(fleet):
    return fleet.device("acme", "location")


@pytest.fixture
def cow(fleet):
    return fleet.device("acme", "cow")


def test_taking_a_device_from_its_parent_takes_the_right_to_unlink_it(world, fleet, barn):
    cow = fleet.child(fleet.device("acme", "location"), "cow")
    ana = member(world, "ana", "acme", INTO_A_BARN)
    refused(link(ana, cow, barn), 403, permission=UNLINK)
    world.grant(ana, "acme", permissions=[*INTO_A_BARN, f"{UNLINK}/cow@location"])
    assert ok(link(ana, cow, barn))["parent_id"] == barn
    entry = world.audit()[-1]
    assert (entry.action, entry.after["parent_id"]) == ("device.link", barn)
    assert ok(link(ana, cow, barn))["version"] == 2
    assert world.audit()[-1].id == entry.id


def test_a_link_that_would_give_the_actor_more_takes_the_right_where_it_stands(world, fleet, barn):
    cow = fleet.device("acme", "cow")
    fleet.child(cow, "tracker")
    ana = member(world, "ana", "acme")
    cases = [  # held on the tenant, held on the barn, and whether the link gains anything
        ([], ["device:readData"], True),
        ([], ["file:read"], True),
        ([], ["delegate:device"], True),
        (["device:readData/cow@location"], [], True),
        ([], ["device:readData/tracker@cow"], True),
        ([], ["device:create/tracker@cow"], True),
        (["device:updateData"], ["device:updateAnyData"], True),
        (["device:readData/cow"], ["device:readData"], True),
        (["device:readData/cow@tenant"], ["device:readData/cow"], False),
        (["device:readData/cow", "device:readData/tracker"], ["device:readData"], False),
        (["device:updateAnyData"], ["device:updateData"], False),
        ([], ["device:readData/location", "device:create/cow@location"], False),
    ]
    for on_tenant, on_barn, gains in cases:
        world.grant(ana, "acme", permissions=[*INTO_A_BARN, *on_tenant])
        world.grant(ana, f"device:{barn}", permissions=on_barn)
        reply = link(ana, cow, barn)
        assert reply.status_code == (403 if gains else 200), (on_tenant, on_barn)
        if gains:
            refused(reply, 403, "would_gain_access", rule="linking", permission=LINK)
        else:
            ok(world.root.post(f"/v1/devices/{cow}/unlink"))

    world.grant(ana, f"device:{barn}", permissions=["device:readData"])
    world.grant(ana, "acme", permissions=[*INTO_A_BARN, f"{LINK}/cow@tenant"])
    assert not ana.may("device:readData", f"device:{cow}")
    ok(link(ana, cow, barn))
    assert ana.may("device:readData", f"device:{cow}")


def test_gains_that_come_later_count_too(world, fleet, barn, cow):
    ana, tomorrow = member(world, "ana", "acme", INTO_A_BARN), clock.now() + clock.DAY
    on_barn, reads = f"device:{barn}", ["device:readData"]

    world.grant(ana, on_barn, permissions=reads, starts_at=tomorrow)
    refused(link(ana, cow, barn), 403, "would_gain_access")

    world.grant(ana, on_barn, permissions=reads)
    world.grant(ana, f"device:{cow}", permissions=reads, expires_at=tomorrow)
    refused(link(ana, cow, barn), 403, "would_gain_access")

    world.grant(ana, on_barn, permissions=["device:delete/tracker"])
    ok(world.root.delete(f"/v1/devices/{fleet.child(cow, 'tracker')}"))
    refused(link(ana, cow, barn), 403, "would_gain_access")

    world.grant(ana, on_barn, permissions=reads, expires_at=tomorrow)
    ok(link(ana, cow, barn))


def test_an_api_client_cannot_link_for_the_gain_of_whoever_knows_its_secret(world, barn, cow):
    makes_clients = ["apiAccess:create", "user:assignRoles"]
    ana = member(world, "ana", "acme", [*INTO_A_BARN, *makes_clients], **{barn: ["file:read"]})
    robot = new_client(ana, permissions=INTO_A_BARN)
    refused(link(robot, cow, barn), 403, "would_gain_access")
    world.grant(ana, f"device:{barn}")
    ok(link(robot, cow, barn))


def test_a_link_must_fit_the_tree_and_the_blueprint(world, fleet, barn, cow):
    root, stall = world.root, fleet.child(barn, "location")
    refused(link(root, barn, barn), 409, "cycle")
    refused(link(root, barn, stall), 409, "cycle")
    refused(link(root, barn, cow), 409, "no_such_relationship")
    refused(link(root, cow, barn, relationship="parts"), 409, "no_such_relationship")
    elsewhere = fleet.device(world.tenant("west", "acme"), "location")
    refused(link(root, cow, elsewhere), 409, "different_tenant")
    refused(link(world.user("wes", "west", "company-admin"), cow, elsewhere), 404)

    fleet.blueprint("acme", "truck", relationships={"front": "cow", "back": "cow"})
    truck = fleet.device("acme", "truck")
    refused(link(root, cow, truck), 409, "ambiguous_relationship")
    for relationship in ("front", "back"):
        assert ok(link(root, cow, truck, relationship=relationship))["relationship"] == relationship


def test_devices_nest_to_the_limit_and_no_further(world, fleet, barn):
    chain = [barn]
    while len(chain) < limits.DEVICE_DEPTH:
        chain.append(fleet.child(chain[-1], "location"))
    assert member(world, "ana", "acme", **{barn: ["device:read"]}).may(
        "device:read", f"device:{chain[-1]}"
    )
    deeper = {"parent_id": chain[-1], "blueprint": "cow", "name": "Daisy"}
    refused(world.root.post("/v1/devices", json=deeper), 400, limit="device_depth")

    cow = fleet.device("acme", "cow")
    fleet.child(cow, "tracker")
    refused(link(world.root, cow, chain[-2]), 400, limit="device_depth")
    ok(link(world.root, cow, chain[-3]))
    refused(link(world.root, cow, chain[-2]), 400, limit="device_depth")
    refused(link(world.root, barn, fleet.device("acme", "location")), 400, limit="device_depth")


def test_a_cycle_that_closes_between_two_reads_is_named_as_one(world, fleet, barn, aws_calls):
    chain, other = [barn], fleet.device("acme", "location")
    while len(chain) < limits.DEVICE_DEPTH - 1:
        chain.append(fleet.child(chain[-1], "location"))

    def link_before_the_walk(operation, parameters, send):
        if operation == "Query":
            aws_calls.interfere = None
            ok(link(world.root, other, chain[-1]))
        return send()

    aws_calls.interfere = link_before_the_walk
    refused(link(world.root, barn, other), 409, "cycle")

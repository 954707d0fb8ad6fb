"""Where every run begins: a small world in which each rule has something to refuse."""

from chalicelib import clock, timestamps
from tests.support import groups
from tests.support.approvals import edit, propose
from tests.support.clients import create_client
from tests.support.fleet import Fleet
from tests.support.people import delete_user, invite, set_grant
from tests.support.world import ok

_MANAGING = (
    *("user:manage", "user:assignRoles", "user:suspend", "user:delete", "member:add"),
    *("member:remove", "role:manage", "role:delete", "apiAccess:manage", "apiAccess:delete"),
    *("tenant:create", "tenant:delete", "device:view", "device:readData", "device:control"),
    *("group:manage", "group:delete", "group:setMembers"),
)
_SETTING = ("delegate:device", "delegate:member", "delegate:apiAccess", "member:add")
_SETTING += ("apiAccess:manage", "group:read", "group:setMembers", "delegate:group")


def build(world):
    """Returns each API client's maker, and the reply that showed its secret."""
    soon = (clock.now() // clock.DAY + 3) * clock.DAY
    acme, bolt = world.tenant("acme"), world.tenant("bolt")
    west = world.tenant("west", acme, settings={"members_may_leave_last_tenant": True})
    farm, depot = world.tenant("farm", west, "site"), world.tenant("depot", acme, "system")
    gone = world.tenant("gone", acme, deleted_at=1)
    portal = world.tenant("portal", kind="portal")
    hall = world.tenant("hall", portal, "site")
    lamp, fleet = world.bare_device("lamp", portal), Fleet(world)
    fleet.farm(acme)
    top = [fleet.device(west, name) for name in ("location", "location", "location", "cow")]
    beneath = [fleet.child(top[0], "cow") for _ in range(2)]
    barn, shed, yard, _, cow, calf = (f"device:{each}" for each in top + beneath)
    world.role("manager", _MANAGING)
    world.role("herder", ["device:read/cow", "device:delete"])
    world.role("drover", ["device:read/cow", "device:delete"], deleted_at=1)

    world.user("sue", "platform", "super-admin", expires_at=soon)
    world.user("operator", "platform", "company-admin")
    ada = world.user("ada", acme, "company-admin")
    bea = world.user("bea", bolt, "company-admin")
    wes = world.user("wes", west, "company-admin")
    temp = world.user("temp", acme, "company-admin", expires_at=soon)
    manager = world.user("manager", acme, "manager")
    owner = world.user("owner", farm, "owner", ["member:add", "member:remove"])
    setter = world.user("setter", west, None, _SETTING)
    clerk = world.user("clerk", west, "drover", ["user:assignRoles", "member:remove"])
    hand = world.user("hand", west, "member", expires_at=soon)
    former = world.user("former", acme, "herder")
    for holder, scope, role in (
        (bea, portal, "company-admin"),
        (bea, hall, "owner"),
        (temp, bolt, "company-admin"),
        (wes, depot, "manager"),
        (manager, farm, "end-user"),
        (manager, portal, "manager"),
        (owner, portal, "member"),
        (owner, lamp, "owner"),
        (hand, gone, "end-user"),
        (hand, barn, "herder"),
        (hand, calf, "end-user"),
        (setter, cow, "end-user"),
        (former, depot, "end-user"),
    ):
        world.grant(holder, scope, role)
    into = "device:createRelationship/cow@location"
    farmhand = world.user("farmhand", west, "member", ["device:read", "device:deleteRelationship"])
    world.grant(farmhand, shed, permissions=[into])
    world.grant(farmhand, yard, permissions=[into, "device:control"])
    world.change(calf, deleted_at=1)
    world.suspend(ada, west)
    world.suspend(hand, bolt)
    world.suspend(manager, farm)

    for tenant, name, held, members in (
        (
            acme,
            "Night shift",
            {farm: {"role": "end-user"}, cow: {"role": "herder"}},
            [temp, former],
        ),
        (
            acme,
            "Stand-ins",
            {depot: {"role": "manager", "expires_at": timestamps.rfc3339(soon)}},
            [manager],
        ),
        (west, "Milkers", {barn: {"permissions": ["device:readData"]}}, [setter, hand]),
        (portal, "Hosts", {portal: {"permissions": ["delegate:file"]}}, [owner]),
    ):
        group = groups.create(world.root, tenant, name)
        for scope, terms in held.items():
            ok(groups.grant(world.root, group, scope, **terms))
        for member in members:
            ok(groups.add(world.root, group, member))

    ok(delete_user(ada, former))
    ok(invite(manager, depot, clerk.email, role="end-user"))
    ok(invite(owner, farm, bea.email, role="owner"))
    ok(propose(manager, "auditor", ["audit:read"]), 202)
    ok(edit(wes, "herder", ["device:read", "device:delete"], west), 202)
    ok(set_grant(setter, west, setter, role="herder", permissions=_SETTING), 202)
    return [
        (maker.ref, ok(create_client(maker, tenant, role=role)))
        for maker, tenant, role in ((ada, acme, "company-admin"), (manager, west, "manager"))
    ]

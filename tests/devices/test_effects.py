"""Rule 14: whatever the route, a change gives nothing to whoever makes it."""

import re
from pathlib import Path

import pytest

from chalicelib import clock
from chalicelib.authz.rules.exemptions import Exemption
from chalicelib.errors import Forbidden
from chalicelib.grants import drafts, writing
from chalicelib.grants.schemas import Terms
from chalicelib.store.work import perform
from chalicelib.timestamps import rfc3339
from tests.support.clients import new_client
from tests.support.fleet import link, member
from tests.support.world import ok, refused

LINK, UNLINK = "device:createRelationship", "device:deleteRelationship"
FARMHAND = ["device:read", UNLINK]


def move(caller, device, tenant):
    return caller.post(f"/v1/devices/{device}/move", json={"tenant_id": tenant})


def new_site(caller):
    body = {"parent_id": "acme", "name": "Mine", "kind": "site"}
    return ok(caller.post("/v1/tenants", json=body))["id"]


def test_a_temporary_admin_cannot_move_a_device_to_where_they_would_keep_it(world, fleet):
    temp = world.user("temp", "acme", "company-admin", expires_at=clock.now() + clock.DAY)
    cow, site = fleet.device("acme", "cow"), new_site(temp)
    before = world.snapshot()
    refused(move(temp, cow, site), 403, "outlasts_authority", rule="moving")
    assert world.snapshot() == before
    assert world.audit()[-1].refusal["code"] == "outlasts_authority"

    ends = {"expires_at": rfc3339(clock.now() + clock.HOUR)}
    refused(move(new_client(temp, role="company-admin", **ends), cow, site), 403, "secret_holder")
    ok(move(temp, cow, world.tenant("west", "acme")))
    lasting = world.user("lasting", "acme", "company-admin")
    ok(move(new_client(lasting, role="company-admin"), cow, new_site(lasting)))


def test_nor_to_where_a_client_of_theirs_would(world, fleet):
    west, cow = world.tenant("west", "acme"), fleet.device("acme", "cow")
    ana = world.user("ana", "acme", "company-admin")
    new_client(ana, west, role="end-user")
    for name in (ana, bo := world.user("bo")):
        world.grant(name, "acme", "company-admin", expires_at=clock.now() + clock.DAY)
    refused(move(ana, cow, west), 403, "outlasts_authority")
    ok(move(bo, cow, west))


def test_a_link_cannot_be_the_first_of_two_steps_to_a_gain(world, fleet):
    first, second = (fleet.device("acme", "location") for _ in range(2))
    cow, into = fleet.device("acme", "cow"), f"{LINK}/cow@location"
    held = {first: [into, "device:control"], second: [into]}
    hand = member(world, "hand", "acme", FARMHAND, **held)
    for barn in (first, second):
        refused(link(hand, cow, barn), 403, "would_gain_access", rule="linking", permission=LINK)

    world.grant(hand, f"device:{first}", permissions=[into])
    ok(link(hand, cow, second))
    ok(link(hand, cow, first))


def test_nor_into_a_device_whose_blueprint_could_come_to_take_it(world, fleet):
    barn, cow, crate = (fleet.device("acme", name) for name in ("location", "cow", "crate"))
    held = {barn: [LINK], crate: [LINK, "device:control"]}
    hand = member(world, "hand", "acme", [*FARMHAND, "blueprint:update"], **held)
    refused(link(hand, cow, barn), 403, "would_gain_access")


def test_nor_by_linking_what_it_was_put_in(world, fleet):
    yard, cart = (fleet.device("acme", "location") for _ in range(2))
    cow, into = fleet.device("acme", "cow"), f"{LINK}/location@location"
    held = {yard: [into, "device:control"], cart: [f"{LINK}/cow@location"]}
    hand = member(world, "hand", "acme", ["device:read", f"{LINK}/location@tenant"], **held)
    refused(link(hand, cow, cart), 403, "would_gain_access")

    world.grant(hand, "acme", "member", ["device:read"])
    ok(link(hand, cow, cart))
    refused(link(hand, cart, yard), 403, "would_gain_access")


def test_a_link_gives_nothing_to_a_client_whose_secret_the_actor_saw(world, fleet):
    barn, cow = fleet.device("acme", "location"), fleet.device("acme", "cow")
    held = ["device:read", f"{LINK}/cow@location", "apiAccess:create", "user:assignRoles"]
    ana, bo = (member(world, name, "acme", held) for name in ("ana", "bo"))
    robot = new_client(ana, permissions=["device:read"])
    world.grant(robot, f"device:{barn}", permissions=["device:control"])
    refused(link(ana, cow, barn), 403, "would_gain_access")
    ok(link(bo, cow, barn))


def test_the_right_to_give_away_gives_nothing_beyond_its_own_end(world, fleet):
    west = world.tenant("west", "acme")
    barn, cow = fleet.device(west, "location"), fleet.device(west, "cow")
    ana = member(world, "ana", west, **{barn: ["device:control"]})
    world.grant(ana, "acme", "company-admin", expires_at=clock.now() + clock.DAY)
    refused(link(ana, cow, barn), 403, "outlasts_authority", rule="linking")
    world.grant(ana, "acme", "company-admin")
    ok(link(ana, cow, barn))


def test_unlinking_and_releasing_are_judged_like_linking(world, fleet):
    barn, empty = (fleet.device("acme", "location") for _ in range(2))
    cow = fleet.child(barn, "cow")
    held = [*FARMHAND, "device:claim/location", "device:control/cow@tenant"]
    ana = member(world, "ana", "acme", held)
    refused(ana.post(f"/v1/devices/{cow}/unlink"), 403, "would_gain_access")
    refused(ana.post(f"/v1/devices/{barn}/release"), 403, "would_gain_access")
    ok(ana.post(f"/v1/devices/{empty}/release"))

    world.grant(ana, f"device:{barn}", permissions=[f"{LINK}/cow@location"])
    ok(ana.post(f"/v1/devices/{cow}/unlink"))
    ok(ana.post(f"/v1/devices/{barn}/release"))


def test_an_operation_that_forgets_every_rule_still_cannot_raise_its_actor(world, fleet):
    ana = member(world, "ana", "acme", ["device:read"])

    def write(permissions, exempt=False):
        def operation(work):
            proposed = drafts.draft(work, ana.ref, ana.ref, "tenant:acme", permissions)
            writing.apply(work, proposed)
            if exempt:
                work.effects.exempt(Exemption.APPROVED_REQUEST, proposed.key)

        perform(ana.ref, operation)

    with pytest.raises(Forbidden) as refusal:
        write(Terms(role="end-user"))
    assert (refusal.value.code, refusal.value.members["rule"]) == ("would_gain_access", "effects")
    write(Terms(permissions=["device:read/cow"]))
    write(Terms(role="end-user"), exempt=True)
    assert ana.may("device:control", "tenant:acme")


def test_the_manual_lists_every_exemption_and_each_is_used():
    root = Path(__file__).parents[2]
    section = (root / "docs/rules.md").read_text().partition("### Exemptions")[2].split("\n#")[0]
    assert set(re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE)) == set(Exemption)
    source = "".join(path.read_text() for path in (root / "chalicelib").rglob("*.py"))
    assert set(re.findall(r"exempt\(\s*Exemption\.(\w+)", source)) == set(Exemption.__members__)

"""Rule 15: temporary access gives nothing that outlasts it, alone or beside a standing grant."""

from chalicelib import clock, timestamps
from chalicelib.authz.refs import id_of
from tests.support import fleet, people
from tests.support.approvals import decide
from tests.support.clients import create_client
from tests.support.specimens import SPECIMENS, specimens
from tests.support.temporary import ask, end, let_in
from tests.support.world import ok, refused

__all__ = ["specimens"]

# Every change that a temporary Company Admin can make and a plain member cannot.
WORK_ON_DEVICES = {
    *("command.send", "device.update", "device.update_data", "device.service", "device.simulate"),
    *("event.create", "event.update", "file.add", "file.delete", "command.send_many"),
}


def test_of_all_the_routes_a_temporary_company_admin_only_works_on_devices(specimens):
    world, company = specimens.world, specimens.company
    sam, plain = (world.user(name, company["tenant"], "member") for name in ("sam", "plain"))
    request = let_in(company.admin, sam, company["tenant"], role="company-admin")
    start, done = type(specimens.checkpoint)(), set()
    for specimen in SPECIMENS.values():
        if specimen.route.action and specimen.by in ("admin", "root"):
            reply = specimens.send(specimen, sam)
            assert reply.status_code < 500, specimen.name
            entries = [new for _, new in start.changes() if getattr(new, "outcome", 0) == "done"]
            start.restore()
            if reply.is_success and not specimens.send(specimen, plain).is_success:
                done.add(specimen.route.action)
                own = [entry.under for entry in entries if entry.actor == sam.ref]
                assert own == [[request["id"]]], specimen.name
            start.restore()
    assert done == WORK_ON_DEVICES


def test_the_check_says_no_to_what_the_role_would_administer(scene):
    sam = scene.sam
    request = let_in(scene.dan, sam, "dairy", role="company-admin")
    effective = ok(sam.get("/v1/access/permissions", params={"resource": "tenant:dairy"}))
    assert set(effective["permissions"]) == set(request["added"]) - {"custom:*"}
    assert effective["may_hand_out"] == []
    assert sam.may("device:flash", scene.cow)
    assert sam.may("user:list", "dairy")
    for permission in ("member:add", "device:claim", "device:issueCredentials", "tenant:update"):
        assert not sam.may(permission, "dairy")


def test_it_raises_no_ceiling_not_even_for_a_grant_that_would_end_with_it(world, scene):
    sam, friend = scene.sam, world.user("friend", "farm", "member")
    means = ["user:assignRoles", "member:add", "apiAccess:create", "device:read"]
    world.grant(sam, "vendor", None, means)
    let_in(scene.olga, sam, "farm", permissions=["device:control"])
    soon = timestamps.rfc3339(clock.now() + clock.MINUTE)
    terms = {"permissions": ["device:control"], "expires_at": soon}
    refused(people.set_grant(sam, "farm", friend, **terms), 403, "above_ceiling")
    refused(people.set_grant(sam, "vendor", sam, **terms), 403, "above_ceiling")
    refused(people.invite(sam, "farm", "new@example.com", **terms), 403, "above_ceiling")
    refused(create_client(sam, "farm", **terms), 403)
    theirs = ok(ask(friend, "farm", duration_seconds=60, permissions=["device:control"]), 202)
    refused(decide(sam, theirs, "approve"), 403, "above_ceiling")

    ok(people.set_grant(sam, "farm", friend, permissions=["device:read"]))
    assert world.audit()[-1].under == []


def test_it_does_not_complete_a_standing_permission_for_a_change_that_lasts(world, scene):
    sam, cow = scene.sam, id_of(scene.cow)
    path = f"/v1/networks/{scene.fleet.network('farm')}/aliases/{cow}"
    world.grant(sam, "vendor", None, ["network:update"])
    let_in(scene.olga, sam, scene.cow, permissions=["device:update"])
    ok(sam.patch(f"/v1/devices/{cow}", json={"name": "Bella"}))
    assert "Temporary access" in refused(sam.put(path, json={"alias": "7"}), 403)["detail"]
    world.grant(sam, "vendor", None, ["network:update", "device:update"])
    ok(sam.put(path, json={"alias": "7"}))


def test_it_neither_excuses_a_gain_nor_can_be_widened_by_linking(world, scene):
    sam, into = scene.sam, "device:createRelationship/cow@location"
    stray = scene.fleet.device("farm", "cow")
    soon = clock.now() + 10 * clock.MINUTE
    world.grant(sam, "farm", "member", ["device:read"])
    world.grant(sam, scene.barn, None, [into, "device:control"], expires_at=soon)
    request = let_in(scene.olga, sam, "farm", permissions=["device:control"])
    refused(fleet.link(sam, stray, id_of(scene.barn)), 403, "would_gain_access")
    ok(end(sam, request))

    world.grant(sam, scene.barn, None, [into])
    request = let_in(scene.olga, sam, scene.barn, permissions=["device:control"])
    refused(fleet.link(sam, stray, id_of(scene.barn)), 403, "would_gain_access")
    ok(end(sam, request))
    ok(fleet.link(sam, stray, id_of(scene.barn)))


def test_it_does_not_cover_a_clients_secret(world, scene):
    sam, soon = scene.sam, timestamps.rfc3339(clock.now() + clock.MINUTE)
    robot = ok(create_client(scene.dan, "farm", permissions=["device:reset"], expires_at=soon))
    world.grant(sam, "vendor", None, ["apiAccess:update"])
    let_in(scene.olga, sam, "farm", permissions=["device:reset"])
    rotation = sam.post(f"/v1/clients/{robot['id']}/rotate-secret", json={})
    refused(rotation, 403, "client_above_actor")


def test_it_makes_no_alert_rule_or_webhook_that_would_go_on_telling(world, scene):
    sam, means = scene.sam, ["alertRule:create", "endpoint:create", "user:assignRoles"]
    reading = ["device:read", "device:readData", "device:readHistory", "device:readEvents"]
    rule = {"name": "Fever", "field": "temperature", "above": 39, "device_id": id_of(scene.cow)}
    hook = {"name": "Mine", "kind": "webhook", "url": "https://example.com", "topics": ["readings"]}
    world.grant(sam, "vendor", None, means)
    let_in(scene.dan, sam, "farm", role="company-admin")
    assert ok(sam.post("/v1/tenants/farm/alert-rules", json=rule), 201)["restricted"]
    refused(sam.post("/v1/tenants/farm/endpoints", json=hook), 403, "above_ceiling")
    world.grant(sam, "vendor", None, means + reading)
    assert not ok(sam.post("/v1/tenants/farm/alert-rules", json=rule), 201)["restricted"]
    ok(sam.post("/v1/tenants/farm/endpoints", json=hook), 201)

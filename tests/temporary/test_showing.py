"""Temporary access appears wherever grants do."""

import pytest

from chalicelib.authz.refs import id_of
from tests.support import groups, people
from tests.support.temporary import ask, end, let_in
from tests.support.world import ok, refused


def test_the_preview_counts_for_those_who_decide(world, scene):
    world.grant(scene.sam, "vendor", None, ["device:read"])
    request = ok(ask(scene.sam, scene.barn, permissions=["device:read", "device:reset/cow"]))
    path = f"/v1/requests/{request['id']}/impact"
    [row] = ok(scene.olga.get(path))["items"]
    assert (row["principal"], row["losses"]) == (scene.sam.ref, [])
    assert [(each["permission"], each["devices"]) for each in row["gains"]] == [
        ("device:reset/cow", 1)
    ]
    assert ok(scene.sam.get(path))["items"] == []


def test_listings_the_review_and_the_grid_name_the_person(scene):
    sam, dan = scene.sam, scene.dan
    request = let_in(dan, sam, "farm", role="company-admin")
    source, asked = f"temporary:{request['id']}", {"permission": "device:reset"}
    reached = sam.all("/v1/access/devices", **asked)
    assert {each["device_id"] for each in reached} == {id_of(scene.barn), id_of(scene.cow)}
    holders = dan.all("/v1/access/principals", resource=scene.cow, **asked)
    assert {each["principal"]: each.get("through") for each in holders}[sam.ref] == source
    assert source not in [each["principal"] for each in holders]

    review = dan.all("/v1/tenants/dairy/access-review", limit=1)
    [row] = [each for each in review if source in (each["principal"], each["through"])]
    assert (row["principal"], row["granted_by"]) == (sam.ref, dan.ref)
    assert row["permissions"] == request["added"]

    grid = f"/v1/devices/{id_of(scene.cow)}/grid"
    [column] = dan.all(grid, of="temporary")
    assert column["principal"] == sam.ref
    assert column["cells"]["device:reset"]["sources"] == ["temporary"]
    assert column["cells"]["device:claim"]["sources"] == []
    assert sam.ref not in [each["principal"] for each in dan.all("/v1/tenants/farm/users")]
    ok(end(dan, request))
    assert dan.all(grid, of="temporary") == []


def test_among_the_grants_it_shows_what_it_gives_and_whether_it_does(scene):
    request = let_in(scene.dan, scene.sam, "farm", role="owner")
    grants, source = "/v1/tenants/farm/grants", f"temporary:{request['id']}"
    rows = {each["principal"]: each for each in scene.dan.all(grants)}
    assert [who for who, row in rows.items() if row["role"] == "owner"] == [scene.olga.ref]
    assert (rows[source]["permissions"], rows[source]["status"]) == (request["added"], "live")
    later = {"role": "member", "starts_at": "2099-01-01T00:00:00Z"}
    ok(people.set_grant(scene.vera, "vendor", scene.sam, **later))
    assert ok(scene.dan.get(f"{grants}/{source}"))["status"] == "membership_inactive"


def test_the_log_shows_what_was_changed_and_looked_at_under_it_and_no_more(world, scene):
    sam, cow = scene.sam, f"/v1/devices/{id_of(scene.cow)}"
    world.grant(sam, "vendor", None, ["device:read", "device:beacon"])
    wanted = ["device:read", "device:beacon", "device:reset", "device:readData"]
    request = let_in(scene.olga, sam, "farm", permissions=wanted)
    for path in (cow, f"{cow}/data", f"{cow}/data"):
        ok(sam.get(path))
    for kind in ("beacon", "reset"):
        ok(sam.post(f"{cow}/commands", json={"kind": kind}))
    ok(end(scene.olga, request))
    log = scene.olga.all("/v1/tenants/farm/audit", request_id=request["id"])[::-1]
    assert [(each["action"], "temporary_access" in each) for each in log] == [
        ("request.create", False),
        ("request.approve", False),
        ("temporary_access.start", False),
        ("temporary_access.read", True),
        ("command.send", True),
        ("temporary_access.end", False),
    ]
    assert log[0]["after"]["reason"] == "Ticket 4711"
    assert (log[3]["subject"], log[3]["after"]) == (scene.cow, {"path": f"{cow}/data"})
    assert log[4]["actor_email"] == sam.email


@pytest.mark.parametrize("standing", [False, True])
def test_the_log_shows_counts_and_names_that_were_read_under_it(world, scene, standing):
    sam, paths = scene.sam, ["/v1/tenants/farm/fleet/summary", "/v1/access/devices"]
    world.grant(sam, "vendor", None, ["device:reset", *(["device:list"] if standing else [])])
    let_in(scene.olga, sam, "farm", permissions=["device:list"])
    assert ok(sam.get(paths[0]))["total"] == 2
    named = {each["name"] for each in sam.all(paths[1], permission="device:reset")}
    assert named == {"Barn", "Daisy"}
    log = scene.olga.all("/v1/tenants/farm/audit", action="temporary_access.read")
    assert {each["after"]["path"] for each in log} == (set() if standing else set(paths))


def test_all_that_one_person_holds_within_the_callers_reach(world, scene):
    sam, vera = scene.sam, scene.vera
    path = f"/v1/users/{sam.id}/access"
    refused(scene.olga.get(path), 404)
    group = groups.create(vera, "vendor")
    ok(groups.grant(vera, group, "orchard", role="end-user"))
    ok(groups.add(vera, group, sam))
    request = let_in(scene.olga, sam, scene.cow, permissions=["device:reset"])

    def seen_by(caller):
        return [(each["kind"], each["scope"]) for each in caller.all(path, limit=1)]

    assert seen_by(scene.olga) == [("temporary", scene.cow)]
    assert seen_by(scene.otto) == [("group", "tenant:orchard")]
    world.grant(sam, "farm", "member", expires_at=4_000_000_000_000)
    world.grant(sam, scene.barn, "end-user")
    everything = [
        ("direct", scene.barn),
        ("direct", "tenant:farm"),
        ("direct", "tenant:vendor"),
        ("group", "tenant:orchard"),
        ("temporary", scene.cow),
    ]
    assert seen_by(vera) == seen_by(sam) == everything
    barn, farm, _, by_group, temporary = vera.all(path)
    assert (barn["scope_name"], barn["expires_at"]) == ("Barn", farm["expires_at"])
    assert (by_group["through_name"], temporary["request_id"]) == ("Night shift", request["id"])
    refused(world.user("peer", "vendor", "end-user").get(path), 403)
    refused(vera.get("/v1/users/nobody/access"), 404)


def test_someone_who_sees_people_on_one_device_sees_what_they_hold_there(world, scene):
    herder, vet, other = (world.user(name, "farm", "member") for name in ("herder", "vet", "other"))
    world.grant(herder, scene.cow, None, ["user:list"])
    world.grant(vet, scene.cow, "end-user")
    world.grant(other, scene.barn, "end-user")
    assert [each["scope"] for each in herder.all(f"/v1/users/{vet.id}/access")] == [scene.cow]
    refused(herder.get(f"/v1/users/{other.id}/access"), 403)


def test_a_warm_check_takes_one_read_and_a_listing_no_more_for_each_request(
    scene, world, aws_calls
):
    let_in(scene.olga, scene.sam, scene.cow, permissions=["device:reset"])

    def calls(ask_it):
        ask_it()
        aws_calls.clear()
        assert ask_it()
        return len(aws_calls)

    assert calls(lambda: scene.sam.may("device:reset", scene.cow)) == 1
    paths = ("/v1/access-requests", "/v1/tenants/dairy/requests")
    with_one = [calls(lambda path=path: scene.dan.all(path)) for path in paths]
    for name in "abc":
        place = world.bare_device(name, "farm")
        let_in(scene.olga, world.user(name, "vendor", "member"), place, role="end-user")
    assert [calls(lambda path=path: scene.dan.all(path)) for path in paths] == with_one

"""Headers, listings, deleting and restoring."""

from tests.support.fleet import link, member
from tests.support.ingest import Thing
from tests.support.world import ok, refused


def ids(caller, path="/v1/tenants/acme/devices", **params):
    return [item["id"] for item in caller.all(path, **params)]


def test_a_device_that_cannot_be_made_is_refused_by_its_cause_and_leaves_nothing(world, fleet):
    cow = fleet.device("acme", "cow")
    fleet.blueprint(world.tenant("other"), "goat")
    before = world.snapshot()
    for body, status, code in (
        ({"tenant_id": "acme", "blueprint": "goat"}, 400, "unknown_blueprint"),
        ({"tenant_id": "acme", "blueprint": "Cow"}, 400, "unknown_blueprint"),
        ({}, 400, "invalid_input"),
        ({"tenant_id": "acme", "parent_id": cow}, 400, "invalid_input"),
        ({"tenant_id": "acme", "relationship": "cows"}, 400, "invalid_input"),
        ({"parent_id": "nothing"}, 404, "not_found"),
        ({"parent_id": cow}, 409, "no_such_relationship"),
    ):
        reply = world.root.post("/v1/devices", json={"blueprint": "cow", "name": "x"} | body)
        refused(reply, status, code)
    assert world.snapshot() == before


def test_the_header_holds_nothing_that_takes_another_permission(world, fleet):
    cow = fleet.device("acme", "cow", "Daisy")
    path = f"/v1/devices/{cow}"
    fleet.alias(fleet.network("acme"), cow, "secret-tag")
    Thing(fleet.certificate(cow)).report({"label": "secret-label"})
    ok(world.root.patch(f"{path}/maintenance", json={"notes": "secret-note"}))
    information = ok(world.root.get(f"{path}/information"))
    assert [each["alias"] for each in information["aliases"]] == ["secret-tag"]
    assert information["certificates"] == 1

    viewer = member(world, "viewer", "acme", ["device:view"])
    for shown in (path, "/v1/tenants/acme/devices"):
        text = viewer.get(shown).text
        assert "Daisy" in text
        assert "secret" not in text
        assert information["hardware_id"] not in text
    refused(viewer.get(f"{path}/blueprint"), 403)

    editor = member(world, "editor", "acme", ["device:update"])
    ok(editor.patch(path, json={"description": "Calm"}), 204)
    refused(editor.patch(path, json={"name": "B"}, headers={"If-Match": '"1"'}), 412)
    refused(editor.patch(path, json={"blueprint": "tracker"}), 400, field="blueprint")
    assert ok(viewer.get(path))["description"] == "Calm"


def test_maintenance_keeps_what_is_left_out_and_clears_a_time_with_null(world, fleet):
    path = f"/v1/devices/{fleet.device('acme', 'cow')}/maintenance"
    assert ok(world.root.get(path))["version"] == 0
    first = {"notes": "Vet due", "next_service_at": "2031-01-01T00:00:00Z", "out_of_service": True}
    assert ok(world.root.patch(path, json=first)).items() >= first.items()
    refused(world.root.patch(path, json={}, headers={"If-Match": '"0"'}), 412)
    ok(world.root.patch(path, json={"next_service_at": None}))
    assert ok(world.root.get(path)).items() >= (first | {"next_service_at": None}).items()


def test_listings_are_complete_filtered_and_paged(world, fleet):
    barn = fleet.device("acme", "location", "Große Scheune")
    cows = [fleet.child(barn, "cow", f"Cow {number}") for number in range(3)]
    stray = fleet.device("acme", "cow", "Stray")
    fleet.device(world.tenant("west", "acme"), "cow")
    root = world.root
    assert ids(root, limit=2) == [*cows, stray, barn]
    assert ids(root, blueprint="location") == [barn]
    assert ids(root, top_level=True, limit=1) == [stray, barn]
    assert ids(root, search="GROSSE") == [barn]
    assert ids(root, f"/v1/devices/{barn}/children", limit=2) == cows

    assert ids(member(world, "ana", "acme", ["device:list/cow@tenant"]), limit=1) == [stray]
    stranger = world.user("bo", world.tenant("other"), "company-admin")
    refused(stranger.get("/v1/tenants/acme/devices"), 404)
    refused(stranger.get(f"/v1/devices/{barn}/children"), 404)


def test_deleting_switches_a_device_off_and_restoring_brings_all_of_it_back(world, fleet):
    barn = fleet.device("acme", "location")
    cow, network = fleet.child(barn, "cow"), fleet.network("acme")
    fleet.alias(network, cow, "daisy")
    thing, path, root = Thing(fleet.certificate(cow)), f"/v1/devices/{cow}", world.root
    vet = member(world, "vet", "acme", **{cow: ["device:readData", "device:list"]})
    thing.report({"temperature": 38})

    refused(root.delete(f"/v1/devices/{barn}"), 409, "has_children")
    refused(root.post(f"{path}/restore"), 409, "not_deleted")
    ok(root.delete(path), 204)
    ok(root.delete(f"/v1/devices/{barn}"), 204)
    thing.report({"temperature": 39})
    refused(vet.get(f"{path}/data"), 403, reason="deleted")
    refused(root.get(f"/v1/networks/{network}/lookup?alias=daisy"), 404)
    assert (ids(root), ids(root, deleted=True)) == ([], [barn])

    refused(root.post(f"{path}/restore"), 403, reason="deleted")
    ok(root.post(f"/v1/devices/{barn}/restore"))
    assert (ids(root, deleted=True), ids(vet, deleted=True)) == ([cow], [])
    assert ok(root.post(f"{path}/restore"))["parent_id"] == barn
    assert ok(vet.get(f"{path}/data"))["fields"]["temperature"]["value"] == 38
    assert ok(root.get(f"/v1/networks/{network}/lookup?alias=daisy"))["id"] == cow
    thing.report({"temperature": 37})
    assert ok(vet.get(f"{path}/data"))["fields"]["temperature"]["value"] == 37


def test_deleting_and_restoring_are_no_way_to_read_a_header(world, fleet):
    cow = fleet.child(fleet.device("acme", "location"), "cow")
    for name, others, shown in (
        ("blind", ["device:list/cow@tenant", "device:read/cow@tenant"], False),
        ("sighted", ["device:list/cow@location", "device:read/cow@location"], True),
    ):
        caller = member(world, name, "acme", ["device:delete", *others])
        ok(caller.delete(f"/v1/devices/{cow}"), 204)
        assert ids(caller, deleted=True) == [cow] * shown
        ok(caller.post(f"/v1/devices/{cow}/restore"), 200 if shown else 204)


def test_a_deleted_child_gives_up_its_place_and_cannot_come_back_while_it_is_taken(world, fleet):
    cow = fleet.device("acme", "cow")
    old, new = fleet.child(cow, "tracker"), fleet.device("acme", "tracker")
    refused(link(world.root, new, cow), 409, "relationship_full")
    ok(world.root.delete(f"/v1/devices/{old}"))
    ok(link(world.root, new, cow))
    refused(world.root.post(f"/v1/devices/{old}/restore"), 409, "relationship_full")
    ok(world.root.post(f"/v1/devices/{new}/unlink"))
    assert ok(world.root.post(f"/v1/devices/{old}/restore"))["parent_id"] == cow

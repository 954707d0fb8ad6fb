"""Refusals that someone can get past, and only by the way that they name."""

from tests.support import people
from tests.support.fleet import at_aws, claim, member, move
from tests.support.world import ok, refused


def fields_of(caller, device):
    return list(ok(caller.get(f"/v1/devices/{device}/blueprint"))["fields"])


def test_the_second_of_two_like_named_blueprints_is_lifted_for_its_devices(world, fleet):
    ada, lifts, goats = world.user("ada", "acme", "company-admin"), {}, {}
    for site in ("east", "west"):
        world.tenant(site, "acme", kind="site")
        blueprint = fleet.blueprint(site, "goat", {site: {"type": "number"}})
        lifts[site], goats[site] = f"/v1/blueprints/{blueprint}/lift", fleet.device(site, "goat")
    retiring = {"tenant_id": "acme", "retire_if_taken": True}
    assert not ok(ada.post(lifts["east"], json=retiring))["retired"]
    refused(move(ada, goats["west"], "east"), 409, "would_strand_devices")
    taken = refused(ada.post(lifts["west"], json={"tenant_id": "acme"}), 409, "name_taken")
    assert "retire_if_taken" in taken["detail"]
    refused(world.user("wes", "west", "company-admin").post(lifts["west"], json=retiring), 404)

    retired = ok(ada.post(lifts["west"], json=retiring))
    ok(move(ada, goats["west"], "east"))
    assert fields_of(ada, goats["west"]) == ["west"]
    assert fields_of(ada, fleet.device("west", "goat")) == ["east"]
    for tenant in ("acme", "west"):
        names = [each["name"] for each in ada.all(f"/v1/tenants/{tenant}/blueprints")]
        assert names.count("goat") == 1
    assert ada.all("/v1/tenants/acme/blueprints", retired=True) == [retired]

    # Retired or not, it is not left behind, or deleted from under its devices.
    refused(ada.delete(f"/v1/blueprints/{retired['id']}"), 409, "would_strand_devices")
    ok(world.root.post(lifts["east"], json={"tenant_id": "platform"}))
    refused(people.move(world.root, "east", world.tenant("other")), 409, "would_strand_devices")


def test_an_id_without_an_owner_is_issued_again_once_it_is_given_up(world, fleet):
    root, maker = world.root, world.user("maker", "acme", "company-admin")
    world.tenant("other")

    def issue(tenant, hardware_id):
        return root.post(f"/v1/tenants/{tenant}/hardware-ids", json={"ids": [hardware_id]})

    boxed = fleet.register("acme", "cow", certificate={}, details={"model": "M1"})
    wrong, path = boxed["hardware_id"], f"/v1/hardware-ids/{boxed['hardware_id']}"
    assert "Delete it first" in refused(issue("other", wrong), 409, "id_taken")["detail"]
    ok(maker.delete(path))
    [again] = ok(issue("other", wrong), 201)["items"]
    assert (again["state"], again["blueprint"], again["details"]["model"]) == ("issued", None, None)
    assert root.all("/v1/tenants/other/hardware-ids") == [again]
    assert maker.all("/v1/tenants/acme/hardware-ids", deleted=True) == []
    refused(maker.post(f"{path}/restore"), 404)
    refused(claim(maker, "acme", boxed), 404)
    assert at_aws(boxed["certificate"]) is None

    sold = fleet.register("acme", "cow")
    ok(claim(root, "other", sold), 201)
    unused = fleet.hardware_id("acme")
    ok(root.delete("/v1/tenants/acme"))
    ok(issue("other", unused), 201)
    refused(issue("other", sold["hardware_id"]), 409, "id_taken")


def test_a_grant_on_the_device_itself_restores_what_it_deleted(world, fleet):
    barn = fleet.device("acme", "location")
    cow = fleet.child(barn, "cow")
    path = f"/v1/devices/{cow}"
    hand = member(world, "hand", "acme", **{cow: ["device:delete", "device:view"]})
    vet = member(world, "vet", "acme", **{cow: ["device:view"]})
    late = member(world, "late", "acme")
    world.grant(late, f"device:{cow}", permissions=["device:delete"], expires_at=1)

    ok(hand.delete(path))
    refused(hand.get(path), 403)
    for other in (vet, late):
        refused(other.post(f"{path}/restore"), 403)
    assert [each["id"] for each in hand.all("/v1/tenants/acme/devices", deleted=True)] == [cow]
    assert len(hand.all("/v1/access/devices", permission="device:delete")) == 1
    ok(world.root.delete(f"/v1/devices/{barn}"))
    refused(hand.post(f"{path}/restore"), 403)
    ok(world.root.post(f"/v1/devices/{barn}/restore"))
    ok(hand.post(f"{path}/restore"))
    ok(vet.get(path))


def test_a_purge_reaches_a_device_whatever_is_deleted_above_it(world, fleet):
    root, ada = world.root, world.user("ada", "acme", "company-admin")
    barn = fleet.device(world.tenant("east", "acme"), "location")
    first, second = fleet.child(barn, "cow"), fleet.child(barn, "cow")
    for device in (first, second, barn):
        ok(root.delete(f"/v1/devices/{device}"))
    ok(root.post(f"/v1/devices/{first}/purge"))

    ok(root.delete("/v1/tenants/east"))
    for within in ({}, {"within": f"device:{second}"}):
        reached = root.all("/v1/access/devices", permission="device:purge", **within)
        assert second in {each["device_id"] for each in reached}
    refused(ada.post(f"/v1/devices/{second}/purge"), 403)
    refused(root.post(f"/v1/devices/{barn}/restore"), 403)
    for device in (barn, second):
        ok(root.post(f"/v1/devices/{device}/purge"))
    ok(root.post("/v1/tenants/east/restore"))
    assert root.all("/v1/tenants/east/devices", deleted=True) == []

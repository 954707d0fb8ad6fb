"""Hardware ids, claiming, replacing and purging."""

from chalicelib import clock, limits
from chalicelib.store.items.devices import Hardware
from chalicelib.store.items.jobs import JobStep
from tests.support.fleet import at_aws, claim, is_heard, member
from tests.support.ingest import Thing
from tests.support.world import ok, refused

IDS = "/v1/tenants/acme/hardware-ids"


def without_request_id(problem):
    return problem | {"request_id": None}


def test_an_id_is_issued_registered_and_claimed_by_someone_else(world, fleet):
    root, maker = world.root, world.user("maker", "acme", "company-admin")
    ok(root.post(IDS, json={"ids": ["SN-0042"]}), 201)
    path = "/v1/hardware-ids/SN-0042"
    asked = {"blueprint": "cow", "details": {"model": "M1"}, "certificate": {}}
    first = ok(maker.post(f"{path}/register", json=asked), 201)
    second = ok(maker.post(f"{path}/register", json=asked), 201)
    assert (at_aws(first["certificate"]), at_aws(second["certificate"])) == (None, "ACTIVE")
    renewed = ok(maker.post(f"{path}/claim-code"))
    assert [each["id"] for each in maker.all(IDS, state="registered")] == ["SN-0042"]
    stored = str([item.serialize() for item in world.items()])
    assert not any(each["claim_code"] in stored for each in (first, second, renewed))

    bo = world.user("bo", world.tenant("other"), "company-admin")
    for outdated in (first, second):
        refused(claim(bo, "other", outdated), 404)
    as_typed = renewed["claim_code"].lower().replace("-", " ").replace("0", "o")
    device = ok(claim(bo, "other", renewed, claim_code=as_typed), 201)["id"]
    refused(claim(bo, "other", renewed), 404)
    assert is_heard(bo, device, second["certificate"])
    assert ok(bo.get(f"/v1/devices/{device}/information"))["details"]["model"] == "M1"

    # The manufacturer has no hold on it any more, between owners either.
    for _ in range(2):
        refused(maker.post(f"{path}/register", json=asked), 409, "claimed")
        refused(maker.delete(path), 409, "claimed")
        refused(maker.post(f"{path}/claim-code"), 404)
        assert [each["state"] for each in maker.all(IDS)] == ["claimed"]
        bo.post(f"/v1/devices/{device}/release")
    ok(claim(bo, "other", ok(bo.post(f"{path}/claim-code"))), 201)


def test_ids_are_issued_all_or_none_and_a_deleted_one_cannot_be_claimed(world, fleet):
    root, most = world.root, limits.HARDWARE_IDS_PER_CALL
    ok(root.post(IDS, json={"ids": ["007"]}), 201)
    refused(root.post(IDS, json={"ids": ["008", "007"]}), 409, "id_taken")
    refused(root.post(IDS, json={"count": most + 1}), 400, limit="hardware_ids_per_call")
    for bad in ({}, {"ids": ["1", "1"]}, {"ids": ["a/+"]}, {"ids": ["1"], "count": 1}):
        refused(root.post(IDS, json=bad), 400)
    assert [each["id"] for each in root.all(IDS)] == ["007"]

    registered = ok(root.post("/v1/hardware-ids/007/register", json={"blueprint": "cow"}))
    ok(root.delete("/v1/hardware-ids/007"), 204)
    assert (len(root.all(IDS)), len(root.all(IDS, deleted=True))) == (0, 1)
    refused(claim(root, "acme", registered), 404)
    refused(root.post("/v1/hardware-ids/007/register", json={"blueprint": "cow"}), 409, "deleted")
    ok(root.post("/v1/hardware-ids/007/restore"))
    ok(claim(root, "acme", registered), 201)
    assert len(ok(root.post(IDS, json={"count": most}), 201)["items"]) == most


def test_a_strangers_hardware_id_looks_like_one_that_does_not_exist(world, fleet):
    real = fleet.register("acme", "cow")["hardware_id"]
    bo = world.user("bo", world.tenant("other"), "company-admin")
    own = fleet.device("other", "cow")

    def probes(hardware_id):
        path = f"/v1/hardware-ids/{hardware_id}"
        replies = [
            bo.post(f"{path}/register", json={"blueprint": "cow"}),
            bo.post(f"{path}/claim-code"),
            bo.post(f"{path}/restore"),
            bo.delete(path),
            claim(bo, "other", {"hardware_id": hardware_id, "claim_code": "guess"}),
            bo.post(f"/v1/devices/{own}/replace", json={"hardware_id": hardware_id}),
        ]
        world.advance(clock.HOUR)
        return [without_request_id(refused(reply, 404)) for reply in replies]

    assert probes(real) == probes("unknown")


def test_wrong_codes_are_limited_and_right_ones_are_not(world, fleet):
    world.advance(-clock.now() % clock.HOUR)  # the start of a window
    ana, cow = world.user("ana", "acme", "company-admin"), fleet.device("acme", "cow")
    first, second = (fleet.register("acme", "cow") for _ in range(2))
    for _ in range(limits.WRONG_CLAIM_CODES - 1):
        refused(claim(ana, "acme", second, claim_code="wrong"), 404)
    ok(claim(ana, "acme", first), 201)
    guess = {"hardware_id": "any", "claim_code": "wrong"}
    refused(ana.post(f"/v1/devices/{cow}/replace", json=guess), 404)
    refused(claim(ana, "acme", second), 429, limit="wrong_claim_codes")
    refused(claim(member(world, "bo", "acme"), "acme", second, claim_code="wrong"), 403)
    world.advance(15 * clock.MINUTE)
    ok(claim(ana, "acme", second), 201)


def test_replacing_keeps_the_device_and_locks_the_old_hardware_out(world, fleet):
    root, network = world.root, fleet.network("acme")
    made = fleet.register("acme", "cow", certificate={})
    cow = ok(claim(root, "acme", made), 201)["id"]
    path, tracker = f"/v1/devices/{cow}", fleet.child(cow, "tracker")
    fleet.alias(network, cow, "daisy")
    old = [made["certificate"], fleet.certificate(cow)]
    Thing(old[0]).report({"temperature": 38})
    vet = member(world, "vet", "acme", **{cow: ["device:replace", "device:readHistory"]})

    def replace(**body):
        return vet.post(f"{path}/replace", json=body)

    fleet.blueprint(world.tenant("maker"), "cow")
    bought = fleet.register("maker", "cow", certificate={})
    refused(replace(hardware_id=bought["hardware_id"]), 404)
    in_use = ok(root.get(f"/v1/devices/{tracker}/information"))["hardware_id"]
    refused(replace(hardware_id=in_use), 404)
    other_kind = fleet.register("acme", "tracker")["hardware_id"]
    refused(replace(hardware_id=other_kind), 409, "wrong_blueprint")
    ok(replace(hardware_id=bought["hardware_id"], claim_code=bought["claim_code"]))

    for certificate in old:
        assert (at_aws(certificate), is_heard(root, cow, certificate)) == (None, False)
    Thing(bought["certificate"]).report({"temperature": 20}, at=clock.now() - clock.HOUR)
    Thing(bought["certificate"]).report({"temperature": 39})
    assert [each["data"]["temperature"] for each in vet.all(f"{path}/history")] == [39, 38]
    assert ok(root.get(f"/v1/devices/{tracker}"))["parent_id"] == cow
    assert ok(root.get(f"/v1/networks/{network}/lookup?alias=daisy"))["id"] == cow
    refused(claim(root, "acme", bought), 404)
    assert [each["id"] for each in root.all(IDS, state="retired")] == [made["hardware_id"]]

    spare = fleet.hardware_id("acme")
    assert ok(replace(hardware_id=spare))["hardware_id"] == spare


def test_purging_leaves_only_the_audit_log_and_the_children(world, fleet):
    root, network = world.root, fleet.network("acme")
    barn = fleet.device("acme", "location")
    cow = fleet.child(barn, "cow")
    tracker, certificate = fleet.child(cow, "tracker"), fleet.certificate(cow)
    fleet.alias(network, cow, "daisy")
    fleet.gateway(network, cow)
    fleet.file(cow)
    member(world, "vet", "acme", **{cow: ["device:read"]})
    ok(root.patch(f"/v1/devices/{cow}/maintenance", json={"notes": "Limps"}))
    Thing(certificate).report({"temperature": 41})
    hardware_id = ok(root.get(f"/v1/devices/{cow}/information"))["hardware_id"]

    ok(root.post(f"/v1/devices/{cow}/purge"), 204)
    world.advance(clock.DAY)
    assert world.sweep()["IntentsFailed"] == 0
    lapsing = ("job:", JobStep.FEED, "announced:")  # these name only what its audit entry does
    left = str(
        {key: item for key, item in world.snapshot().items() if not key.pk.startswith(lapsing)}
    )
    assert cow not in left
    assert hardware_id not in left
    assert at_aws(certificate) is None
    assert ok(root.get(f"/v1/devices/{tracker}"))["parent_id"] is None
    assert world.audit()[-1].action == "device.purge"

    ok(root.delete(f"/v1/devices/{tracker}"))
    ok(root.post(f"/v1/devices/{tracker}/purge"), 204)
    refused(root.post(f"/v1/devices/{tracker}/restore"), 404)
    assert [each.device for each in world.items(Hardware)] == [f"device:{barn}"]

"""Claiming what another company made."""

import pytest

from chalicelib.store.items.devices import Hardware
from chalicelib.store.work import Work
from tests.support.fleet import claim
from tests.support.ingest import Thing
from tests.support.presets import SITES, labelled
from tests.support.world import ok, refused

BLUEPRINTS = "/v1/tenants/buyer/blueprints"


@pytest.fixture
def bo(world, fleet):
    return world.user("bo", world.tenant("buyer"), "company-admin")


def test_a_claim_gives_the_buyer_a_copy_and_nothing_else_of_the_makers(world, fleet, bo):
    clerk = world.user("clerk", "buyer", permissions=labelled(SITES, "Site: Device add"))
    first, second = (fleet.register("acme", "cow", certificate={}) for _ in range(2))
    refused(claim(clerk, "buyer", first, claim_code="0" * 16), 404)
    refused(claim(world.user("cy", "buyer", "member"), "buyer", first), 403)
    assert bo.all(BLUEPRINTS) == []

    cow = ok(claim(clerk, "buyer", first), 201)["id"]
    ok(claim(clerk, "buyer", second), 201)
    [copy], original = bo.all(BLUEPRINTS), f"/v1/blueprints/{fleet.blueprints['cow']}"
    assert (copy["tenant_id"], copy["version"]) == ("buyer", 1)
    assert copy["fields"] == ok(world.root.get(original))["fields"]
    seen = str(
        [copy, bo.all("/v1/tenants/buyer/audit"), bo.get(f"/v1/devices/{cow}/information").text]
    )
    assert not [word for word in ("acme", "tracker", *fleet.blueprints.values()) if word in seen]
    refused(bo.get(original), 404)

    ok(world.root.delete(original))
    Thing(first["certificate"]).report({"temperature": 41})
    assert len(bo.all(f"/v1/devices/{cow}/events")) == 1

    # The next owner would get the maker's, never this one's.
    released = ok(bo.post(f"/v1/devices/{cow}/release"))
    refused(claim(world.root, world.tenant("third"), released), 409, "unknown_blueprint")
    fleet.blueprint("third", "cow")
    ok(claim(world.root, "third", released), 201)


def test_only_a_registration_offers_a_blueprint(world, fleet, bo):
    root, spare = world.root, fleet.hardware_id("acme")
    cow = fleet.device("acme", "cow")
    ok(root.post(f"/v1/devices/{cow}/replace", json={"hardware_id": spare}))
    refused(
        claim(bo, "buyer", ok(root.post(f"/v1/devices/{cow}/release"))), 409, "unknown_blueprint"
    )

    # As format 1 stored it.
    boxed, work = fleet.register("acme", "tracker"), Work("system:test")
    stored = work.read.get(Hardware, Hardware.key_of(boxed["hardware_id"]))
    work.write.save(stored, stored.but(product_id=None))
    work.write.commit()
    ok(claim(bo, "buyer", boxed), 201)

    ok(claim(bo, "buyer", fleet.register("acme", "location")), 201)
    held = {each["name"]: list(each["relationships"]) for each in bo.all(BLUEPRINTS)}
    assert held == {"tracker": [], "location": ["parts"]}


def test_the_buyers_own_blueprint_comes_first_and_its_name_is_never_taken(fleet, bo):
    own = {fleet.blueprint("buyer", name) for name in ("tracker", "COW")}
    for name in ("tracker", "cow", "cow"):
        assert ok(claim(bo, "buyer", fleet.register("acme", name)), 201)["blueprint"] == name
    assert {each["id"] for each in bo.all(BLUEPRINTS)} == own
    assert [each["name"] for each in bo.all(BLUEPRINTS, retired=True)] == ["cow"]

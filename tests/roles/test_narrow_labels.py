"""The labels that give less than a whole permission, or a whole section, would."""

import pytest

from chalicelib.authz.catalogue import CATALOGUE, KIND_FORMS
from tests.support.fleet import Fleet, claim
from tests.support.ingest import Thing
from tests.support.people import invite, new_tenant, set_grant
from tests.support.presets import (
    ASSET_TRACKING,
    DEVICE_MANAGEMENT,
    PORTALS,
    PRESETS,
    REMOTE_ACCESS,
    SITES,
    labelled,
)
from tests.support.world import ok, refused


@pytest.fixture
def site(world):
    return world.tenant("site", world.tenant("portal", kind="portal"), "site")


def test_device_add_claims_and_only_claim_and_release_gives_back(world, site):
    fleet = Fleet(world)
    fleet.blueprint("portal", "lamp")
    adder = world.user("adder", site, permissions=labelled(SITES, "Site: Device add"))
    both = labelled(DEVICE_MANAGEMENT, "Devices: Claim & Release")
    claimer = world.user("claimer", site, permissions=[*both, "user:assignRoles"])

    lamp = ok(claim(adder, site, fleet.register("portal", "lamp")), 201)["id"]
    refused(adder.post(f"/v1/devices/{lamp}/release"), 403, permission="device:claim")
    refused(adder.delete(f"/v1/devices/{lamp}"), 403)
    ok(claimer.post(f"/v1/devices/{lamp}/release"))
    ok(claim(claimer, site, fleet.register("portal", "lamp")), 201)
    ok(set_grant(claimer, site, world.user("new", site, "member"), permissions=["device:adopt"]))


def rows_of(group, section):
    labels = [label for (at, label) in PRESETS if at == group and label.startswith(f"{section}: ")]
    return [label for label in labels if not label.endswith(("Set Permissions", "Owner"))]


@pytest.mark.parametrize(
    ("group", "section"), [(SITES, "Site"), (SITES, "Device"), (PORTALS, "Site"), (PORTALS, "User")]
)
def test_set_permissions_sets_the_rows_of_its_section_and_no_others(world, site, group, section):
    place = site if group == SITES else "portal"
    setter = world.user("setter", place, permissions=labelled(group, f"{section}: Set Permissions"))
    bo = world.user("bo", place, "member")
    for each in (setter, bo) if group == PORTALS else ():
        world.grant(each, site, "member")
    rows = labelled(group, *rows_of(group, section))

    [column] = [c for c in setter.all(f"/v1/tenants/{place}/grid") if c["principal"] == bo.ref]
    assert {name for name, cell in column["cells"].items() if cell["may_change"]} == set(rows)
    ok(set_grant(setter, place, bo, role="member", permissions=rows))
    ok(set_grant(setter, place, bo, role="member"))
    assert not any(setter.may(name, place) for name in rows if name in CATALOGUE)

    beyond = {"user:delete", "tenant:createStandalone", "device:claim", "tenant:create"}
    beyond |= {"device:flash", "user:assignRoles", "delegate:device", "delegate:user", *KIND_FORMS}
    for name in sorted(beyond - set(rows)):
        assert set_grant(setter, place, bo, role="member", permissions=[name]).status_code == 403
    refused(set_grant(setter, place, bo, role="owner"), 403)


def test_a_setter_is_told_when_a_grant_carries_more_than_their_section(world, site):
    sets = labelled(SITES, "Site: Set Permissions", "Device: Set Permissions")
    setter = world.user("setter", site, permissions=sets)
    bo, adds = world.user("bo", site, "end-user"), labelled(SITES, "Site: Device add")
    ok(set_grant(setter, site, bo, role="end-user", permissions=adds))

    world.grant(setter, site, permissions=labelled(SITES, "Site: Set Permissions"))
    cy = world.user("cy", site, "member")
    pending = ok(invite(world.root, site, "new@example.com", role="end-user"))
    columns = {each["email"]: each for each in setter.all(f"/v1/tenants/{site}/grid")}
    assert columns[cy.email]["locked_by"] is None
    for email, path in {
        bo.email: f"/v1/tenants/{site}/grants/{bo.ref}",
        pending["email"]: f"/v1/invitations/{pending['id']}/grant",
    }.items():
        assert columns[email]["locked_by"] == "device:control"
        assert not any(cell["may_change"] for cell in columns[email]["cells"].values())
        reply = setter.put(path, json={"role": "end-user", "permissions": ["member:add"]})
        refused(reply, 403, "above_ceiling", permission="device:control")
        assert "also carries device:control" in reply.json()["detail"]

    # A grant on a device is another grant, whatever the membership carries.
    world.grant(setter, site, permissions=labelled(SITES, "Device: Set Permissions"))
    world.bare_device("lamp", site)
    ok(setter.put(f"/v1/devices/lamp/grants/{bo.ref}", json={"permissions": ["device:reset"]}))


def test_whoever_sets_permissions_on_one_device_opens_that_grid_alone(world, site):
    setter, bo = world.user("setter", site, "member"), world.user("bo", site, "member")
    for name in ("lamp", "other"):
        world.bare_device(name, site)
    world.grant(setter, "device:lamp", permissions=labelled(SITES, "Device: Set Permissions"))

    assert {c["principal"] for c in setter.all("/v1/devices/lamp/grid")} == {setter.ref, bo.ref}
    reset = {"permissions": labelled(SITES, "Device: Action reset")}
    ok(setter.put(f"/v1/devices/lamp/grants/{bo.ref}", json=reset))
    assert bo.may("device:reset", "device:lamp")
    refused(setter.put(f"/v1/devices/other/grants/{bo.ref}", json=reset), 403)
    for path in ("/v1/devices/other/grid", f"/v1/tenants/{site}/grid", f"/v1/tenants/{site}/users"):
        refused(setter.get(path), 403)
    refused(bo.get("/v1/devices/lamp/grid"), 403)


@pytest.mark.parametrize(
    ("group", "label", "made"),
    [(ASSET_TRACKING, "System: Create", "system"), (PORTALS, "Site: Self:Add", "site")],
)
def test_a_label_that_creates_one_kind_of_tenant_creates_no_other(world, group, label, made):
    maker = world.user("maker", "platform", permissions=labelled(group, label))
    world.tenant("acme")
    for kind in ("company", "portal", "site", "system"):
        reply = new_tenant(maker, "platform" if kind == "portal" else "acme", kind)
        assert reply.status_code == (201 if kind == made else 403), reply.text
        assert maker.may("tenant:create", "acme", blueprint=kind) == (kind == made)
    assert not maker.may("tenant:create", "acme")
    refused(new_tenant(maker, "acme", made, standalone=True), 403)
    refused(set_grant(world.root, "platform", maker, permissions=["tenant:create/farm"]), 400)


@pytest.mark.parametrize(
    ("group", "label"),
    [
        (DEVICE_MANAGEMENT, "Alerts History, Rules & Endpoints: View"),
        (REMOTE_ACCESS, "Alerts, History, Rules & Endpoints: View"),
    ],
)
def test_viewing_alerts_opens_those_that_devices_raise(world, group, label):
    fleet = Fleet(world)
    fleet.farm(world.tenant("acme"))
    cow = fleet.device("acme", "cow")
    Thing(fleet.certificate(cow)).report({"temperature": 41})
    viewer = world.user("viewer", "acme", permissions=labelled(group, label))

    [alert] = viewer.all(f"/v1/devices/{cow}/events")
    assert alert["crossing"]["field"] == "temperature"
    path = f"/v1/devices/{cow}/events/{alert['id']}"
    refused(viewer.patch(path, json={"acknowledged": True}), 403)
    refused(viewer.get(f"/v1/devices/{cow}/history"), 403)


def test_one_app_store_label_covers_ones_own_apps_and_the_other_all(world):
    world.tenant("acme")
    author = world.user("author", "acme", permissions=labelled(DEVICE_MANAGEMENT, "App Store"))
    keeper = world.user("keeper", "acme", permissions=labelled(REMOTE_ACCESS, "AppStore"))
    assert author.may("app:create", "acme")
    for action in ("read", "update", "delete"):
        own, anyones = f"app:{action}Own", f"app:{action}"
        assert author.may(own, "acme", owner=author.ref)
        assert author.check(own, "acme", owner=keeper.ref)["reason"]["code"] == "not_owner"
        assert not author.may(own, "acme")
        assert not author.may(anyones, "acme", owner=author.ref)
        assert keeper.may(anyones, "acme")
        assert keeper.may(own, "acme", owner=keeper.ref)

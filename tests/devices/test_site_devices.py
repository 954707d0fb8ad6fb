"""A site's devices are managed one by one, and a portal's all at once."""

from tests.support.fleet import Fleet, member
from tests.support.world import ok, refused


def operations(caller, device, file):
    """The rows of a device's permission grid, with those that destroy something last."""
    path = f"/v1/devices/{device}"

    def command(kind, **parameters):
        return caller.post(f"{path}/commands", json={"kind": kind, "parameters": parameters})

    return [
        ("device:reset", lambda: command("reset")),
        ("device:control", lambda: command("control", output=50)),
        ("device:beacon", lambda: command("beacon")),
        ("file:add", lambda: caller.post(f"{path}/files", json={"name": "show.bin", "size": 1})),
        ("file:transfer", lambda: command("file_transfer", file_id=file)),
        ("file:view", lambda: caller.get(f"{path}/files")),
        ("file:view", lambda: caller.get(f"{path}/files/{file}")),
        ("device:readInformation", lambda: caller.get(f"{path}/information")),
        ("device:service", lambda: caller.get(f"{path}/maintenance")),
        ("device:service", lambda: caller.patch(f"{path}/maintenance", json={"notes": "Dusted"})),
        ("device:view", lambda: caller.get(path)),
        ("device:replace", lambda: caller.post(f"{path}/replace")),
        ("file:delete", lambda: caller.delete(f"{path}/files/{file}")),
        ("device:delete", lambda: caller.delete(path)),
    ]


def test_each_row_of_the_grid_holds_on_one_device_and_not_on_the_next(world):
    fleet = Fleet(world)
    site = world.tenant("museum", world.tenant("lights", kind="portal"), kind="site")
    mine, next_one = fleet.device(site, "controller"), fleet.device(site, "controller")
    ana, file = member(world, "ana", site), fleet.file(mine)
    rows = zip(operations(ana, mine, file), operations(ana, next_one, file), strict=True)
    for (permission, on_mine), (_, on_the_next) in rows:
        world.grant(ana, f"device:{mine}", permissions=[permission])
        refused(on_the_next(), 403)
        ok(on_mine())


def test_a_portal_grant_reaches_every_site_and_a_site_grant_only_its_own(world):
    fleet = Fleet(world)
    portal = world.tenant("lights", kind="portal")
    fleet.blueprint(portal, "controller")
    museum, bridge = (world.tenant(name, portal, kind="site") for name in ("museum", "bridge"))
    local = member(world, "local", museum, ["device:create"])
    overall = member(world, "overall", portal, ["device:read"])
    owner = world.user("owner", museum, "owner")

    def add(caller, site):
        body = {"tenant_id": site, "blueprint": "controller", "name": "Hall"}
        return caller.post("/v1/devices", json=body)

    here, there = ok(add(local, museum), 201)["id"], fleet.device(bridge, "controller")
    refused(add(local, bridge), 404)
    refused(add(owner, museum), 403)
    for device in (here, there):
        ok(overall.get(f"/v1/devices/{device}"))
    ok(owner.get(f"/v1/devices/{here}/information"))
    refused(owner.get(f"/v1/devices/{there}/information"), 404)

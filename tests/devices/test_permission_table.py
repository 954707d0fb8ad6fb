"""Each permission alone suffices for its operation, and all the others together do not."""

import itertools
from dataclasses import dataclass
from typing import Any

import pytest

from chalicelib.authz.catalogue import CATALOGUE, COVERS
from chalicelib.authz.permissions import is_reserved
from tests.support.fixtures import empty_world
from tests.support.fleet import Fleet
from tests.support.sampling import some_deep
from tests.support.world import ok, refused

SECTIONS = ("device", "deviceId", "file", "blueprint", "network")
UNRESERVED = [name for name in CATALOGUE if not is_reserved(name)]
NUMBERS = itertools.count()


class Scene:
    """A barn with a cow. Where a path or body names `{new_...}`, one is made for that request."""

    def __init__(self, world):
        self.world, self.fleet = world, Fleet(world)
        self.blueprint = self.fleet.farm(world.tenant("acme"))["cow"]
        self.barn = self.fleet.device("acme", "location")
        self.cow = self.new_cow
        self.network = self.new_network
        self.fleet.alias(self.network, self.cow, "daisy")
        self.file = self.new_file
        self.event = self._post(f"/v1/devices/{self.cow}/events", title="Limps")["id"]
        self.caller = world.user("ana")

    def _post(self, path, **body):
        return ok(self.world.root.post(path, json=body))

    def __getitem__(self, name):
        return getattr(self, name)

    def fill(self, value):
        if isinstance(value, dict):
            return {key: self.fill(member) for key, member in value.items()}
        return value.format_map(self) if isinstance(value, str) else value

    @property
    def new_name(self):
        return f"name{next(NUMBERS)}"

    @property
    def new_cow(self):
        return self.fleet.child(self.barn, "cow")

    @property
    def new_stray(self):
        return self.fleet.device("acme", "cow")

    @property
    def new_stray_alias(self):
        alias = self.new_name
        self.fleet.alias(self.network, self.new_stray, alias)
        return alias

    @property
    def new_deleted_cow(self):
        cow = self.new_cow
        ok(self.world.root.delete(f"/v1/devices/{cow}"))
        return cow

    @property
    def new_network(self):
        return self.fleet.network("acme")

    @property
    def new_blueprint(self):
        return self.fleet.blueprint("acme", self.new_name)

    @property
    def new_file(self):
        return self.fleet.file(self.cow)

    @property
    def new_id(self):
        return self.fleet.hardware_id("acme")

    @property
    def new_deleted_id(self):
        made = self.new_id
        ok(self.world.root.delete(f"/v1/hardware-ids/{made}"))
        return made

    @property
    def new_registered(self):
        registered = self.fleet.register("acme", "cow")
        self.code = registered["claim_code"]
        return registered["hardware_id"]


@dataclass
class Case:
    permission: str
    request: str
    body: Any = None
    companions: tuple[str, ...] = ()
    place: str = "location"  # of the cow, as a narrowed permission names it
    filters: bool = False  # a listing that hides the cow instead of refusing

    def prepare(self, scene):
        method, path = scene.fill(self.request).split()
        body = scene.fill(self.body)
        return lambda: scene.caller.request(method, f"/v1{path}", json=body)


def command(permission, kind, **parameters):
    body = {"kind": kind, "parameters": parameters}
    return Case(permission, "POST /devices/{cow}/commands", body)


LINK = "device:createRelationship"
TO_BARN = {"parent_id": "{barn}"}
PAIRING = {"network_id": "{network}", "alias": "{new_stray_alias}"}
ALIAS = ("PUT /networks/{network}/aliases/{new_cow}", {"alias": "{new_name}"})
GATEWAY = "PUT /networks/{network}/gateways/{cow}"
CASES = [
    Case("device:create", "POST /devices", TO_BARN | {"blueprint": "cow", "name": "Bella"}),
    Case("device:read", "GET /devices/{cow}"),
    Case("device:update", "PATCH /devices/{cow}", {"name": "Daisy"}),
    Case("device:delete", "DELETE /devices/{new_cow}"),
    Case("device:delete", "POST /devices/{new_deleted_cow}/restore"),
    Case("device:list", "GET /tenants/acme/devices?blueprint=cow&limit=1", filters=True),
    Case("device:list", "GET /devices/{barn}/children?limit=1", filters=True),
    Case("device:readData", "GET /devices/{cow}/data"),
    Case("device:readHistory", "GET /devices/{cow}/history"),
    Case("device:readHistory", "GET /devices/{cow}/history/summary?field=temperature"),
    Case("device:readEvents", "GET /devices/{cow}/events"),
    Case("device:updateEvents", "POST /devices/{cow}/events", {"title": "Calved"}),
    Case("device:updateEvents", "PATCH /devices/{cow}/events/{event}", {"acknowledged": True}),
    Case("device:updateData", "PATCH /devices/{cow}/data", {"data": {"label": "calm"}}),
    Case("device:updateAnyData", "PATCH /devices/{cow}/data", {"data": {"temperature": 38}}),
    Case("device:runSimulation", "POST /devices/{cow}/simulate", {"count": 1}),
    Case("device:readByNetworkAlias", "GET /networks/{network}/lookup?alias=daisy"),
    Case(LINK, "POST /devices/{new_stray}/link", TO_BARN, ("device:read",)),
    Case(LINK, "POST /devices/{barn}/pair", PAIRING, ("device:readByNetworkAlias",)),
    Case("device:read", "POST /devices/{new_stray}/link", TO_BARN, (LINK,), place="tenant"),
    Case("device:deleteRelationship", "POST /devices/{new_cow}/unlink"),
    Case(
        "device:adopt",
        "POST /tenants/acme/claims",
        {"hardware_id": "{new_registered}", "claim_code": "{code}"},
        place="tenant",
    ),
    Case("device:claim", "POST /devices/{new_cow}/release"),
    Case(
        "device:register",
        "POST /hardware-ids/{new_id}/register",
        {"blueprint": "cow"},
        place="tenant",
    ),
    command("device:sendMessage", "message", text="Hello"),
    command("device:control", "control", level=3),
    command("device:reset", "reset"),
    command("device:beacon", "beacon"),
    command("device:flash", "flash", file_id="{file}"),
    command("device:setServer", "set_server", url="https://example.com"),
    Case("device:service", "GET /devices/{cow}/maintenance"),
    Case("device:service", "PATCH /devices/{cow}/maintenance", {"notes": "Hooves trimmed"}),
    Case("device:readInformation", "GET /devices/{cow}/information"),
    Case("device:replace", "POST /devices/{cow}/replace"),
    Case("device:issueCredentials", "POST /devices/{cow}/certificates"),
    Case("device:purge", "POST /devices/{new_cow}/purge"),
    Case("deviceId:create", "POST /tenants/acme/hardware-ids", {"count": 1}),
    Case("deviceId:list", "GET /tenants/acme/hardware-ids"),
    Case("deviceId:delete", "DELETE /hardware-ids/{new_id}"),
    Case("deviceId:restore", "POST /hardware-ids/{new_deleted_id}/restore"),
    Case("file:add", "POST /devices/{cow}/files", {"name": "scan.png", "size": 1}),
    Case("file:read", "GET /devices/{cow}/files/{file}"),
    Case("file:list", "GET /devices/{cow}/files"),
    Case("file:delete", "DELETE /devices/{cow}/files/{new_file}"),
    command("file:transfer", "file_transfer", file_id="{file}"),
    Case("blueprint:create", "POST /tenants/acme/blueprints", {"name": "{new_name}"}),
    Case("blueprint:read", "GET /blueprints/{blueprint}"),
    Case("blueprint:update", "PUT /blueprints/{new_blueprint}", {"description": "New"}),
    Case("blueprint:delete", "DELETE /blueprints/{new_blueprint}"),
    Case("blueprint:list", "GET /tenants/acme/blueprints"),
    Case("network:create", "POST /tenants/acme/networks", {"name": "{new_name}"}),
    Case("network:read", "GET /networks/{network}"),
    Case("network:update", "PATCH /networks/{network}", {"description": "Ear tags"}),
    Case("network:delete", "DELETE /networks/{new_network}"),
    Case("network:list", "GET /tenants/acme/networks"),
    Case("network:update", *ALIAS, ("device:update",)),
    Case("device:update", *ALIAS, ("network:update",)),
    Case("network:update", GATEWAY, None, ("device:update",)),
    Case("device:update", GATEWAY, None, ("network:update",)),
]


@pytest.fixture(scope="module")
def scene(emulated_stack):
    """One for all cases, on ministack because moto slows down as its table grows."""
    with pytest.MonkeyPatch.context() as patch, empty_world(emulated_stack, patch) as world:
        yield Scene(world)


def test_the_table_has_every_permission():
    wanted = {name for name, entry in CATALOGUE.items() if entry.section in SECTIONS}
    assert {case.permission for case in CASES} == wanted


def terms(case):
    """The role and permissions that must fail, and each of those that must succeed."""
    name = case.permission
    if reserved := CATALOGUE[name].reserved:  # comes with its role, and in no other way
        lesser = "company-admin" if reserved == "super-admin" else "owner"
        return (lesser, UNRESERVED), [(reserved, [])]
    others = [other for other in UNRESERVED if name not in (other, COVERS.get(other))]
    forms = [name]
    if name.startswith("device:"):
        others += [f"{name}/tracker", f"{name}/location", f"{name}/cow@cow"]
        others += [f"{name}/cow@tenant"] if case.place != "tenant" and not case.filters else []
        others += [f"{name}/cow@location"] if case.place == "tenant" else []
        forms += [f"{name}/cow", f"{name}/cow@{case.place}"]
    return ("member", others), [("member", [form, *case.companions]) for form in forms]


@pytest.mark.parametrize(
    "case", some_deep(CASES, 20, lambda case: f"{case.permission} {case.request}")
)
def test_it_alone_suffices_and_all_the_others_together_do_not(scene, case):
    world, caller = scene.world, scene.caller
    (role, others), sufficient = terms(case)

    send = case.prepare(scene)
    world.grant(caller, "acme", role, others)
    if not case.filters:
        reply = send()
        # Someone who may look some aliases up is not told that this one exists.
        if case.permission == "device:readByNetworkAlias":
            refused(reply, 404)
        else:
            refused(reply, 403, permission=case.permission)
    else:
        assert ok(send())["items"] == []

    for attempt, (role, permissions) in enumerate(sufficient):
        send = case.prepare(scene) if attempt else send
        if role == "super-admin":
            scene.caller = world.root
        else:
            world.grant(caller, "acme", role, permissions)
        try:
            reply = ok(send())
        finally:
            scene.caller = caller
        if case.filters:
            assert [item["id"] for item in reply["items"]] == [scene.cow], permissions

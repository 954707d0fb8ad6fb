from decimal import Decimal

import pytest

from chalicelib import exact_json, limits
from chalicelib.blueprints.fields import FieldSpec
from tests.support.fleet import Fleet, member
from tests.support.world import ok, refused

STRANDS = "would_strand_devices"


@pytest.fixture
def fleet(world):
    world.tenant("acme")
    return Fleet(world)


def create(caller, tenant="acme", **body):
    return caller.post(f"/v1/tenants/{tenant}/blueprints", json={"name": "cow"} | body)


def test_a_definition_that_makes_no_sense_is_refused_by_its_field(world, fleet):
    for body, field in (
        ({"name": "tenant"}, "name"),
        ({"name": "Tenant"}, "name"),
        ({"name": "cow@barn"}, "name"),
        ({"fields": {"t": {"type": "float"}}}, "fields.t.type"),
        ({"fields": {"t": {"type": "number", "min": "1"}}}, "fields.t.min"),
        ({"fields": {"t": {"type": "number", "max": 1e300}}}, "fields.t.max"),
        ({"fields": {"t": {"type": "number", "min": 2, "max": 1}}}, "fields.t"),
        ({"fields": {"t": {"type": "string", "alert_above": 1}}}, "fields.t"),
        ({"fields": {"t": {"type": "number", "choices": ["a"]}}}, "fields.t"),
        ({"relationships": {"tag": {"blueprint": "trakcer"}}}, "relationships.tag.blueprint"),
    ):
        refused(create(world.root, **body), 400, field=field)


def test_a_blueprint_is_taken_at_its_limits_and_refused_past_them(world, fleet):
    def sized(fields, relationships, description=""):
        return {
            "fields": {
                f"f{n}": {"type": "json", "description": description} for n in range(fields)
            },
            "relationships": {f"r{n}": {"blueprint": "cow"} for n in range(relationships)},
        }

    most = limits.READING_FIELDS, limits.BLUEPRINT_RELATIONSHIPS
    refused(create(world.root, **sized(most[0] + 1, 0)), 400, limit="reading_fields")
    refused(create(world.root, **sized(0, most[1] + 1)), 400, limit="blueprint_relationships")
    refused(create(world.root, **sized(most[0], 0, "x" * 400)), 400, limit="blueprint_bytes")
    made = ok(create(world.root, **sized(*most, "x" * 270)), 201)
    ok(world.root.put(f"/v1/blueprints/{made['id']}", json=sized(*most, "y" * 270)))


def test_numbers_in_a_definition_keep_their_exact_value(world, fleet):
    body = '{"name": "meter", "fields": {"kwh": {"type": "number", "max": 0.10000000000000000001}}}'
    made = ok(world.root.post("/v1/tenants/acme/blueprints", content=body), 201)
    shown = exact_json.loads(world.root.get(f"/v1/blueprints/{made['id']}").text)
    assert shown["fields"]["kwh"]["max"] == Decimal("0.10000000000000000001")


@pytest.mark.parametrize(
    ("spec", "fitting", "unfitting"),
    [
        ({"type": "number", "min": 0, "max": 1}, [0, Decimal("0.5"), 1], [True, "1", -1, 2, None]),
        ({"type": "integer"}, [3, Decimal("3.0"), Decimal("1E+40")], [Decimal("3.5"), False]),
        ({"type": "boolean"}, [False], [0, "true"]),
        ({"type": "string", "choices": ["on"]}, ["on"], ["ON", 1]),
        ({"type": "location"}, [{"lat": -90, "lon": 180}], [{"lat": 91, "lon": 0}, {"lat": 0}, []]),
        ({"type": "json"}, [None, [{}]], []),
    ],
)
def test_which_values_fit_a_field(spec, fitting, unfitting):
    field = FieldSpec(**spec)
    assert [value for value in fitting + unfitting if field.fault(value) is None] == fitting


def test_a_name_means_the_nearest_blueprint_and_cannot_hide_an_inherited_one(world, fleet):
    west, east = world.tenant("west", "acme"), world.tenant("east", "acme")
    wes = world.user("wes", west, "company-admin")
    own = fleet.blueprint(west, "cow", {"own": {"type": "string"}})
    inherited = {name: fleet.blueprint("acme", name) for name in ("barn", "cow")}
    for tenant, name in ((west, "cow"), (west, "Barn"), (east, "cow"), ("acme", "COW")):
        refused(create(world.root, tenant, name=name), 409, "name_taken")

    listed = [
        (each["id"], each["tenant_id"]) for each in wes.all("/v1/tenants/west/blueprints", limit=1)
    ]
    assert listed == [(own, west), (inherited["barn"], None)]
    for tenant, fields in ((west, ["own"]), (east, [])):
        shape = ok(world.root.get(f"/v1/devices/{fleet.device(tenant, 'cow')}/blueprint"))
        assert list(shape["fields"]) == fields

    barn = f"/v1/blueprints/{inherited['barn']}"
    ok(wes.get(barn, params={"tenant_id": west}))
    for reply in (wes.get(barn), wes.put(barn, json={}), wes.delete(barn)):
        refused(reply, 404)
    eve = world.user("eve", east, "company-admin")
    refused(eve.get(f"/v1/blueprints/{own}", params={"tenant_id": east}), 404)
    lift = world.root.post(f"/v1/blueprints/{own}/lift", json={"tenant_id": "acme"})
    refused(lift, 409, "name_taken")


def test_a_change_that_would_strand_devices_is_refused_and_names_none(world, fleet):
    editor = member(world, "editor", "acme", ["blueprint:update", "blueprint:delete"])
    fleet.blueprint("acme", "cow")
    fields, cows = {"heads": {"type": "integer"}}, {"cows": {"blueprint": "cow"}}
    path = f"/v1/blueprints/{fleet.blueprint('acme', 'barn', {'heads': {'type': 'string'}}, cows)}"

    def change(**changes):
        return editor.put(path, json={"fields": fields, "relationships": cows} | changes)

    ok(change())  # no device has it yet
    barn = fleet.device("acme", "barn")
    daisy, bella = fleet.child(barn, "cow"), fleet.child(barn, "cow")
    only_one = {"cows": {"blueprint": "cow", "many": False}}
    before = world.snapshot()
    for changes, field in (
        ({"fields": {"heads": {"type": "string"}}}, "fields.heads.type"),
        ({"fields": {}, "strict": True}, "fields.heads"),
        ({"relationships": {}}, "relationships.cows"),
        ({"relationships": {"cows": {"blueprint": "barn"}}}, "relationships.cows"),
        ({"relationships": only_one}, "relationships.cows.many"),
    ):
        problem = str(refused(change(**changes), 409, STRANDS, field=field))
        assert not any(device in problem for device in (barn, daisy, bella))
    refused(change(name="shed"), 400, field="name")
    refused(editor.put(path, json={}, headers={"If-Match": '"1"'}), 412)
    refused(editor.delete(path), 409, STRANDS)
    assert world.snapshot() == before

    ok(world.root.post(f"/v1/devices/{bella}/unlink"))
    ok(change(fields={"heads": {"type": "number"}}, relationships=only_one))
    ok(world.root.post(f"/v1/devices/{daisy}/unlink"))
    ok(change(fields={}, relationships={}))
    ok(world.root.delete(f"/v1/devices/{barn}"))
    refused(editor.delete(path), 409, STRANDS)
    ok(world.root.post(f"/v1/devices/{barn}/purge"))
    ok(editor.delete(path), 204)
    ok(create(world.root, name="barn"), 201)

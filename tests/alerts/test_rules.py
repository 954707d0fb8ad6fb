import itertools
from decimal import Decimal

from chalicelib import clock, limits
from chalicelib.store import table
from chalicelib.store.items.alerts import RuleBook
from chalicelib.store.items.telemetry import Latest
from chalicelib.telemetry import latest
from chalicelib.telemetry.rules import InForce
from tests.alerts.plant import totals
from tests.support.fleet import clean_up_held_back, move
from tests.support.ingest import deliver, reading
from tests.support.series import in_series
from tests.support.world import ok, refused
from tests.telemetry.site import T0
from tests.telemetry.test_events import as_received
from tests.telemetry.test_load import herd

HIGH = {"name": "High", "field": "total", "above": 8}


def test_a_rule_raises_the_devices_events_beside_the_blueprints(plant):
    rule = plant.rule(name="Too <b>warm</b>", field="temperature", above=8, severity="critical")
    plant.thing.publish(*totals(8, 9, 45, field="temperature"))
    own, blueprints = plant.events()
    assert (own["title"], own["severity"], own["rule_id"]) == (rule["name"], "critical", rule["id"])
    assert own["crossing"] == {"field": "temperature", "side": "above", "threshold": 8, "value": 9}
    assert (blueprints["title"], blueprints["rule_id"]) == ("temperature is above 40", None)


def test_waits_and_margins_give_the_same_alerts_however_readings_are_batched(plant):
    near = Decimal("0.2")
    cases = [
        ({"above": 8, "clear_margin": 2}, (9, 7, 9, None, "x", 6, 8, 9), [(0, 5), (7, None)]),
        ({"below": 0.1, "clear_margin": 0.1}, (0, near - near**30, near), [(0, 2)]),
        ({"above": 8, "for_seconds": 2}, (9, 9, 5, 9, 9, 9, 9, 5), [(5, 7)]),
        ({"above": 8, "for_seconds": 2}, (9, None, None, 5), [(2, 3)]),
        ({"above": 8, "for_seconds": 2, "clear_margin": 3}, (9, 7, 9, 9, 9, 7, 5), [(4, 6)]),
        ({"equals": True}, (1, True, None, True, False, "true"), [(1, 4)]),
        ({"equals": 0}, (False, Decimal("0.0"), "0"), [(1, 2)]),
        ({"equals": "E4"}, ("e4", "E4", {"a": 1}), [(1, 2)]),
    ]
    other, thing = plant.another()
    for number, (condition, values, expected) in enumerate(cases):
        rule = plant.rule(field=f"f{number}", **condition)
        messages = totals(*values, field=rule["field"], start=100 * number)
        for message in messages:
            plant.thing.publish(message)
        plant.thing.publish(*messages)
        thing.publish(*messages[::-1], *messages)
        shifted = [(a + 100 * number, b and b + 100 * number) for a, b in expected]
        for device in (plant.device, other):
            assert [s for s in plant.spells(device) if s[0] >= 100 * number] == shifted, condition


def test_a_wait_ends_without_another_reading(plant):
    plant.rule(field="door", equals=True, for_seconds=300)
    (_, shut_thing), (gone, gone_thing) = plant.another(), plant.another()
    for thing in (plant.thing, shut_thing, gone_thing):
        thing.report({"door": True})
    ok(plant.admin.delete(f"/v1/devices/{gone}"))
    plant.wait(240)
    shut_thing.report({"door": False})
    assert plant.alerts() == []
    plant.wait(61)
    plant.wait(60)
    ok(plant.admin.post(f"/v1/devices/{gone}/restore"))
    (alert,) = plant.alerts()
    assert (alert["device_id"], alert["match"]) == (plant.device, {"field": "door", "value": True})
    assert not any(table.any_under(each, "") for each in Latest.wait_partitions())
    plant.thing.report({"door": False})
    assert plant.statuses() == ["cleared"]


def test_a_spell_that_is_overtaken_in_the_queue_gets_its_one_alert(plant):
    plant.rule(above=8, for_seconds=1, clear_margin=2)
    for order in itertools.permutations(range(3)):
        device, thing = plant.another()
        plant.world.advance(2 * clock.MINUTE)
        spell = totals(9) + totals(10, start=2) + totals(5, start=5)
        envelopes = as_received(thing, *spell)
        for _ in range(2):
            assert [deliver(envelopes[n]) for n in order] == [[]] * 3
            assert plant.spells(device) in ([(1, 5)], [(3, 5)]), order


def test_a_rule_covers_its_subtree_narrowed_by_blueprint_or_device(plant):
    world = plant.world
    world.tenant("shop", "acme"), world.tenant("rival")
    plant.fleet.blueprint("acme", "meter")
    fleet = {
        "own": (plant.device, plant.thing),
        "shop": plant.another(tenant="shop"),
        "meter": plant.another("meter", "shop"),
        "rival": plant.another(tenant="rival"),
    }
    plant.rule(name="all", above=1)
    plant.rule("shop", name="shop", above=1)
    plant.rule(name="meters", above=1, blueprint="meter")
    plant.rule(name="one", above=1, device_id=fleet["shop"][0])
    plant.rule(name="off", above=1, enabled=False)
    assert deliver(*(thing.envelope(*totals(2)) for _, thing in fleet.values())) == []
    alerts = plant.alerts("platform")
    assert {
        name: sorted(alert["title"] for alert in alerts if alert["device_id"] == device)
        for name, (device, _) in fleet.items()
    } == {
        "own": ["all"],
        "shop": ["all", "one", "shop"],
        "meter": ["all", "meters", "shop"],
        "rival": [],
    }
    for device in (fleet["rival"][0], "absent"):
        refused(world.root.post(plant.rules, json=HIGH | {"device_id": device}), 404)
    ok(plant.admin.patch(f"/v1/devices/{plant.device}/data", json={"data": {"total": 0}}))
    assert plant.statuses() == ["cleared"]


def test_changing_or_deleting_a_rule_clears_its_alerts_and_renaming_does_not(plant):
    rule = plant.rule(above=8, clear_margin=1)
    path, admin = f"{plant.rules}/{rule['id']}", plant.admin
    plant.thing.publish(*totals(9))
    renamed = ok(admin.patch(path, json={"name": "Higher"}, headers={"If-Match": "1"}))
    assert renamed == rule | {"name": "Higher", "version": 2} == ok(admin.get(path))
    refused(admin.patch(path, json={"name": "Late"}, headers={"If-Match": "1"}), 412)
    assert plant.statuses() == ["open"]

    changed = ok(admin.patch(path, json={"equals": 9}))
    assert (changed["above"], changed["equals"], changed["clear_margin"]) == (None, 9, None)
    assert plant.statuses() == ["cleared"]
    plant.thing.publish(*totals(9, start=1))
    assert plant.statuses() == ["open", "cleared"]

    with clean_up_held_back():
        ok(admin.delete(path), 204)
    plant.wait(31)
    assert plant.statuses() == ["cleared", "cleared"]
    assert admin.all(plant.rules) == []
    refused(admin.get(path), 404)


def test_a_batch_that_read_the_rules_before_one_was_made_leaves_its_alert_alone(plant):
    plant.rule(above=8)
    plant.thing.publish(*totals(9))
    earlier = InForce(editions={"tenant:acme": 0, "tenant:platform": 0})
    latest.settle(f"device:{plant.device}", earlier, {}, live=True)
    assert plant.statuses() == ["open"]


def test_a_device_that_moves_leaves_its_tenants_rules_behind(plant):
    plant.world.tenant("north", "acme"), plant.world.tenant("south", "acme")
    device, thing = plant.another(tenant="north")
    for tenant in ("acme", "north", "south"):
        plant.rule(tenant, name=tenant, above=8)
    thing.publish(*totals(9))
    ok(move(plant.admin, device, "south"))
    assert [alert["title"] for alert in plant.alerts("south", cleared=False)] == ["acme"]
    thing.publish(*totals(9, start=1))
    assert [alert["title"] for alert in plant.alerts("south", cleared=False)] == ["south", "acme"]


def test_a_rule_that_would_stay_silent_gets_a_warning(plant):
    def warnings(caller=plant.admin, **body):
        made = ok(caller.post(plant.rules, json=HIGH | body), 201)
        return [(each["code"], each["suggestion"]) for each in made.get("warnings", ())]

    for scope in ({}, {"blueprint": "sensor"}, {"device_id": plant.device}):
        assert warnings(**scope) == []
        assert warnings(field="Temprature", **scope) == [("unknown_field", "temperature")]
    assert warnings(blueprint="Sensors") == [("unknown_blueprint", "sensor")]
    assert warnings(field="door") == [("wrong_type", None)]
    assert warnings(field="door", above=None, equals="true") == [("wrong_type", None)]
    assert warnings(field="door", above=None, equals=True) == []
    assert warnings(plant.holder("alertRule:create"), field="totl") == [("restricted", None)]

    path = f"{plant.rules}/{plant.rule(above=8)['id']}"
    [warning] = ok(plant.admin.patch(path, json={"field": "totl"}))["warnings"]
    assert warning["detail"].endswith("Did you mean total?")
    assert "warnings" not in ok(plant.admin.get(path))


def test_a_bad_rule_is_refused_with_its_cause(plant, monkeypatch):
    faults = [
        ({"above": None}, "above"),
        ({"below": 1}, "below"),
        ({"above": "8"}, "above"),
        ({"above": True}, "above"),
        ({"above": None, "equals": [1]}, "equals"),
        ({"above": None, "equals": 1, "clear_margin": 1}, "clear_margin"),
        ({"clear_margin": -1}, "clear_margin"),
        ({"for_seconds": -1}, "for_seconds"),
        ({"field": "a,b"}, "field"),
        ({"device_id": plant.device, "blueprint": "meter"}, "blueprint"),
    ]
    for fault, field in faults:
        refused(plant.admin.post(plant.rules, json=HIGH | fault), 400, field=field)
    monkeypatch.setattr(limits, "ALERT_RULES_PER_TENANT", 2)
    made = [plant.rule(above=n) for n in range(2)]
    assert plant.admin.post(plant.rules, json=HIGH).json()["limit"] == "alert_rules_per_tenant"
    refused(plant.admin.patch(f"{plant.rules}/{made[0]['id']}", json={"above": None}), 400)
    assert plant.admin.all(plant.rules, limit=1) == made


def test_one_value_may_meet_more_rules_than_a_transaction_holds(plant):
    plant.rule(above=8)
    book = table.get(RuleBook, RuleBook.key_of("tenant:acme"))
    plant.world.put(book.but(rules=[book.rules[0] | {"id": f"r{n}"} for n in range(100)]))
    plant.thing.publish(*totals(9))
    assert len(plant.alerts(cleared=False)) == 100
    plant.thing.publish(*totals(5, start=1))
    assert plant.spells() == [(0, 1)] * 100
    assert plant.alerts(cleared=False) == []


def test_rules_cost_a_batch_no_call_in_series_and_no_write(plant, aws_calls):
    things = herd(plant, 40)

    def cost(at):
        aws_calls.clear()
        with in_series() as series:
            assert deliver(*(each.envelope(reading({"total": 1}, at)) for each in things)) == []
        return series.longest, sorted(name for name, _ in aws_calls if "Get" not in name)

    cost(T0)
    without = cost(T0 + 1)
    plant.rule(above=8, for_seconds=60), plant.rule("platform", below=0)
    assert cost(T0 + 2) == without
    assert all(each.watches is None for each in plant.world.items(Latest))

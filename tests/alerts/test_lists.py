from random import Random

from chalicelib import clock, timestamps
from chalicelib.alerts import following
from chalicelib.store import table
from chalicelib.store.items.alerts import AlertEntry
from chalicelib.store.items.telemetry import Event
from chalicelib.store.work import Work
from fleetward.operations.steps import alert_lists
from tests.alerts.plant import totals
from tests.support.fleet import claim, clean_up_held_back, herd, link, member, move
from tests.support.ingest import Thing
from tests.support.series import in_series
from tests.support.world import ok, refused
from tests.telemetry.site import T0

ALERTS = "/v1/tenants/acme/alerts"
LISTS = ["alert:list", "alertHistory:list"]


def record(plant, device, title, second=0, **more):
    body = {"title": title, "raised_at": timestamps.rfc3339(T0 + second * clock.SECOND)} | more
    made = ok(plant.world.root.post(f"/v1/devices/{device}/events", json=body), 201)
    return f"/v1/devices/{device}/events/{made['id']}"


def titles(plant, *where, **query):
    return "".join(alert["title"] for alert in plant.alerts(*where, **query))


def test_the_subtrees_alerts_come_newest_first_and_filter(plant):
    plant.world.tenant("shop", "acme")
    beneath, thing = plant.another(tenant="shop")
    rule = plant.rule(name="d", above=8)
    ok(plant.admin.patch(record(plant, beneath, "a", 1), json={"cleared": True}))
    ok(plant.admin.patch(record(plant, plant.device, "b", 2), json={"acknowledged": True}))
    record(plant, beneath, "c", 3, severity="critical")
    thing.publish(*totals(9, start=4))
    between = {"from": timestamps.rfc3339(T0 + 2000), "to": timestamps.rfc3339(T0 + 4000)}
    for query, expected in [
        ({}, "dcba"),
        ({"cleared": False}, "dcb"),
        ({"cleared": True}, "a"),
        ({"status": "open"}, "dc"),
        ({"status": "acknowledged"}, "b"),
        ({"severity": "critical"}, "c"),
        ({"rule_id": rule["id"]}, "d"),
        ({"device_id": beneath}, "dca"),
        (between, "cb"),
    ]:
        assert titles(plant, limit=2, **query) == expected, query
    assert titles(plant, "shop") == "dca"
    assert titles(plant, "shop", device_id=plant.device) == ""
    refused(plant.admin.get(ALERTS, params={"status": "open", "cleared": True}), 400)

    now, past = (plant.holder(name, "device:readEvents") for name in LISTS)
    assert (titles(plant, "acme", now), titles(plant, "acme", past)) == ("dcb", "a")
    refused(now.get(ALERTS, params={"cleared": True}), 403, permission="alertHistory:list")
    refused(past.get(ALERTS, params={"status": "open"}), 403, permission="alert:list")
    refused(plant.holder("device:readEvents").get(ALERTS), 403)
    plant.world.advance(4000 * clock.DAY)
    assert plant.alerts() == []


def test_the_migration_lists_events_that_were_stored_without_entries(plant):
    plant.thing.publish(*totals(45, 20, 45, field="temperature"))
    expected = plant.alerts()
    table.write_many(deletes=[entry.key() for entry in plant.world.items(AlertEntry)])
    assert plant.alerts() == []
    for _ in range(2):
        alert_lists.STEP.apply(plant.world.items(Event))
    assert plant.alerts() == expected
    assert plant.alerts(cleared=False) == expected[:1]


def test_alerts_follow_a_move_whichever_process_dies(plant, monkeypatch):
    monkeypatch.setattr(following, "_AT_ONCE", 2)
    world = plant.world
    world.tenant("north", "acme"), world.tenant("south", "acme"), world.tenant("shop", "north")
    device, _ = plant.another(tenant="shop")
    for second, title in enumerate("abcde"):
        record(plant, device, title, second)
    with clean_up_held_back():
        ok(plant.admin.post("/v1/tenants/shop/move", json={"parent_id": "south"}))
    assert titles(plant, "north") == ""
    world.sweep()
    assert titles(plant, "south") == titles(plant, "south", cleared=False) == "edcba"
    ok(move(plant.admin, device, "north"))
    assert (titles(plant, "north"), titles(plant, "south")) == ("edcba", "")
    listing = {entry.tenant for entry in world.items(AlertEntry)}
    assert listing == {"tenant:north", "tenant:acme", "tenant:platform"}
    ok(world.root.post(f"/v1/devices/{device}/release"))
    assert world.items(AlertEntry) == []


def test_a_page_takes_as_few_calls_in_series_for_many_devices_as_for_one(plant):
    def cost():
        with in_series() as series:
            shown = len(ok(plant.admin.get(ALERTS))["items"])
        return shown, series.longest

    record(plant, plant.device, "a")
    (model,) = plant.world.items(Event)
    events = [model.but(device=f"device:{each}") for each in herd(plant.world, plant.device, 120)]
    table.write_many(events)
    alert_lists.STEP.apply(events)
    shown, longest = cost()
    assert shown == 100
    assert longest <= 8


def test_the_list_is_what_each_devices_own_routes_give_whatever_happens(plant, sample):
    """And nobody makes a rule over a device whose data they cannot read at that moment."""
    world, root, random = plant.world, plant.world.root, Random(13)
    tenants = ["acme", world.tenant("north", "acme"), world.tenant("south", "acme")]
    tenants += [world.tenant("shop", "north"), world.tenant("rival")]
    plant.fleet.blueprint("acme", "barn", relationships={"in": "sensor"})
    things = dict([plant.another(tenant=each) for each in tenants[1:4]])
    barn, things[barn] = plant.another("barn", "shop")
    hardware = plant.fleet.register("acme", "sensor")
    sold = ok(claim(root, "acme", hardware), 201)["id"]
    things[sold] = Thing(plant.fleet.certificate(sold))
    people = [member(world, f"p{n}", "acme", LISTS) for n in range(2)]
    reads = [f"device:{name}" for name in ("readEvents", "readData", "readHistory", "read")]
    offered = [*reads, *(f"{name}/sensor" for name in reads), *reads[:2], *LISTS]
    plant.rule("platform", above=5)
    seen = set()

    def beneath(tenant):
        def above(device):
            return Work("system:test").access.path(f"device:{device}")

        return [device for device in things if f"tenant:{tenant}" in above(device)]

    def grant():
        held = [*random.sample(offered, 5), "alertRule:create"]
        world.grant(random.choice(people), random.choice(tenants), None, held)

    def grant_on_device():
        person, device = random.choice(people), random.choice(list(things))
        place = ok(root.get(f"/v1/devices/{device}"))["tenant_id"]
        world.grant(person, place, None, [*LISTS, "alertRule:create"])
        world.grant(person, f"device:{device}", None, random.sample(reads, 2))

    def report():
        for thing in random.sample(list(things.values()), 2):
            thing.report({"total": random.randrange(12)})

    def make_rule():
        person, tenant, device = (random.choice(each) for each in (people, tenants, list(things)))
        scope = random.choice([{}, {"blueprint": "sensor"}, {"device_id": device}])
        body = {"name": "Mine", "field": "total", "below": random.randrange(12)} | scope
        reply = person.post(f"/v1/tenants/{tenant}/alert-rules", json=body)
        made = reply.is_success and not reply.json()["restricted"]
        seen.add(("rule", made))
        for each in beneath(tenant) if made else ():
            if scope.get("device_id", each) == each and not ("blueprint" in scope and each == barn):
                ok(person.get(f"/v1/devices/{each}/data"))

    def sell():
        nonlocal sold
        code = ok(root.post(f"/v1/devices/{sold}/release"))
        del things[sold]
        sold = ok(claim(root, random.choice(["acme", "rival"]), hardware | code), 201)["id"]
        things[sold] = Thing(plant.fleet.certificate(sold))
        assert root.all(f"/v1/devices/{sold}/events") == []

    def move_shop():
        root.post("/v1/tenants/shop/move", json={"parent_id": random.choice(tenants[:3])})

    changes = [
        *(grant, grant, grant_on_device, make_rule, make_rule, sell, move_shop),
        lambda: move(root, random.choice(list(things)), random.choice(tenants[:4])),
        lambda: link(root, random.choice(list(things)), barn),
    ]

    def expected(person, tenant):
        kinds = [person.may(name, f"tenant:{tenant}") for name in LISTS]
        found = []
        for device in beneath(tenant):
            events = person.get(f"/v1/devices/{device}/events", params={"limit": 500})
            header = person.get(f"/v1/devices/{device}").json()
            place = ok(root.get(f"/v1/devices/{device}"))["tenant_id"]
            about = {"device_id": device, "device_name": header.get("name"), "tenant_id": place}
            for event in events.json().get("items", ()):
                found += [event | about] * kinds[event["status"] == "cleared"]
            seen.add(("events", events.is_success))
        return sorted(found, key=lambda alert: alert["id"], reverse=True)

    for _ in range(sample.size(12, deep=80)):
        for change in (report, *random.sample(changes, 2)):
            world.advance(clock.SECOND)
            change()
        person, tenant = random.choice(people), random.choice(tenants)
        if person.get(f"/v1/tenants/{tenant}/alerts", params={"limit": 1}).is_success:
            alerts = plant.alerts(tenant, person, limit=7)
            assert alerts == expected(person, tenant)
            seen.add(("alerts", bool(alerts)))
    assert {("alerts", True), ("events", False)} <= seen
    assert not sample.whole or {("rule", True), ("rule", False)} <= seen

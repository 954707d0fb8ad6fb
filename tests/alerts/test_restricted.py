"""A rule never tells its author, or anyone else, of values that its author could not read."""

from chalicelib import clock
from tests.alerts.plant import totals
from tests.alerts.test_rules import HIGH
from tests.support import groups, temporary
from tests.support.endpoints import log_of, mailing, post, webhook  # noqa: F401
from tests.support.fleet import member
from tests.support.world import ok, refused

DATA, EVENTS = "device:readData", "device:readEvents"
WRITES = ["alertRule:create", "alertRule:update", "alertRule:read", EVENTS]
LOOKS = ["alert:list", "alertHistory:list", "device:list", "device:updateEvents", "endpoint:read"]


def alerts_seen(plant, caller):
    """Every way to learn of an alert must agree."""
    fleet = "/v1/tenants/acme/fleet"
    events = caller.all(f"{plant.url}/events")
    assert [row["open_alerts"] for row in caller.all(fleet)] == [len(events)]
    assert len(plant.alerts(caller=caller)) == len(events)
    assert len(plant.alerts(caller=caller, device_id=plant.device)) == len(events)
    assert len(caller.all(fleet, alerting=True)) == bool(events)
    assert len(caller.all(fleet, alerting=False)) == (not events)
    assert ok(caller.get(f"{fleet}/summary"))["alerting"] == bool(events)
    return [event["title"] for event in events]


def test_a_condition_set_without_the_right_to_read_what_it_watches_is_restricted(plant):
    world = plant.world
    blind = plant.holder(*WRITES)
    narrow = plant.holder(*WRITES, f"{DATA}/sensor")
    one = member(world, "one", "acme", WRITES, **{plant.device: [DATA]})
    other, _ = plant.another()
    scopes = [{}, {"blueprint": "meter"}, {"blueprint": "sensor"}]
    scopes += [{"device_id": other}, {"device_id": plant.device}]
    for caller, in_sight in ((blind, 0), (one, 1), (narrow, 3)):
        made = [ok(caller.post(plant.rules, json=HIGH | each), 201) for each in scopes]
        assert [each["restricted"] for each in made] == [True] * (5 - in_sight) + [False] * in_sight
    refused(blind.post(plant.rules, json=HIGH | {"restricted": False}), 403, permission=DATA)
    refused(plant.holder(DATA).post(plant.rules, json=HIGH), 403)

    path = f"{plant.rules}/{plant.rule(above=8, enabled=False)['id']}"
    assert not ok(blind.patch(path, json={"name": "Mine", "enabled": True}))["restricted"]
    for change in ({"above": 9}, {"for_seconds": 5}, {"field": "target"}, {"clear_margin": 1}):
        refused(blind.patch(path, json=change | {"restricted": False}), 403, permission=DATA)
        assert ok(blind.patch(path, json=change))["restricted"]
        refused(blind.patch(path, json={"restricted": False}), 403, permission=DATA)
        assert not ok(plant.admin.patch(path, json={"restricted": False}))["restricted"]

    world.tenant("shop", "acme")
    world.grant(blind, "shop", None, [DATA], expires_at=clock.now() + clock.HOUR)
    assert ok(blind.post("/v1/tenants/shop/alert-rules", json=HIGH), 201)["restricted"]


def test_a_restricted_alert_is_absent_for_whoever_may_not_read_the_values(plant, post):  # noqa: F811
    admin, author = plant.admin, plant.holder(*WRITES, *LOOKS)
    ok(author.post(plant.rules, json=HIGH), 201)
    mail = mailing(admin, [author, admin])
    usual, bare = webhook(admin), webhook(admin, permissions=[EVENTS])
    plant.thing.publish(*totals(9))
    post.run()

    assert (alerts_seen(plant, author), alerts_seen(plant, admin)) == ([], ["High"])
    path = f"{plant.url}/events/{plant.events()[0]['id']}"
    refused(author.get(path), 404)
    refused(author.patch(path, json={"acknowledged": True}), 404)
    assert [len(post.mail_to(each)) for each in (author, admin)] == [0, 1]
    assert [len(post.to(each)) for each in (bare, usual)] == [0, 1]
    assert [len(log_of(each, mail)) for each in (author, admin)] == [0, 1]

    night = groups.create(admin, "acme")
    ok(groups.grant(admin, night, f"device:{plant.device}", permissions=[DATA]))
    ok(groups.add(admin, night, author))
    assert alerts_seen(plant, author) == ["High"]
    ok(groups.remove(admin, night, author))
    assert alerts_seen(plant, author) == []
    request = temporary.let_in(admin, author, "acme", permissions=["device:readHistory"])
    assert alerts_seen(plant, author) == ["High"]
    ok(temporary.end(admin, request))
    ok(admin.post(f"{plant.url}/events", json={"title": "Dented"}))
    assert alerts_seen(plant, author) == ["Dented"]


def test_a_rule_goes_on_when_its_author_loses_the_data_but_they_can_ask_no_more(plant):
    author = plant.holder(*WRITES, *LOOKS, DATA)
    path = f"{plant.rules}/{ok(author.post(plant.rules, json=HIGH), 201)['id']}"
    plant.world.grant(author, "acme", None, WRITES + LOOKS)
    plant.thing.publish(*totals(9))
    [alert] = plant.alerts(caller=author)
    assert alert["crossing"]["value"] is None
    assert [alert] == plant.alerts(caller=plant.holder(EVENTS, *LOOKS))

    ok(author.patch(path, json={"above": 10}))
    plant.thing.publish(*totals(11, start=1))
    assert plant.statuses() == ["open", "cleared"]
    assert [each["id"] for each in plant.alerts(caller=author)] == [alert["id"]]

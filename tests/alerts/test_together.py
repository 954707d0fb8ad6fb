"""Rules beside the fleet's counts and the endpoints."""

from chalicelib import clock
from tests.alerts.plant import totals
from tests.alerts.test_simulated import simulated
from tests.support.endpoints import post, webhook  # noqa: F401
from tests.support.ingest import deliver
from tests.support.world import ok


def test_what_no_reading_raises_or_clears_is_counted_and_sent_too(plant, post):  # noqa: F811
    rule = plant.rule(above=8, for_seconds=60)
    plant.rule(name="Other", field="door", equals=True)
    topics = ["alert.raised", "alert.cleared"]
    hook = webhook(plant.admin, topics=topics, rule_ids=[rule["id"]])

    def counted():
        return sum(row["open_alerts"] for row in plant.admin.all("/v1/tenants/acme/fleet"))

    plant.thing.report({"total": 9, "door": True})
    post.run()
    assert (counted(), post.to(hook)) == (1, [])
    post.sweep(2 * clock.MINUTE)
    assert counted() == 2
    ok(plant.admin.delete(f"{plant.rules}/{rule['id']}"), 204)
    post.sweep()
    assert counted() == 1
    assert [message["type"] for message in post.to(hook)] == topics


def test_an_alert_from_a_simulated_value_is_sent_with_its_mark(plant, post):  # noqa: F811
    plant.rule(above=8)
    hook = webhook(plant.admin)
    assert deliver(simulated(plant, *totals(9))) == []
    post.run()
    (message,) = post.to(hook)
    assert "simulat" in str(message["data"])

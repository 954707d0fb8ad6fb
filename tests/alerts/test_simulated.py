import csv
import itertools

from chalicelib import clock, exact_json
from chalicelib.telemetry import envelopes
from tests.alerts.plant import totals
from tests.support.ingest import deliver
from tests.support.world import ok
from tests.telemetry.test_events import as_received


def simulated(plant, message):
    """As `POST /simulate` queues it, with values of the test's choosing."""
    return envelopes.Submitted(
        device=f"device:{plant.device}",
        simulated_by=plant.admin.ref,
        payload=envelopes.encoded(exact_json.canonical(message)),
        received_at=clock.now(),
    ).model_dump_json()


def shown(plant, field="total"):
    entry = plant.fields()[field]
    return entry["value"], entry["source"]


def test_the_fleets_export_marks_a_simulated_value(plant):
    plant.thing.report({"door": True})
    assert deliver(simulated(plant, *totals(3))) == []
    text = plant.admin.get("/v1/tenants/acme/fleet", params={"format": "csv"}).text
    [row] = csv.DictReader(text.splitlines())
    assert (row["total"], row["door"], row["simulated"]) == ("3", "true", "total")


def test_a_simulated_value_never_hides_an_alarming_one_whichever_is_stored_first(plant):
    plant.rule(above=8)
    plant.rule(field="slow", above=8, for_seconds=600)
    for field, order in itertools.product(("total", "temperature", "slow"), (1, -1)):
        plant.device, thing = plant.another()
        real, made_up = totals(45, 5, field=field)
        for envelope in [*as_received(thing, real), simulated(plant, made_up)][::order] * 2:
            assert deliver(envelope) == []
        assert shown(plant, field) == (45, "device")
        assert plant.statuses() == ([] if field == "slow" else ["open"])
        assert len(plant.history()) == 2


def test_it_does_not_hide_a_value_that_a_new_rule_has_yet_to_judge(plant):
    plant.thing.publish(*totals(9))
    plant.rule(above=8)
    assert deliver(simulated(plant, *totals(5, start=1))) == []
    assert shown(plant) == (9, "device")


def test_a_real_value_that_was_over_does_not_come_back(plant):
    plant.rule(above=8)
    assert deliver(simulated(plant, *totals(6, start=5))) == []
    plant.thing.publish(*totals(5, start=2))
    plant.thing.publish(*totals(9, start=1))
    assert shown(plant) == (6, "simulation")
    assert "open" not in plant.statuses()


def test_a_simulated_alert_is_marked_and_gives_way_to_a_real_one(plant):
    plant.rule(field="temperature", above=8)
    first, second = totals(45, 46, field="temperature")
    assert deliver(simulated(plant, first)) == []
    assert ok(plant.admin.get(f"{plant.url}/information"))["last_seen_at"] is None
    plant.thing.publish(second)
    assert [(alert["source"], alert["status"]) for alert in plant.alerts()] == [
        *[("device", "open")] * 2,
        *[("simulation", "cleared")] * 2,
    ]

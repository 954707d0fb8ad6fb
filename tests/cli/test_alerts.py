from tests.alerts.plant import Plant
from tests.support.cli import Terminal


def test_a_rule_from_its_making_to_its_end(world, in_process):
    plant = Plant(world)
    fleetward = Terminal(plant.admin)
    made = fleetward(
        "alerts", "add-rule", "Warm", "--field", "total", "--above", 8.1, "--margin", 1
    )
    assert made == "Added Warm: total above 8.1.\n"
    door = fleetward.json("alerts", "add-rule", "Open", "--field", "door", "--equals", "true")
    assert door["equals"] is True
    assert "not a number" in fleetward("alerts", "edit-rule", "warm", "--above", "8,5", status=2)
    plant.thing.report({"total": 9, "door": True})
    assert "total = 9 " in fleetward("alerts", "list", "--rule", "warm")

    (alert,) = fleetward.json("alerts", "list", "--rule", "open", "--device", "sensor")
    fleetward("alerts", "acknowledge", "sensor", alert["id"], "--clear")
    fleetward("alerts", "edit-rule", "warm", "--off")
    assert fleetward.json("alerts", "list") == []
    assert len(fleetward.json("alerts", "list", "--history")) == 2
    fleetward("alerts", "delete-rule", "open")
    assert " off " in fleetward("alerts", "rules")
    assert "no rule" in fleetward("alerts", "delete-rule", "open", status=1)

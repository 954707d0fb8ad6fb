import pytest

from tests.fleet.depot import SILENCE, Depot
from tests.support.cli import Terminal

pytestmark = pytest.mark.usefixtures("in_process")


def test_finding_one_device_goes_through_the_other_names_only_if_asked(world):
    depot = Depot(world)
    run, wanted = Terminal(depot.admin), depot.fridge("Zed")
    [*_, spare] = depot.copies(wanted, [*["A"] * 60, f"Spare for {wanted}"])
    said = run("fleet", "find", wanted)
    assert ("Zed" in said, spare in said, "--all" in said) == (True, False, True)
    assert [row["id"] for row in run.json("fleet", "find", wanted, "--all")] == [wanted, spare]


def test_an_operator_finds_what_is_offline_and_sends_it_a_command(world):
    depot = Depot(world)
    run = Terminal(depot.admin)
    depot.report(silent := depot.fridge("Silent"))
    depot.fridge("New")
    depot.wait(SILENCE + 1)

    heading, row = run(
        "fleet", "list", "--status", "offline", "--field", "temperature"
    ).splitlines()
    assert (heading.split()[-1], row.split()[-2:]) == ("TEMPERATURE", [silent, "4"])
    assert run.json("fleet", "summary")["never_seen"] == 1
    assert [row["id"] for row in run.json("fleet", "find", "sile")] == [silent]

    send = ("fleet", "send", "beacon", "--alerting", "--parameters", '{"seconds": 5}')
    assert "to 1 device." in run(*send, "--dry-run")
    assert "Aborted" in run(*send, input="n\n", status=1)
    assert "JSON object" in run(*send, "--parameters", "[]", status=2)
    job = run.json(*send, "--stop-at", "10", "--yes")["id"]
    assert run("fleet", "job", job).split() == ["Status", "running", "Devices", "1", "Sent", "1"]
    assert run.json("fleet", "cancel", job)["status"] == "cancelled"

import subprocess
import sys

import pytest

from benchmarks import model
from benchmarks.metering import Meter
from fleetward.service import service_root


@pytest.mark.deep
def test_every_measure_runs_and_the_counts_meet_their_targets():
    command = [sys.executable, "-m", "benchmarks", "--tiny"]
    run = subprocess.run(command, cwd=service_root(), capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    rows = [line.strip("| ").split(" | ") for line in run.stdout.splitlines() if line[:1] == "|"]
    counts = ("Round trips", "Table writes", "Calls in series", "Items read")
    assert {row[4] for row in rows if row[0].startswith(counts)} == {"yes"}
    for words in ("cedarpy", "pycasbin", "BatchGetItem", "first page", "Cold import", "Total"):
        assert any(words in row[0] for row in rows), words


def test_units_follow_dynamodbs_rules():
    def item(sk, size=0):
        return {"pk": {"S": "p"}, "sk": {"S": sk}} | ({"v": {"S": "x" * size}} if size else {})

    meter = Meter()
    asked = {"RequestItems": {"t": {"Keys": [item("large"), item("absent")]}}}
    meter.record("BatchGetItem", asked, {"Responses": {"t": [item("large", 5000)]}})
    assert meter.read_units == {"p": 2 + 1}
    query = {"ExpressionAttributeValues": {":0": {"S": "q"}}}
    meter.record("Query", query, {"Items": [item(str(n), 1000) for n in range(5)]})
    assert meter.read_units["q"] == 2
    actions = [{"Put": {"Item": item("a", 1500)}}, {"ConditionCheck": {"Key": item("b")}}]
    meter.record("TransactWriteItems", {"TransactItems": actions}, {})
    assert meter.write_units == {"p": 2 * 2 + 2}


def recorded(operation, request, partitions):
    meters = [Meter() for _ in partitions]
    for meter, partition in zip(meters, partitions, strict=True):
        meter.record(operation, request({"pk": {"S": partition}, "sk": {"S": "s"}}), {})
    return meters


def test_in_the_model_even_a_check_of_one_item_collides():
    def checking(key):
        return {"TransactItems": [{"ConditionCheck": {"Key": key}}]}

    apart = recorded("TransactWriteItems", checking, [f"device:{n}" for n in range(500)])
    assert model.play(apart, 100, 500) == (0, pytest.approx(model.TRANSACTION_SECONDS), "nothing")
    together = model.play(recorded("TransactWriteItems", checking, ["user:a"] * 2), 100, 500)
    assert together.refused > 0.5  # one item serves at most 40 a second
    assert "collisions" in together.cause


def test_in_the_model_a_partition_serves_its_rate_and_no_more():
    writes = recorded("PutItem", lambda key: {"Item": key}, ["audit:a"])
    assert model.play(writes, 0.9 * model.WRITE_UNITS, 3000).refused == 0
    over = model.play(writes, 4 * model.WRITE_UNITS, 3000)
    assert (over.refused > 0.2, over.cause) == (True, "writes on one `audit` partition")

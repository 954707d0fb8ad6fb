import subprocess
import sys

import pytest

from benchmarks.metering import Meter
from fleetward.service import service_root


@pytest.mark.deep
def test_every_measure_runs_and_the_counts_meet_their_targets():
    command = [sys.executable, "-m", "benchmarks", "--tiny"]
    run = subprocess.run(command, cwd=service_root(), capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    rows = [line.strip("| ").split(" | ") for line in run.stdout.splitlines() if line[:1] == "|"]
    counted = [row for row in rows if row[0].startswith(("Round trips", "Table writes"))]
    assert [row[3] for row in counted] == ["yes"] * 3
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

"""Each call on the way from an alert to an endpoint fails in turn. All is still sent, and once
the dust has settled, nothing is owed."""

import pytest

from chalicelib.endpoints import upkeep
from chalicelib.store import table
from chalicelib.store.items.endpoints import Endpoint, Verdict
from tests.faults.trial import Invoked, Trial
from tests.support.ingest import reading
from tests.support.world import ok


@pytest.fixture
def alerting(rig):
    """A reading waits for ingest, which clears an alert that two endpoints want to hear of."""
    company = rig.company
    for kind in ("webhook", "mail"):
        path = f"/v1/endpoints/{company[f'{kind}_endpoint']}"
        ok(company.admin.patch(path, json={"topics": ["alert.cleared"]}))
    rig.come_to_rest()
    rig.around.queue = [company.thing.envelope(reading({"temperature": 20}, rig.around.now))]
    return rig


@pytest.mark.parametrize("stage", ["ingest", "handing out", "the webhook", "the mail"])
def test_from_a_reading_to_its_recipients(alerting, record_property, stage):
    rig = alerting
    stages = {"ingest": rig.ingest} | dict.fromkeys(
        ("handing out", "the webhook", "the mail"), rig.deliver
    )
    for name, run in stages.items():
        if name == stage:
            break
        run()
    Trial(rig, Invoked(stages[stage])).run(record_property)
    rig.come_to_rest()
    told = " ".join(rig.around.told)
    assert "/hook alert.cleared" in told
    assert "Cleared: cow" in told


def test_switching_off_a_dead_webhook(rig, record_property):
    rig.come_to_rest()
    endpoint = table.get(Endpoint, Endpoint.key_of(rig.company["webhook_endpoint"]))
    table.put(Verdict(endpoint_id=endpoint.id, began_at=endpoint.began_at, reason="gone"))
    trial = Trial(rig, Invoked(upkeep.run))
    trial.run(record_property)
    assert trial.entries == ["endpoint.switch_off"]

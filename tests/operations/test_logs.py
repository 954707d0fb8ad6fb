import json
import sys

from chalicelib.observability import logger
from tests.operations.farm import client_token
from tests.support.fleet import Fleet, claim
from tests.support.world import Caller, ok, refused


def test_each_request_is_logged_by_its_id_and_no_secret_ever_is(
    world, aws_calls, capsys, monkeypatch
):
    monkeypatch.setattr(logger.registered_handler, "stream", sys.stdout)
    acme, fleet, root = world.tenant("acme"), Fleet(world), world.root
    fleet.blueprint(acme, "tracker")
    hardware = fleet.register(acme, "tracker")
    client = ok(root.post(f"/v1/tenants/{acme}/clients", json={"name": "Dashboard"}))
    token = ok(client_token(world, client))["access_token"]
    ok(Caller(token).get("/v1/me"))
    refused(Caller(f"{root.token}x").get("/v1/me"), 401)
    refused(claim(root, acme, hardware, unknown=hardware["claim_code"]), 400)

    def break_down(operation, parameters, send):
        raise RuntimeError("A fault")

    aws_calls.interfere = break_down
    failed = refused(claim(root, acme, hardware), 500)
    assert client_token(world, client).status_code == 500
    aws_calls.interfere = None
    key = fleet.certificate(ok(claim(root, acme, hardware))["id"])["private_key"]

    output = capsys.readouterr().out
    secrets = (hardware["claim_code"], client["client_secret"], token, root.token[-40:], key[40:80])
    assert [secret for secret in secrets if secret in output] == []
    lines = [json.loads(line) for line in output.splitlines()]
    trace, summary = (line for line in lines if line.get("request_id") == failed["request_id"])
    assert "A fault" in trace["exception"]
    assert (summary["status"], summary["principal"]) == (500, root.ref)
    # An alarm sees a metric only under exactly the dimensions that it names.
    metrics = [each for line in lines for each in line.get("_aws", {}).get("CloudWatchMetrics", ())]
    assert {(each["Namespace"], str(each["Dimensions"])) for each in metrics} == {
        ("Fleetward", "[['Stack']]")
    }

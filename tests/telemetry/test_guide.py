import re
from pathlib import Path

from chalicelib import exact_json
from tests.support.world import ok

GUIDE = Path(__file__).parents[2] / "docs" / "telemetry.md"


def test_the_guides_payloads_are_what_the_service_takes_and_sends(site, aws_calls):
    blocks = re.findall(r"```json\n(.*?)```", GUIDE.read_text(), re.DOTALL)
    one, several, _blueprint, relayed, command, received, answer = map(exact_json.loads, blocks)
    network, cow = site.fleet.network("acme"), site.fleet.device("acme")
    site.fleet.alias(network, cow, relayed["readings"][0]["alias"])
    site.fleet.gateway(network, site.device)

    site.thing.publish(one, several, relayed)
    assert (len(site.history()), len(site.history(cow)), site.rejected()) == (4, 1, [])

    sent = ok(site.admin.post(f"{site.url}/commands", content=exact_json.dumps(command)))
    (payload,) = [request["payload"] for name, request in aws_calls if name == "Publish"]
    assert exact_json.parse(payload) == received | {
        name: sent[name] for name in ("id", "created_at", "expires_at")
    }
    site.thing.publish(answer | {"id": sent["id"]}, channel="acks")
    assert ok(site.admin.get(f"{site.url}/commands/{sent['id']}"))["status"] == "acknowledged"

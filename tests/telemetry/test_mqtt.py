"""Real MQTT clients against the sandbox's broker, with its IoT policies enforced."""

import contextlib
import json
import subprocess
import sys
import uuid
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.fleet import Fleet
from tests.support.ministack import wait_for
from tests.support.world import ok

EXAMPLE = Path(__file__).parents[2] / "examples" / "device.py"


@pytest.fixture(scope="module")
def api(sandbox):
    headers = {"Authorization": f"Bearer {sandbox.token('root@example.com')}"}
    with httpx.Client(
        base_url=sandbox.api_url, headers=headers, timeout=60, trust_env=False
    ) as api:
        yield api


@pytest.fixture(scope="module")
def new_device(api):
    body = {"parent_id": "platform", "name": f"MQTT {uuid.uuid4()}"}
    tenant, fleet = ok(api.post("/v1/tenants", json=body))["id"], Fleet(SimpleNamespace(root=api))
    fleet.blueprint(tenant, "sensor", {"temperature": {"type": "number"}})

    def make():
        device = fleet.device(tenant)
        return f"/v1/devices/{device}", fleet.certificate(device)

    return make


class Connection:
    def __init__(self, sandbox, credentials, folder, client_id):
        self.topics = credentials["connection"]["topics"]
        self.received, self.accepted, self.closed = [], False, False
        self._answers = {}
        identity = folder / f"{credentials['id']}.pem"
        identity.write_text(f"{credentials['certificate_pem']}\n{credentials['private_key']}")
        self.mqtt = mqtt = Client(
            CallbackAPIVersion.VERSION2,
            client_id or credentials["connection"]["thing_name"],
            reconnect_on_failure=False,
        )
        mqtt.tls_set(str(sandbox.ca_file), str(identity))
        mqtt.on_connect = lambda *args: setattr(self, "accepted", not args[3].is_failure)
        mqtt.on_disconnect = lambda *args: setattr(self, "closed", True)
        mqtt.on_message = lambda *args: self.received.append(json.loads(args[2].payload))
        mqtt.on_subscribe = lambda *args: self._answers.update({args[2]: args[3][0]})
        mqtt.on_publish = lambda *args: self._answers.update({args[2]: args[3]})
        try:
            mqtt.connect(sandbox.mqtt_host, sandbox.mqtt_port)
        except OSError:
            return
        mqtt.loop_start()
        wait_for(lambda: self.accepted or self.closed)

    def _granted(self, packet):
        wait_for(lambda: packet in self._answers or self.closed)
        return packet in self._answers and not self._answers[packet].is_failure

    def subscribe(self, topic):
        return self._granted(self.mqtt.subscribe(topic, qos=1)[1])

    def report(self, data, topic=None):
        payload = json.dumps({"data": data})
        return self._granted(self.mqtt.publish(topic or self.topics["readings"], payload, 1).mid)


@pytest.fixture
def connect(sandbox, tmp_path):
    with contextlib.ExitStack() as stack:

        def make(credentials, client_id=None):
            connection = Connection(sandbox, credentials, tmp_path, client_id)
            stack.callback(connection.mqtt.loop_stop)
            stack.callback(connection.mqtt.disconnect)
            return connection

        yield make


def fields(api, url):
    return set(ok(api.get(f"{url}/data"))["fields"])


def test_the_example_reports_obeys_and_acknowledges(sandbox, api, new_device, tmp_path):
    url, credentials = new_device()
    (tmp_path / "credentials.json").write_text(json.dumps(credentials))
    command = [sys.executable, EXAMPLE, tmp_path / "credentials.json", "--every", "1"]

    def outcome(kind, **parameters):
        sent = ok(api.post(f"{url}/commands", json={"kind": kind, "parameters": parameters}))
        path = f"{url}/commands/{sent['id']}"
        wait_for(lambda: ok(api.get(path))["status"] != "sent")
        return ok(api.get(path))

    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as device:
        try:
            assert device.stdout.readline() == "Listening for commands\n"
            done = outcome("control", target=80)
            assert (done["status"], done["result"]) == ("acknowledged", {"target": 80})
            assert outcome("message", text="reset")["status"] == "failed"
            wait_for(lambda: fields(api, url))
            wait_for(lambda: ok(api.get(f"{url}/data"))["fields"]["temperature"]["value"] > 70)
        finally:
            device.terminate()


def test_a_device_cannot_connect_publish_or_subscribe_as_another(api, new_device, connect):
    (url, mine), (other_url, theirs) = new_device(), new_device()
    own, foreign = mine["connection"]["topics"], theirs["connection"]["topics"]

    assert not connect(mine, theirs["connection"]["thing_name"]).accepted
    for topic in (*foreign.values(), own["commands"]):
        assert not connect(mine).report({"forged": 1}, topic)
    for topic in (foreign["commands"], foreign["readings"], "#"):
        assert not connect(mine).subscribe(topic)

    listener = connect(mine)
    assert listener.subscribe(own["commands"])
    ok(api.post(f"{other_url}/commands", json={"kind": "reset"}))
    ok(api.post(f"{url}/commands", json={"kind": "beacon"}))
    assert [command["kind"] for command in wait_for(lambda: listener.received)] == ["beacon"]
    assert listener.report({"honest": 1})
    assert wait_for(lambda: fields(api, url)) == {"honest"}
    assert listener.report({"direct": 1}, own["direct_readings"])
    assert wait_for(lambda: fields(api, url) - {"honest"}) == {"direct"}
    assert fields(api, other_url) == set()


@pytest.mark.parametrize("ending", ["revoked", "replaced"])
def test_a_revoked_or_replaced_device_is_shut_out(api, new_device, connect, ending):
    url, old = new_device()
    connected = connect(old)
    assert connected.report({"before": 1})
    wait_for(lambda: fields(api, url))

    if ending == "revoked":
        ok(api.delete(f"{url}/certificates/{old['id']}"))
    else:
        ok(api.post(f"{url}/replace"))
    wait_for(lambda: connected.closed)
    assert not connect(old).accepted
    assert connect(ok(api.post(f"{url}/certificates"))).report({"successor": 1})
    wait_for(lambda: "successor" in fields(api, url))
    assert fields(api, url) == {"before", "successor"}


def test_a_former_owner_is_cut_off_from_the_next_owners_commands(api, new_device, connect):
    url, old = new_device()
    tenant, listener = ok(api.get(url))["tenant_id"], connect(old)
    assert listener.subscribe(listener.topics["commands"])
    released = ok(api.post(f"{url}/release"))
    url = f"/v1/devices/{ok(api.post(f'/v1/tenants/{tenant}/claims', json=released))['id']}"
    ok(api.post(f"{url}/commands", json={"kind": "reset"}))
    wait_for(lambda: listener.closed)
    assert listener.received == []
    assert not connect(old).accepted
    assert connect(ok(api.post(f"{url}/certificates"))).topics == listener.topics


def test_files_and_simulations_work_in_the_sandbox(api, new_device):
    url, _ = new_device()
    file = ok(api.post(f"{url}/files", json={"name": "größe.txt", "size": 5}))
    with httpx.Client(trust_env=False) as anyone:
        upload = file["upload"]
        assert anyone.put(upload["url"], content=b"bytes", headers=upload["headers"]).is_success
        download = anyone.get(ok(api.get(f"{url}/files/{file['id']}"))["download_url"])
    assert download.content == b"bytes"
    assert download.headers["content-disposition"].endswith("gr%C3%B6%C3%9Fe.txt")
    ok(api.post(f"{url}/simulate"))
    assert wait_for(lambda: fields(api, url)) == {"temperature"}

"""A thermostat: it reports its temperature, obeys commands and acknowledges them.

    python examples/device.py credentials.json

credentials.json is the reply to POST /v1/devices/{device_id}/certificates, which the console
also offers for download. It needs only paho-mqtt.
"""

import argparse
import contextlib
import json
import random
import tempfile
import time
from collections import deque
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode


class Thermostat:
    def __init__(self, credentials: dict[str, Any], ca_file: str | None) -> None:
        self.target = 20.0
        self.topics = credentials["connection"]["topics"]
        self.handled: deque[str] = deque(maxlen=100)
        # The broker accepts only the thing's name as the client id. A lasting session makes it
        # hold commands while the device is away.
        self.mqtt = Client(
            CallbackAPIVersion.VERSION2,
            client_id=credentials["connection"]["thing_name"],
            clean_session=False,
        )
        with tempfile.TemporaryDirectory() as folder:
            identity = Path(folder, "identity.pem")
            identity.write_text(f"{credentials['certificate_pem']}\n{credentials['private_key']}")
            if not ca_file and (authority := credentials["connection"].get("ca_pem")):
                ca_file = str(Path(folder, "authority.pem"))
                Path(ca_file).write_text(authority)
            self.mqtt.tls_set(ca_certs=ca_file, certfile=str(identity))
        self.mqtt.on_connect = self.on_connect
        self.mqtt.on_subscribe = lambda *_: print("Listening for commands", flush=True)
        self.mqtt.on_message = self.on_command

    def on_connect(
        self, client: Client, _: Any, flags: ConnectFlags, reason: ReasonCode, properties: Any
    ) -> None:
        if reason.is_failure:
            print(f"The broker refused the connection: {reason}", flush=True)
        else:
            client.subscribe(self.topics["commands"], qos=1)

    def report(self) -> None:
        # With its own timestamp, a reading that is sent twice is stored once.
        reading = {
            "timestamp": datetime.now(UTC).isoformat(),
            "data": {"temperature": round(random.gauss(self.target, 0.3), 1)},
        }
        self.mqtt.publish(self.topics["readings"], json.dumps(reading), qos=1)

    def on_command(self, client: Client, _: Any, message: MQTTMessage) -> None:
        command = json.loads(message.payload)
        expired = datetime.fromisoformat(command["expires_at"]) <= datetime.now(UTC)
        if expired or command["id"] in self.handled:
            return
        self.handled.append(command["id"])
        print(f"Command {command['id']}: {command['kind']}", flush=True)
        answer = self.obey(command["kind"], command["parameters"])
        client.publish(self.topics["acks"], json.dumps({"id": command["id"], **answer}), qos=1)

    def obey(self, kind: str, parameters: dict[str, Any]) -> dict[str, Any]:
        # Only `kind` is vouched for: each kind takes its own permission.
        if kind == "control" and isinstance(parameters.get("target"), int | float):
            self.target = parameters["target"]
        elif kind == "reset":
            self.target = 20.0
        else:
            return {"error": "This thermostat knows only reset, and control with a target."}
        return {"result": {"target": self.target}}


def main() -> None:
    parser = argparse.ArgumentParser(description="A thermostat that speaks to Fleetward.")
    parser.add_argument("credentials", type=Path)
    parser.add_argument("--host", help="default: the endpoint in the credentials")
    parser.add_argument("--port", type=int, help="default: the port in the credentials")
    parser.add_argument("--ca", help="default: the one in the credentials, or the system's")
    parser.add_argument("--every", type=float, default=5, help="seconds between readings")
    options = parser.parse_args()

    credentials = json.loads(options.credentials.read_text())
    if not credentials.get("private_key"):
        parser.error("the credentials hold no private_key")
    thermostat = Thermostat(credentials, options.ca)
    broker = credentials["connection"]
    port = options.port or broker.get("port", 8883)
    thermostat.mqtt.connect(options.host or broker["endpoint"], port)
    thermostat.mqtt.loop_start()
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            thermostat.report()
            time.sleep(options.every)
    thermostat.mqtt.disconnect()


if __name__ == "__main__":
    main()

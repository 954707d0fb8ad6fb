"""A device's side of MQTT: a real client, over TLS, with the device's own certificate."""

import contextlib
import ssl
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from fleetward.client.models.devices import Certificate
from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.running import Sandbox

_PATIENCE = 60.0  # seconds
_IN_FLIGHT = 20


def publish_readings(
    sandbox: Sandbox,
    certificate: Certificate,
    payloads: Iterable[bytes],
    on_sent: Callable[[int], None] = lambda count: None,
) -> None:
    """Returns once the broker has acknowledged them all."""
    waiting: deque[paho.MQTTMessageInfo] = deque()
    sent = 0

    def settle(down_to: int) -> None:
        nonlocal sent
        while len(waiting) > down_to:
            message = waiting.popleft()
            with contextlib.suppress(RuntimeError):  # which is how paho says "not connected"
                message.wait_for_publish(_PATIENCE)
            if message.rc or not message.is_published():
                raise SandboxError(f"The MQTT broker stopped answering after {sent} messages.")
            sent += 1
            on_sent(sent)

    with _connected(sandbox, certificate) as client:
        for payload in payloads:
            waiting.append(client.publish(certificate.connection.topics.readings, payload, qos=1))
            settle(_IN_FLIGHT - 1)
        settle(0)


@contextlib.contextmanager
def _connected(sandbox: Sandbox, certificate: Certificate) -> Iterator[paho.Client]:
    client = paho.Client(
        CallbackAPIVersion.VERSION2, certificate.connection.thing_name, reconnect_on_failure=False
    )
    client.tls_set_context(_tls(sandbox, certificate))
    answered = threading.Event()
    client.on_connect = client.on_disconnect = lambda *details: answered.set()
    try:
        client.connect(sandbox.mqtt_host, sandbox.mqtt_port)
    except OSError as error:
        raise SandboxError(f"The MQTT broker does not answer: {error}") from error
    client.loop_start()
    try:
        if not (answered.wait(_PATIENCE) and client.is_connected()):
            raise SandboxError("The MQTT broker did not accept the device's certificate.")
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def _tls(sandbox: Sandbox, certificate: Certificate) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=sandbox.ca_file)
    with tempfile.TemporaryDirectory() as folder:  # ssl takes a key only from a file
        pem = Path(folder) / "device.pem"
        pem.write_text(f"{certificate.certificate_pem}\n{certificate.private_key}")
        context.load_cert_chain(pem)
    return context

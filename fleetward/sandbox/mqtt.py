"""A device's side of MQTT: a real client, over TLS, with the device's own certificate."""

import contextlib
import ssl
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion

from fleetward.client.models.devices import Certificate
from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.running import Sandbox

_PATIENCE = 60.0  # seconds
_IN_FLIGHT = 20
_TRIES = 10  # a second apart, since AWS takes a moment to honour a new certificate
# AWS IoT drops what one connection sends past 100 messages, or 512 KB, in a second.
_MESSAGES_PER_SECOND = 80
_BYTES_PER_SECOND = 400_000


class Refused(SandboxError):
    """The broker is there, and will not have this certificate or client id."""


@dataclass(frozen=True)
class Broker:
    host: str | None = None
    """None for the endpoint that comes with a certificate."""
    port: int = 8883
    ca_file: Path | None = None
    paced: bool = True

    @classmethod
    def of(cls, where: "Sandbox | Broker") -> "Broker":
        if isinstance(where, Broker):
            return where
        return cls(where.mqtt_host, where.mqtt_port, where.ca_file, paced=False)


def publish_readings(
    sandbox: Sandbox | Broker,
    certificate: Certificate,
    payloads: Iterable[bytes],
    on_sent: Callable[[int], None] = lambda count: None,
) -> None:
    """Returns once the broker has acknowledged them all."""
    broker = Broker.of(sandbox)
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

    with connected(broker, certificate) as client:
        for payload in payloads:
            waiting.append(client.publish(certificate.connection.topics.readings, payload, qos=1))
            if broker.paced:
                time.sleep(max(1 / _MESSAGES_PER_SECOND, len(payload) / _BYTES_PER_SECOND))
            settle(_IN_FLIGHT - 1)
        settle(0)


@contextlib.contextmanager
def connected(
    broker: Broker,
    certificate: Certificate,
    *,
    client_id: str | None = None,
    on_message: Callable[[], None] | None = None,
    tries: int = _TRIES,
) -> Iterator[paho.Client]:
    """With `on_message`, the session is persistent."""
    client_id = client_id or certificate.connection.thing_name
    for left in reversed(range(tries)):
        try:
            client = _connect(broker, certificate, client_id, on_message)
            break
        except Refused:
            if not left:
                raise
            time.sleep(1)
    try:
        yield client
    finally:
        _close(client)


def _connect(
    broker: Broker,
    certificate: Certificate,
    client_id: str,
    on_message: Callable[[], None] | None,
) -> paho.Client:
    client = paho.Client(
        CallbackAPIVersion.VERSION2,
        client_id,
        clean_session=on_message is None,
        reconnect_on_failure=False,
    )
    client.tls_set_context(_tls(broker, certificate))
    answered = threading.Event()
    client.on_connect = client.on_disconnect = lambda *details: answered.set()
    if on_message is not None:
        client.on_message = lambda *details: on_message()
    refusal = Refused("The MQTT broker did not accept the device's certificate.")
    try:
        client.connect(broker.host or certificate.connection.endpoint, broker.port)
    except ssl.SSLCertVerificationError as error:
        raise SandboxError(f"The MQTT broker is not trusted: {error.verify_message}") from error
    except (ssl.SSLError, ConnectionResetError, BrokenPipeError) as error:
        raise refusal from error
    except OSError as error:
        raise SandboxError(f"The MQTT broker does not answer: {error}") from error
    client.loop_start()
    if not (answered.wait(_PATIENCE) and client.is_connected()):
        _close(client)
        raise refusal
    return client


def _close(client: paho.Client) -> None:
    client.disconnect()
    client.loop_stop()


def _tls(broker: Broker, certificate: Certificate) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
    except ssl.SSLError as error:
        raise SandboxError(f"{broker.ca_file} holds no certificate in PEM.") from error
    with tempfile.TemporaryDirectory() as folder:  # ssl takes a key only from a file
        pem = Path(folder) / "device.pem"
        pem.write_text(f"{certificate.certificate_pem}\n{certificate.private_key}")
        context.load_cert_chain(pem)
    return context

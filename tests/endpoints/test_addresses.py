"""The guard on where webhooks go. Names and connections are fakes: nothing is connected to."""

import contextlib
import re
import socket
import ssl
import threading
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from chalicelib import limits
from chalicelib.endpoints import addresses, transport
from chalicelib.endpoints.transport import Answer

PUBLIC, PUBLIC_6 = "93.184.215.14", "2606:2800:21f:cb07::1"
NOT_PUBLIC = """
    0.0.0.0 10.0.0.1 100.64.0.1 127.0.0.1 169.254.0.7 172.16.0.1 192.0.0.9 192.168.1.1 198.18.0.1
    203.0.113.5 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 ::ffff:10.0.0.1 ::ffff:93.184.215.14
    ::10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1 2001:db8::1 fc00::1 fe80::1 fec0::1 ff0e::1
""".split()  # noqa: SIM905
URL = "https://hooks.example.com:8443/in?key=1"
REFUSED = Answer(error="address_not_allowed")


@pytest.fixture(autouse=True)
def network(monkeypatch):
    """`finds` is what any name resolves to. A connection is refused, unless `open` makes one."""
    fake = SimpleNamespace(finds=[PUBLIC], looked_up=[], dialled=[], open=None, sandbox=False)

    def resolve(host, port):
        fake.looked_up.append(host)
        return fake.finds

    def connect(address, port):
        fake.dialled.append((address, port))
        if fake.open is None:
            raise ConnectionRefusedError
        return fake.open(address)

    monkeypatch.setattr(transport, "resolve", resolve)
    monkeypatch.setattr(transport, "connect", connect)
    monkeypatch.setattr(
        addresses, "settings", lambda: SimpleNamespace(webhooks_to_loopback=fake.sandbox)
    )
    return fake


def post(url=URL):
    return transport.post(url, {"webhook-id": "one"}, b"{}")


def test_a_name_that_leads_to_any_address_that_is_not_public_is_never_dialled(network):
    for address in NOT_PUBLIC:
        for network.finds in ([address], [PUBLIC, address]):
            assert post() == REFUSED, address
        assert post(f"https://[{address}]/" if ":" in address else f"https://{address}/") == REFUSED
    assert network.dialled == []


def test_it_dials_the_addresses_that_it_checked_after_one_look_up(network):
    network.finds = [PUBLIC_6, PUBLIC]
    assert post() == Answer(error="connection_failed")
    assert network.looked_up == ["hooks.example.com"]
    assert network.dialled == [(PUBLIC, 8443), (PUBLIC_6, 8443)]


def test_urls_that_are_refused_as_they_stand(network):
    for url in (
        *("http://example.com", "ftp://example.com", "example.com", "https://", "https://a.com:0"),
        *(
            "https://a.com:99999",
            "https://me:pw@a.com",
            "https://a.com/#x",
            "https://a.com\\@b.com",
        ),
        *("https://a.com/a b", "https://a.com/\r\nX: y", "https://bücher.example", "https://[::1"),
        *("https://localhost", "https://a.localhost", "https://db.internal", "https://intranet"),
        *("https://2130706433", "https://0x7f.1", "https://127.1", f"https://[{PUBLIC_6}%25eth0]"),
        *("https://a..com", f"https://{'a' * 64}.com"),
    ):
        assert post(url) == REFUSED, url
    assert network.looked_up == []
    for url in (f"https://{PUBLIC}", f"https://[{PUBLIC_6}]:444/", "HTTPS://Example.COM./a%20b"):
        assert addresses.target(url).secure


def test_the_sandbox_allows_loopback_and_nothing_else(network):
    network.sandbox = True
    for url in ("http://127.0.0.1:9000/", "http://localhost:9000", "https://[::1]/"):
        addresses.target(url)
    for url in (URL, f"https://{PUBLIC}/", "http://10.0.0.1/", "http://0.0.0.0/"):
        assert post(url) == REFUSED
    assert post("http://localhost/") == REFUSED  # which here resolves to a public address
    assert (network.looked_up, network.dialled) == (["localhost"], [])


@contextlib.contextmanager
def serving(network, reply, *, peer=None, context=None):
    """The fake connection is one end of a socket pair, which says that it leads to `peer`."""
    received, (ours, theirs) = [], socket.socketpair()

    class Connection(socket.socket):
        def getpeername(self):
            return peer or network.dialled[-1][0], 0

    def secured(end):
        return context.wrap_socket(end, server_side=True) if context else end

    def serve():
        with contextlib.suppress(OSError), theirs, secured(theirs) as end:
            request = b""
            while not request.endswith(b"{}") and (more := end.recv(4096)):
                request += more
            received.append(request)
            reply(end) if callable(reply) else end.sendall(reply)

    network.open = lambda address: Connection(fileno=ours.detach())
    server = threading.Thread(target=serve)
    server.start()
    yield received
    server.join()


def tls_for(name, folder, monkeypatch):
    """A server's context, with a certificate that the transport trusts."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    certificate = (
        x509.CertificateBuilder(
            subject, subject, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
        )
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), critical=False)
        .sign(key, hashes.SHA256())
        .public_bytes(serialization.Encoding.PEM)
    )
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    file = folder / "server.pem"
    file.write_bytes(certificate + key.private_bytes(*form, serialization.NoEncryption()))
    trusting = transport.tls.__wrapped__()
    trusting.load_verify_locations(cadata=certificate.decode())
    monkeypatch.setattr(transport, "tls", lambda: trusting)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    return context


def test_it_speaks_tls_to_the_name_and_follows_no_redirect(network, tmp_path, monkeypatch):
    context = tls_for("hooks.example.com", tmp_path, monkeypatch)
    moved = b"HTTP/1.1 307 Moved\r\nLocation: https://b.example.com/\r\nRetry-After: 7\r\n\r\n"
    with serving(network, moved, context=context) as received:
        assert post() == Answer(307, retry_after="7")
    assert received[0].startswith(b"POST /in?key=1 HTTP/1.1\r\n")
    assert re.findall(rb"Host: (\S+)", received[0]) == [b"hooks.example.com:8443"]
    assert len(network.dialled) == 1

    with serving(network, moved, context=context) as received:
        assert post("https://another.example.com/") == Answer(error="tls_failed")
    assert received == []


def test_nothing_is_sent_down_a_connection_that_leads_elsewhere(network):
    with serving(network, b"", peer="10.0.0.1") as received:
        assert post() == REFUSED
    assert received == [b""]


def test_a_reply_that_drips_for_ever_is_cut_off_and_one_that_is_no_http_is_named(
    network, monkeypatch
):
    network.sandbox, network.finds = True, ["127.0.0.1"]
    with serving(network, b"220 mail ready\r\n"):
        assert post("http://localhost/") == Answer(error="not_http")

    def drip(end):
        end.sendall(b"HTTP/1.1 ")
        while not threading.Event().wait(0.01):
            end.sendall(b" ")

    monkeypatch.setattr(limits, "WEBHOOK_SECONDS", 0.1)
    with serving(network, drip):
        assert post("http://localhost/") == Answer(error="timeout")

"""One POST to a customer's address.

The name is looked up once, and the connection goes to the very address that was checked. There is
no proxy and no redirect, and of the reply only the status and headers are read.
"""

import contextlib
import http.client
import socket
import ssl
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from ipaddress import ip_address
from typing import NamedTuple

from chalicelib import limits
from chalicelib.endpoints import addresses
from chalicelib.endpoints.addresses import NotAllowed, Target
from chalicelib.process import kept

_CONNECT_SECONDS = 4
_ADDRESSES_TRIED = 3


class Answer(NamedTuple):
    status: int | None = None
    error: str | None = None  # why there is no status
    retry_after: str | None = None


def resolve(host: str, port: int) -> list[str]:
    return [str(each[4][0]) for each in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def connect(address: str, port: int) -> socket.socket:
    return socket.create_connection((address, port), _CONNECT_SECONDS)


@kept
def tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def post(url: str, headers: Mapping[str, str], body: bytes) -> Answer:
    deadline = time.monotonic() + limits.WEBHOOK_SECONDS
    try:
        target = addresses.target(url)
        with _connected(target) as plain, _cut_off(plain, deadline):
            plain.settimeout(limits.WEBHOOK_SECONDS)
            if not target.secure:
                return _exchange(plain, target, headers, body)
            with tls().wrap_socket(plain, server_hostname=target.host.rstrip(".")) as secure:
                return _exchange(secure, target, headers, body)
    except NotAllowed:
        return Answer(error="address_not_allowed")
    except (OSError, http.client.HTTPException) as error:
        return Answer(error="timeout" if time.monotonic() >= deadline else _cause(error))


def _cause(error: Exception) -> str:
    causes = {
        socket.gaierror: "unknown_host",
        TimeoutError: "timeout",
        ssl.SSLError: "tls_failed",
        OSError: "connection_failed",
    }
    return next((word for kind, word in causes.items() if isinstance(error, kind)), "not_http")


def _require_allowed(found: Iterable[str]) -> None:
    if not all(addresses.allows(ip_address(each)) for each in found):
        raise NotAllowed("leads to an address that is not allowed")


@contextlib.contextmanager
def _connected(target: Target) -> Iterator[socket.socket]:
    found = list(dict.fromkeys(resolve(target.host, target.port)))
    _require_allowed(found)
    failure = OSError("The name has no address")
    # IPv4 first: outside a VPC, Lambda has no other.
    for address in sorted(found, key=lambda each: ":" in each)[:_ADDRESSES_TRIED]:
        try:
            connection = connect(address, target.port)
        except OSError as error:
            failure = error
            continue
        with connection:
            _require_allowed([connection.getpeername()[0]])
            yield connection
        return
    raise failure


@contextlib.contextmanager
def _cut_off(connection: socket.socket, deadline: float) -> Iterator[None]:
    """A socket's own timeout begins again with each byte, so a slow drip would never meet it."""

    def cut() -> None:
        with contextlib.suppress(OSError):
            handle.shutdown(socket.SHUT_RDWR)

    with connection.dup() as handle:  # TLS takes the original over
        timer = threading.Timer(max(0, deadline - time.monotonic()), cut)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()


def _exchange(
    connection: socket.socket, target: Target, headers: Mapping[str, str], body: bytes
) -> Answer:
    client = http.client.HTTPConnection(target.host, target.port)
    client.sock = connection
    client.request("POST", target.path, body, {"Host": target.authority, **headers})
    with client.getresponse() as reply:
        return Answer(reply.status, retry_after=reply.getheader("Retry-After"))

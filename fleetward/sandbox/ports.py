"""Listening sockets. Everything that the sandbox serves is bound here, on loopback."""

import errno
import socket

from fleetward.sandbox.errors import SandboxError

LOOPBACK = "127.0.0.1"


def listen(port: int = 0) -> socket.socket:
    """Listen on this port, or on any free one for 0."""
    try:
        return socket.create_server((LOOPBACK, port), backlog=256)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SandboxError(
                f"Port {port} is in use by another program. "
                "Name a free one with --port, or --mqtt-port for MQTT."
            ) from error
        raise SandboxError(f"Cannot listen on port {port}: {error.strerror}") from error


def listen_preferring(port: int) -> socket.socket:
    try:
        return listen(port)
    except SandboxError:
        return listen()


def port_of(listener: socket.socket) -> int:
    return int(listener.getsockname()[1])

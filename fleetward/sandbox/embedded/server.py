"""Serves ministack on the given sockets until the parent process goes away."""

import asyncio
import os
import re
import signal
import socket
import sys
import traceback
from pathlib import Path
from typing import Any, TextIO

from hypercorn.asyncio import serve as serve_asgi
from hypercorn.config import Config
from ministack import app as ministack
from ministack.services import iot

from fleetward.sandbox.embedded import corrections
from fleetward.sandbox.embedded.snapshots import Snapshots
from fleetward.sandbox.errors import SandboxError
from fleetward.sandbox.ports import port_of

_SAVE_PATH = "/_ministack/save"
# ministack's other admin paths would wipe or reconfigure it.
_OPEN_ADMIN_PATHS = (
    _SAVE_PATH,
    "/_ministack/health",
    "/_ministack/iot/ca.pem",
    "/_ministack/ses/messages",
)
# Of any scheme, for apps such as capacitor://localhost.
_LOCAL_ADDRESS = re.compile(rb"([a-z+.-]+://)?([\w.-]+\.)?(localhost|127\.0\.0\.1|\[::1\])(:\d+)?")


def serve(
    http: socket.socket, mqtt: socket.socket, snapshot_file: Path | None, parent: TextIO
) -> None:
    class ConfinedLoop(asyncio.SelectorEventLoop):
        """ministack would open MQTT on every interface. It gets our loopback socket instead."""

        async def create_server(self, factory: Any, *address: Any, **options: Any) -> Any:  # type: ignore[override]
            if "sock" in options:
                return await super().create_server(factory, **options)
            if factory is iot._MtlsAcceptor:
                return await super().create_server(factory, sock=mqtt)
            raise PermissionError("The sandbox's emulator opens no further ports.")

    try:
        corrections.apply()
        ConfinedLoop().run_until_complete(_run(http, snapshot_file, parent))
    except SandboxError as error:
        print(error, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        # Ends the Lambda workers too. They hold nothing that needs saving.
        sys.stderr.flush()
        os.killpg(os.getpid(), signal.SIGKILL)


def _admitted(scope: Any) -> bool:
    """Any credentials pass here, and can run code. So a page from elsewhere must not get in."""
    path, headers = scope["path"], dict(scope["headers"])
    if path.startswith(("/_ministack", "/_localstack")) and path not in _OPEN_ADMIN_PATHS:
        return False
    return all(
        _LOCAL_ADDRESS.fullmatch(headers[name]) for name in (b"host", b"origin") if name in headers
    )


async def _reply(send: Any, status: int) -> None:
    await send({"type": "http.response.start", "status": status, "headers": []})
    await send({"type": "http.response.body"})


async def _run(http: socket.socket, snapshot_file: Path | None, parent: TextIO) -> None:
    loop = asyncio.get_running_loop()
    stopping = asyncio.Event()
    loop.add_reader(sys.stdin, stopping.set)
    loop.add_signal_handler(signal.SIGTERM, stopping.set)
    snapshots = Snapshots(snapshot_file, port_of(http)) if snapshot_file else None

    async def application(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "websocket" and not _admitted(scope):
            await send({"type": "websocket.close"})
            return
        if scope["type"] == "http" and not _admitted(scope):
            await _reply(send, 403)
            return
        if scope.get("path") == _SAVE_PATH:
            await _reply(send, 200 if snapshots and snapshots.save() else 409)
            return
        await ministack.app(scope, receive, send)
        if snapshots:
            snapshots.note_request(dict(scope.get("headers", ())))

    if snapshots:
        snapshots.load()
    config = Config()
    config.bind = [f"fd://{http.detach()}"]
    config.keep_alive_timeout = 3600
    config.keep_alive_max_requests = sys.maxsize
    config.loglevel = "WARNING"
    tasks = [
        asyncio.create_task(stopping.wait()),
        asyncio.create_task(serve_asgi(application, config, shutdown_trigger=loop.create_future)),
    ]
    while not iot.mtls_is_listening() and not any(task.done() for task in tasks):
        await asyncio.sleep(0.01)
    if snapshots:
        corrections.resume_interrupted_work()
        tasks.append(asyncio.create_task(snapshots.save_continually()))
    if iot.mtls_is_listening():
        print("ready", file=parent, flush=True)

    finished, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    for task in finished:
        task.result()
    if snapshots:
        snapshots.save()

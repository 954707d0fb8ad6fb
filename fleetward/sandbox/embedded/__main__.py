"""The emulator's process. `fleetward.sandbox.emulator` starts it and hands it its sockets."""

import argparse
import os
import socket
import sys
from pathlib import Path

from fleetward.sandbox.ports import LOOPBACK, port_of


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("http", type=lambda number: socket.socket(fileno=int(number)))
    parser.add_argument("mqtt", type=lambda number: socket.socket(fileno=int(number)))
    parser.add_argument("--enforce-policies", action="store_true")
    parser.add_argument("--persist", action="store_true")
    options = parser.parse_args()

    # ministack reads its settings as it is imported.
    os.environ.update(
        AUTH=str(options.enforce_policies),
        MINISTACK_HOST=LOOPBACK,
        GATEWAY_PORT=str(port_of(options.http)),
        IOT_MTLS_PORT=str(port_of(options.mqtt)),
        SFTP_ENABLED="0",
        DOCKER_HOST=f"unix://{options.folder / 'no-docker.sock'}",
        LAMBDA_EXECUTOR="local",
        LOG_LEVEL="WARNING",
        STATE_DIR=str(options.folder / "state"),
        S3_PERSIST=str(int(options.persist)),
        S3_DATA_DIR=str(options.folder / "state" / "s3"),
    )
    # The real standard output carries one line, "ready"; whatever else is printed goes to the log.
    parent = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    from fleetward.sandbox.embedded.server import serve

    snapshot_file = options.folder / "state" / "snapshot.json" if options.persist else None
    serve(options.http, options.mqtt, snapshot_file, parent)


main()

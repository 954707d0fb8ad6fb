"""Finds the service (app.py, chalicelib, infra) in a checkout or inside the installed wheel."""

import sys
from pathlib import Path


def service_root() -> Path:
    package = Path(__file__).resolve().parent
    bundled = package / "_service"
    return bundled if bundled.is_dir() else package.parent


def make_service_importable() -> None:
    """Let this process import `chalicelib` and `app`.

    Only the command line calls this. The client library must not: it runs inside other people's
    Chalice apps, which have modules of the same names.
    """
    root = str(service_root())
    if sys.path[:1] != [root]:
        sys.path.insert(0, root)

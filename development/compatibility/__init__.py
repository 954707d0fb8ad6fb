"""A record of what the release offers to programs, and how today's code is held to it."""

import json
from pathlib import Path
from typing import Any

RECORD = Path(__file__).with_name("release")


def released(part: str) -> dict[str, Any]:
    """`api`, `client` or `command_line`."""
    record: dict[str, Any] = json.loads((RECORD / f"{part}.json").read_text())
    return record

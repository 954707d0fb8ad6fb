"""Ids and secrets."""

import base64
import hashlib
import secrets
import threading
import time

_lock = threading.Lock()
_last_microsecond = 0


def new_id() -> str:
    """24 lower-case letters and digits that sort by when they were made, and cannot be guessed."""
    global _last_microsecond
    with _lock:
        _last_microsecond = moment = max(time.time_ns() // 1000, _last_microsecond + 1)
    return base64.b32hexencode(moment.to_bytes(7) + secrets.token_bytes(8)).decode().lower()


def digest(text: str) -> str:
    """A fixed-size stand-in: for free text in a key, or a random secret at rest."""
    return hashlib.sha256(text.encode()).hexdigest()


def dated_id(at: int, seed: str) -> str:
    """An id that sorts by the time `at`, and is the same whenever it is made from the same seed."""
    return dated_prefix(at) + digest(seed)[:16]


def dated_prefix(at: int) -> str:
    return f"{at:012x}"

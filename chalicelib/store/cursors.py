"""Cursors: encrypted, since a position may name something hidden, and bound to one listing."""

import base64
import contextlib
import secrets
from typing import Any

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from chalicelib import exact_json
from chalicelib.errors import Invalid
from chalicelib.process import kept
from chalicelib.store import table
from chalicelib.store.connection import ConditionFailed
from chalicelib.store.items.system import CursorSecret

_NONCE_BYTES = 12


@kept
def cipher() -> AESGCM:
    while (stored := table.get(CursorSecret, CursorSecret.KEY)) is None:
        with contextlib.suppress(ConditionFailed):
            table.put(CursorSecret(secret=secrets.token_hex(32)), CursorSecret.pk.does_not_exist())
    return AESGCM(bytes.fromhex(stored.secret))


def seal(position: Any, binding: str) -> str:
    nonce = secrets.token_bytes(_NONCE_BYTES)
    sealed = cipher().encrypt(nonce, exact_json.dumps(position).encode(), binding.encode())
    return base64.urlsafe_b64encode(nonce + sealed).decode().rstrip("=")


def unseal(cursor: str, binding: str) -> Any:
    try:
        raw = base64.urlsafe_b64decode(cursor + "==")
        opened = cipher().decrypt(raw[:_NONCE_BYTES], raw[_NONCE_BYTES:], binding.encode())
    except (ValueError, InvalidTag):
        raise Invalid(
            "This cursor does not belong to this caller and query.",
            code="invalid_cursor",
            field="cursor",
        ) from None
    return exact_json.loads(opened.decode())

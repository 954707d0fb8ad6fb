"""Rule 9: a new address takes effect only when its owner confirms it, with the code sent there."""

import hmac

from chalicelib.errors import Forbidden


def check_confirmation(expected: str, given: str) -> None:
    """Both are digests of the user, the new address and the code, so all three must match."""
    if not hmac.compare_digest(expected, given):
        raise Forbidden(
            "That is not the code that was sent to that address.",
            code="wrong_code",
            rule="profiles",
            field="code",
        )

"""What a verification found, in words that are safe to pass on."""

import re
from dataclasses import dataclass
from typing import Literal

Verdict = Literal["ok", "failed", "noted", "not tried"]

_PRIVATE = {
    r"(?s)-----BEGIN.*?(-----END[^-]*-----|$)": "KEY",
    r"https?://\S+": "URL",
    r"arn:aws\S*": "ARN",
    r"eyJ[\w.-]+": "TOKEN",
    r"\b\d{12}\b": "ACCOUNT",
    r"\b(?!success\+)(?<![\w.+-])[\w.+-]+@[\w.-]+": "ADDRESS",
    r"[\w-]{40,}": "SECRET",
}


@dataclass(frozen=True)
class Result:
    subject: str
    verdict: Verdict
    detail: str

    @classmethod
    def of(cls, subject: str, verdict: Verdict, detail: object = "") -> "Result":
        """An error may quote a signed URL, an account or a person."""
        words = str(detail)
        for pattern, instead in _PRIVATE.items():
            words = re.sub(pattern, instead, words)
        return cls(subject, verdict, " ".join(words.split()))


class Failed(Exception):
    """The stack did what it must not."""


class NotTried(Exception):
    """The question could not be put."""


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise Failed(otherwise)

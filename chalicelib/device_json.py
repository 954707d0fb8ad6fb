"""JSON as firmware writes it: amid stray bytes, and with C's words for a number that is none."""

import re
from typing import Any

from chalicelib import exact_json
from chalicelib.errors import Invalid

# As printf on Linux and Windows, JavaScript, Python and Arduino write them.
_NO_NUMBER = (
    r"[-+]?(?:[qs]?nan[qs]?(?:\(\w{0,24}\))?|inf(?:inity)?|1\.#(?:inf|ind|[qs]nan)\d{0,20}|ovf|∞)"
)
_SAYS_NO_NUMBER = re.compile(_NO_NUMBER, re.ASCII | re.IGNORECASE)
_TOKEN = re.compile(
    (
        r'(?P<text>"(?:[^"\\]|\\.)*+"?)|(?P<opens>[\[{])|(?P<closes>[\]}])'
        rf"|(?<=[\s:,\[])(?P<no_number>{_NO_NUMBER})(?=[\s,\]}}])"
    ).encode(),
    re.IGNORECASE | re.DOTALL,
)
_PART_OF_JSON = re.compile(rb'[\[\]{}"]')
# What follows a C string's terminator is whatever the buffer held before.
_STALE = re.compile(rb"\s*+\0[\0\s]*+(?![\[{])")


def parse(payload: bytes) -> Any:
    """As `exact_json.parse`, whose errors it raises."""
    try:
        return exact_json.parse(payload)
    except Invalid:
        if (mended := _mended(payload)) is None:
            raise
    return exact_json.parse(mended)


def says_no_number(value: Any) -> bool:
    """Whether this is not-a-number or infinity in quotes."""
    return isinstance(value, str) and _SAYS_NO_NUMBER.fullmatch(value) is not None


def _mended(payload: bytes) -> bytes | None:
    """The one object or list in the payload. None if the bytes round it could be part of another,
    since taking half of a message would lose the rest in silence."""
    first = _PART_OF_JSON.search(payload)
    if first is None or first[0] not in b"[{":
        return None
    pieces, copied, depth = [], first.start(), 0
    for token in _TOKEN.finditer(payload, first.start()):
        depth += bool(token["opens"]) - bool(token["closes"])
        if token["no_number"]:
            pieces += [payload[copied : token.start()], b"null"]
            copied = token.end()
        elif depth == 0:
            end = token.end()
            if _PART_OF_JSON.search(payload, end) and not _STALE.match(payload, end):
                return None
            return b"".join([*pieces, payload[copied:end]])
    return b"".join([*pieces, payload[copied:]])  # cut short, as its error will say

"""Names in the order that people expect: Fridge 2, fridge 9, Fridge 10. Keys made here are stored,
so a change to them takes a migration step."""

import re
import unicodedata

_ACCENTS = re.compile("[\u0300-\u036f]")
_NUMBER = re.compile("([0-9]+)")
_KEY_BYTES = 600  # a sort key holds 1,024
_WIDEST_CHARACTER = 4


def fold(text: str) -> str:
    """Without case, accents or differences in blanks."""
    return " ".join(_ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold()).split())


def _sortable(number: re.Match[str]) -> str:
    digits = number[0].lstrip("0")
    return f"0{chr(ord('0') + len(digits))}{digits}"


def key(name: str) -> str:
    """Sorts as text. It holds no tab and no capital letter of ASCII but in a number's length."""
    whole = _NUMBER.sub(_sortable, fold(name))
    return whole.encode()[:_KEY_BYTES].decode(errors="ignore")


def may_contain(name_key: str, text: str) -> bool:
    """False only if the folded name behind this key cannot contain the folded text."""
    if len(name_key.encode()) > _KEY_BYTES - _WIDEST_CHARACTER:
        return True
    return all(part.lstrip("0") in name_key for part in _NUMBER.split(text))
